//! Random small nets, and what a plain search says of them.

use std::collections::BTreeSet;

use polgate_petri::{
    Analysis, Formula, Net, ReachabilityGraph, Transition, TransitionId, Unit, UnitId, Values,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    pub fn value(&mut self, net: &Net) -> (UnitId, u32) {
        let unit = UnitId(self.below(net.units.len()));
        (unit, self.below(net[unit].places.len()) as u32)
    }

    pub fn formula(&mut self, net: &Net, depth: usize) -> Formula {
        match self.below(if depth == 0 { 2 } else { 5 }) {
            kind @ (0 | 1) => {
                let (unit, value) = self.value(net);
                let test = Formula::is(unit, [value, self.below(net[unit].places.len()) as u32]);
                if kind == 0 { test } else { !test }
            }
            2 => Formula::all((0..self.below(3)).map(|_| self.formula(net, depth - 1))),
            _ => Formula::any((0..=self.below(3)).map(|_| self.formula(net, depth - 1))),
        }
    }

    /// A net with one initial marking. Its units go round in circles often enough for some nets to be live.
    pub fn net(&mut self) -> Net {
        let mut net = Net::new("random");
        for n in 0..=self.below(6) {
            let size = 1 + self.below(4);
            net.add_unit(match self.below(3) {
                0 => Unit::flag(format!("f{n}"), self.below(2) == 0),
                _ => Unit::new(
                    format!("u{n}"),
                    (0..size).map(|v| format!("u{n}_{v}")),
                    self.below(size) as u32,
                ),
            });
        }
        let mut moves: Vec<_> = (0..self.below(8)).map(|_| self.value(&net)).collect();
        for unit in (0..net.units.len()).map(UnitId).filter(|_| self.below(2) == 0) {
            moves.extend((0..net[unit].size()).map(|value| (unit, value)));
        }
        for (n, (unit, from)) in moves.into_iter().enumerate() {
            let extra = if self.below(3) == 0 { self.formula(&net, 2) } else { Formula::TRUE };
            let own = if self.below(8) == 0 { Formula::TRUE } else { Formula::is(unit, from) };
            let guard = Formula::all([own, extra]);
            let mut transition =
                Transition::new(format!("t{n}"), guard).set(unit, (from + 1) % net[unit].size());
            while self.below(3) == 0 {
                let (unit, value) = self.value(&net);
                transition = transition.set_if(unit, value, self.formula(&net, 1));
            }
            net.add_transition(transition);
        }
        net
    }

    /// Lets some units of `net` begin with a second value.
    pub fn loosen(&mut self, net: &mut Net) {
        while self.below(3) == 0 {
            let (unit, value) = self.value(net);
            net.units[unit.0].initial = net[unit].initial.iter().chain([value]).collect::<Values>();
        }
    }
}

pub type Numbers = BTreeSet<usize>;

/// What the markings `seeds` reach, or with `backward` what reaches them.
pub fn closure(graph: &ReachabilityGraph, seeds: impl IntoIterator<Item = usize>, backward: bool) -> Numbers {
    let mut next = vec![Vec::new(); graph.markings.len()];
    for &(from, _, to) in &graph.edges {
        if backward { next[to].push(from) } else { next[from].push(to) }
    }
    let (mut found, mut waiting) = (Numbers::new(), Vec::from_iter(seeds));
    while let Some(at) = waiting.pop() {
        if found.insert(at) {
            waiting.extend(&next[at]);
        }
    }
    found
}

/// The analysis, by the definitions.
pub fn expected(net: &Net, graph: &ReachabilityGraph) -> Analysis {
    let all = graph.markings.len();
    let transitions = || (0..net.transitions.len()).map(TransitionId);
    let enabling = |id| graph.edges.iter().filter(move |edge| edge.1 == id).map(|edge| edge.0);
    let mut analysis = Analysis::default();
    analysis.markings = Some(all.into());
    analysis.dead_markings =
        Some((all - graph.edges.iter().map(|edge| edge.0).collect::<Numbers>().len()).into());
    analysis.dead_transitions = Some(transitions().filter(|&id| enabling(id).next().is_none()).collect());
    analysis.live = Some(transitions().all(|id| closure(graph, enabling(id), true).len() == all));
    analysis.reversible = Some(closure(graph, 0..graph.initial, true).len() == all);
    analysis
}
