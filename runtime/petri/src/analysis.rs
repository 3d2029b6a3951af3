//! The classic properties of a net.

use num_bigint::BigUint;

use crate::trace::wander;
use crate::{Budget, Net, OutOfBudget, Set, Space, TransitionId};

/// The properties of a net. A part that the budget did not cover is `None`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// How many markings are reachable.
    pub markings: Option<BigUint>,
    /// How many of them enable no transition.
    pub dead_markings: Option<BigUint>,
    /// The transitions that no reachable marking enables.
    pub dead_transitions: Option<Vec<TransitionId>>,
    /// Whether every transition can still fire some time, from every reachable marking.
    pub live: Option<bool>,
    /// Whether every reachable marking can return to an initial one.
    pub reversible: Option<bool>,
    /// Why parts are missing, if any are.
    pub out_of_budget: Option<OutOfBudget>,
}

impl From<OutOfBudget> for Analysis {
    fn from(reason: OutOfBudget) -> Self {
        Self { out_of_budget: Some(reason), ..Self::default() }
    }
}

impl Net {
    /// Works out as many of the net's properties as the budget covers.
    pub fn analyze(&self, budget: &Budget) -> Analysis {
        Space::explore(self, budget).map_or_else(Analysis::from, |mut space| space.analyze())
    }
}

impl Space<'_> {
    /// Works out as many of the net's properties as the budget covers, the cheapest first.
    pub fn analyze(&mut self) -> Analysis {
        let mut analysis = Analysis::default();
        analysis.out_of_budget = self.fill(&mut analysis).err();
        analysis
    }

    fn fill(&mut self, analysis: &mut Analysis) -> Result<(), OutOfBudget> {
        let reachable = self.reachable();
        analysis.markings = Some(self.count(reachable));
        let enabled = self.enabled_somewhere(reachable)?;
        let never = (0..enabled.len()).filter(|&at| !enabled[at]).map(TransitionId);
        analysis.dead_transitions = Some(never.collect());
        let dead = self.dead(reachable)?;
        analysis.dead_markings = Some(self.count(dead));
        if !reachable.is_empty() && (enabled.contains(&false) || !dead.is_empty() && !enabled.is_empty()) {
            analysis.live = Some(false);
        }
        let reversible = self.difference(dead, self.initial())?.is_empty() && self.is_reversible()?;
        analysis.reversible = Some(reversible);
        if analysis.live.is_none() {
            let one_component = reversible && self.count(self.initial()) == BigUint::from(1u8);
            analysis.live = Some(one_component || self.is_live()?);
        }
        Ok(())
    }

    /// Whether every reachable marking can return to an initial one.
    pub fn is_reversible(&mut self) -> Result<bool, OutOfBudget> {
        // Most nets that cannot return have a start-up that one long walk leaves behind for good.

        let later = self.far_future(self.initial())?.1;
        if !later.is_empty() && self.intersection(later, self.initial())?.is_empty() {
            return Ok(false);
        }
        Ok(self.backward(self.initial())? == self.reachable())
    }

    /// Whether every transition can still fire some time, from every reachable marking.
    pub fn is_live(&mut self) -> Result<bool, OutOfBudget> {
        // A net is live when each of its traps enables every transition, and most nets have few traps.
        const TRAPS_TRIED: usize = 8;
        let mut open = self.reachable();
        for _ in 0..TRAPS_TRIED {
            if open.is_empty() {
                return Ok(true);
            }
            let later = self.far_future(open)?.1;
            if self.enabled_somewhere(later)?.contains(&false) {
                return Ok(false);
            }
            let trap = self.trap(open)?;
            if self.enabled_somewhere(trap)?.contains(&false) {
                return Ok(false);
            }
            let settled = self.backward_within(open, trap)?;
            open = self.difference(open, settled)?;
        }
        for transition in &self.net().transitions {
            let enabling = self.select(open, &transition.guard)?;
            if self.backward_within(open, enabling)? != open {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A set that `from` can reach, whose markings all reach each other, and that no transition leaves:
    /// a bottom component of the reachability graph. It is empty only if `from` is.
    pub fn trap(&mut self, mut from: Set) -> Result<Set, OutOfBudget> {
        loop {
            let (seed, later) = self.far_future(from)?;
            let returning = self.backward_within(later, seed)?;
            if returning == later {
                return Ok(later);
            }
            from = self.difference(later, returning)?;
        }
    }

    /// The marking at the end of a long walk from `from`, and all that it reaches.
    fn far_future(&mut self, from: Set) -> Result<(Set, Set), OutOfBudget> {
        let Some(start) = self.pick(from) else { return Ok((Set::EMPTY, Set::EMPTY)) };
        let end = wander(self.net(), start, self.forest.meter.budget())?;
        let seed = self.singleton(&end);
        Ok((seed, self.forward(seed)?))
    }
}
