//! One marking that changes in place, so that a move costs the same in a net of any size.

use std::collections::BTreeSet;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::net::Changes;
use crate::{Budget, Marking, Net, OutOfBudget, TransitionId, UnitId, Values};

/// A marking with its enabled transitions, ranked.
pub(super) struct Walker<'n, Rank> {
    net: &'n Net,
    pub(super) marking: Marking,
    /// For each unit, the transitions whose guard tests it, with the values that they test for.
    readers: Vec<Vec<(TransitionId, &'n Values)>>,
    /// For each unit, the transitions whose effects read or write it.
    writers: Vec<Vec<TransitionId>>,
    /// Ranks a transition's changes in a marking, or rules the transition out there.
    rank: Rank,
    ranks: Vec<Option<i64>>,
    is_enabled: Vec<bool>,
    pub(super) moves: BTreeSet<(i64, TransitionId)>,
}

impl<'n, Rank: FnMut(&Marking, &Changes) -> Option<i64>> Walker<'n, Rank> {
    pub(super) fn new(net: &'n Net, marking: Marking, rank: Rank) -> Self {
        let (mut readers, mut writers) =
            (vec![Vec::new(); net.units.len()], vec![Vec::new(); net.units.len()]);
        let all = || (0..net.transitions.len()).map(TransitionId);
        for id in all() {
            net[id].guard.for_each_test(&mut |unit, values| readers[unit.0].push((id, values)));
            for effect in &net[id].effects {
                writers[effect.unit.0].push(id);
                effect.when.for_each_test(&mut |unit, _| writers[unit.0].push(id));
            }
        }
        let (ranks, is_enabled) = (vec![None; net.transitions.len()], vec![false; net.transitions.len()]);
        let mut walker =
            Self { net, marking, readers, writers, rank, ranks, is_enabled, moves: BTreeSet::new() };
        all().for_each(|id| walker.review(id));
        walker
    }

    /// Makes the changes, and returns those that undo them.
    pub(super) fn apply(&mut self, changes: &Changes) -> Changes {
        let undo = swap(&mut self.marking, changes);
        let mut affected = Vec::new();
        for &(unit, old) in &undo {
            let new = self.marking[unit];
            let flipped = self.readers[unit.0]
                .iter()
                .filter(|(_, values)| values.contains(old) != values.contains(new));
            affected.extend(flipped.map(|&(id, _)| id));
            affected.extend(self.writers[unit.0].iter().filter(|id| self.is_enabled[id.0]));
        }
        affected.sort_unstable();
        affected.dedup();
        affected.into_iter().for_each(|id| self.review(id));
        undo
    }

    fn review(&mut self, id: TransitionId) {
        if let Some(rank) = self.ranks[id.0].take() {
            self.moves.remove(&(rank, id));
        }
        self.is_enabled[id.0] = self.net[id].guard.holds(&self.marking);
        if self.is_enabled[id.0] {
            self.ranks[id.0] = (self.rank)(&self.marking, &self.net[id].changes(&self.marking));
            self.moves.extend(self.ranks[id.0].map(|rank| (rank, id)));
        }
    }
}

/// Makes the changes in `marking`, and returns those that undo them.
pub(super) fn swap(marking: &mut Marking, changes: &Changes) -> Changes {
    changes
        .iter()
        .map(|&(unit, value): &(UnitId, _)| (unit, std::mem::replace(&mut marking[unit], value)))
        .collect()
}

/// Where a long walk from `start` ends. Its choices are arbitrary, but always the same.
pub(crate) fn wander(net: &Net, start: Marking, budget: &Budget) -> Result<Marking, OutOfBudget> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let clock = std::cell::Cell::new(0);
    // Each enabled transition draws a delay, and the one that is due first fires.
    let mut walker = Walker::new(net, start, |_: &Marking, changes: &Changes| {
        (!changes.is_empty()).then(|| clock.get() + random.random_range(1..1000))
    });
    for step in 0..(4 * net.transitions.len()).max(256) {
        let Some(&(due, id)) = walker.moves.first() else { break };
        if step % 1024 == 0 {
            budget.check()?;
        }
        clock.set(due);
        walker.apply(&net[id].changes(&walker.marking));
    }
    Ok(walker.marking)
}
