//! Finds units in a net that names none.
//!
//! A set of places is a unit if it begins with at most one token and no transition gives it more tokens
//! than it takes. So is any part of such a set, which lets the processes that a fork starts all count on the
//! places before it. One diagram level for a unit is many times faster than one for each place.

use std::collections::BTreeSet;

use super::{ArcKind, PlainNet, PlainUnit};

/// How many places one attempt may try, which keeps the whole search linear in the size of the net.
const TRIES: usize = 500;

/// Units that share no place. Places that are in none stand alone.
pub(super) fn units(net: &PlainNet) -> Vec<PlainUnit> {
    let mut search = Search::new(net);
    let mut seeds: Vec<usize> = (0..net.places.len()).collect();
    // A place with few arcs is a state of one process; one with many is a resource that would take their states.
    seeds.sort_by_key(|&place| (search.flows[place].len(), &net.places[place].name));
    seeds.into_iter().filter_map(|seed| search.unit_around(seed)).collect()
}

struct Search<'n> {
    net: &'n PlainNet,
    /// For each place, the transitions that give it a token (1) or take one (-1).
    flows: Vec<Vec<(usize, i32)>>,
    /// The places of the units found so far.
    taken: Vec<bool>,
    members: Vec<usize>,
    is_member: Vec<bool>,
    tokens: i32,
    /// What each transition adds to the members' tokens.
    balance: Vec<i32>,
    /// The transitions whose balance is positive.
    sources: BTreeSet<usize>,
}

impl<'n> Search<'n> {
    fn new(net: &'n PlainNet) -> Self {
        let mut flows = vec![Vec::new(); net.places.len()];
        for (at, transition) in net.transitions.iter().enumerate() {
            transition.places(ArcKind::Input).for_each(|place| flows[place].push((at, -1)));
            transition.places(ArcKind::Output).for_each(|place| flows[place].push((at, 1)));
        }
        let (taken, balance) = (vec![false; net.places.len()], vec![0; net.transitions.len()]);
        Self {
            net,
            flows,
            is_member: taken.clone(),
            taken,
            members: Vec::new(),
            tokens: 0,
            balance,
            sources: BTreeSet::new(),
        }
    }

    fn unit_around(&mut self, seed: usize) -> Option<PlainUnit> {
        if self.taken[seed] || !self.admit(seed) {
            return None;
        }
        // Follow the token to wherever it goes on to.
        let (net, mut next) = (self.net, 0);
        while let Some(&member) = self.members.get(next) {
            next += 1;
            for (transition, _) in self.flows[member].clone() {
                for output in net.transitions[transition].places(ArcKind::Output) {
                    if self.balance[transition] < 0 && !self.taken[output] && !self.is_member[output] {
                        self.admit(output);
                    }
                }
            }
        }
        let mut places = self.members.clone();
        self.shrink_to(0);
        places.retain(|&place| !std::mem::replace(&mut self.taken[place], true));
        places.sort_unstable();
        Some(PlainUnit { name: net.places[seed].name.clone(), places })
    }

    /// Adds `place` with the places that its tokens come from, or leaves the members as they were.
    fn admit(&mut self, place: usize) -> bool {
        let before = self.members.len();
        // The places not yet tried for each member added, and for the next one.
        let mut choices = vec![vec![place]];
        for _ in 0..TRIES {
            let Some(options) = choices.last_mut() else { break };
            let Some(choice) = options.pop() else {
                choices.pop();
                self.shrink_to((before + choices.len()).saturating_sub(1).max(before));
                continue;
            };
            self.members.push(choice);
            self.is_member[choice] = true;
            self.count(choice, 1);
            let inputs = match self.sources.first() {
                _ if self.tokens > 1 => Vec::new(),
                None => return true,
                Some(&source) => self.free_inputs(source),
            };
            choices.push(inputs);
        }
        self.shrink_to(before);
        false
    }

    /// The most promising last.
    fn free_inputs(&self, transition: usize) -> Vec<usize> {
        let inputs = self.net.transitions[transition].places(ArcKind::Input);
        let mut free: Vec<_> = inputs.filter(|&place| !self.is_member[place]).collect();
        free.sort_by_key(|&place| std::cmp::Reverse((self.taken[place], self.flows[place].len())));
        free
    }

    fn shrink_to(&mut self, length: usize) {
        for place in self.members.split_off(length) {
            self.is_member[place] = false;
            self.count(place, -1);
        }
    }

    fn count(&mut self, place: usize, sign: i32) {
        self.tokens += sign * i32::from(self.net.places[place].marked);
        for &(transition, flow) in &self.flows[place] {
            self.balance[transition] += sign * flow;
            if self.balance[transition] > 0 {
                self.sources.insert(transition);
            } else {
                self.sources.remove(&transition);
            }
        }
    }
}
