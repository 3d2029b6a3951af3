//! Formulas, transitions and beginnings as diagrams.

use smallvec::SmallVec;

use super::relation::{Agenda, Step};
use super::{EMPTY, Forest, Outcome, Rel};
use crate::order::WIDE;
use crate::{Effect, Formula, Markings, Net, Transition, UnitId, Value};

type Parts = SmallVec<[Rel; 8]>;

impl Forest {
    /// Compiles the transitions of `net`, unless that is done.
    pub(crate) fn compile(&mut self, net: &Net) -> Outcome<()> {
        if self.guards.len() == net.transitions.len() {
            return Ok(());
        }
        let mut guards = Vec::with_capacity(net.transitions.len());
        let mut first_steps: Vec<[Vec<Step>; 2]> = vec![Default::default(); self.levels.len()];
        for transition in &net.transitions {
            let guard = self.condition(&transition.guard, true)?;
            let effects = self.effects(net, transition)?;
            let rel = self.and(guard, effects)?;
            guards.push(guard);
            let acts = |step: &&Step| step.from != step.to || step.next != Rel::KEEP;
            // Wide transitions exclude each other. Fired together, they would advance one at a time in every possible
            // order, and the diagram would have to count how many have.
            let is_wide = transition.support().len() > WIDE;
            first_steps[self.relations.level(rel)][usize::from(is_wide)]
                .extend(self.relations.steps(rel).iter().filter(acts));
        }
        for (level, [narrow, wide]) in first_steps.into_iter().enumerate() {
            let steps = [self.bundle(level, narrow)?, wide].concat();
            let reversed = steps.iter().map(|step| Step { from: step.to, to: step.from, next: step.next });
            self.levels[level].back = Agenda::new(reversed.collect());
            self.levels[level].ahead = Agenda::new(steps);
        }
        self.guards = guards;
        Ok(())
    }

    /// Unites the steps between the same two values, so that one descent fires them all. That can save a
    /// factor of hundreds, but unions can also grow exponentially, so a bundle is closed once it swells.
    fn bundle(&mut self, level: usize, mut steps: Vec<Step>) -> Outcome<Vec<Step>> {
        let swollen = 256 + 4 * level;
        steps.sort_unstable_by_key(|step| (step.from, step.to, self.relations.level(step.next), step.next));
        steps.dedup();
        let mut bundles: Vec<Step> = Vec::new();
        let mut open = false;
        for step in steps {
            let before = self.relations.len();
            match bundles.last_mut().filter(|last| open && (last.from, last.to) == (step.from, step.to)) {
                Some(last) => last.next = self.or(last.next, step.next)?,
                None => bundles.push(step),
            }
            open = self.relations.len() - before < swollen;
        }
        Ok(bundles)
    }

    /// The guard of each transition.
    pub(crate) fn guards(&self) -> Vec<Rel> {
        self.guards.clone()
    }

    /// The condition that `formula` has the truth value `holds`.
    pub(crate) fn condition(&mut self, formula: &Formula, holds: bool) -> Outcome<Rel> {
        match formula {
            Formula::In(unit, values) | Formula::NotIn(unit, values) => {
                Ok(if matches!(formula, Formula::In(..)) == holds {
                    self.unit_relation(*unit, values.iter(), None)
                } else {
                    let size = self.levels[self.level_of[unit.0]].size;
                    self.unit_relation(*unit, values.complement(size).iter(), None)
                })
            }
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.condition(part, holds)).collect::<Outcome<_>>()?;
                if matches!(formula, Formula::All(_)) == holds { self.all(parts) } else { self.any(parts) }
            }
        }
    }

    /// The unit has one of the values `from`, and keeps it or takes the value `to`.
    fn unit_relation(&mut self, unit: UnitId, from: impl Iterator<Item = Value>, to: Option<Value>) -> Rel {
        let step = |from| Step { from, to: to.unwrap_or(from), next: Rel::KEEP };
        self.relation(self.level_of[unit.0], &from.map(step).collect::<SmallVec<[Step; 16]>>())
    }

    /// Working from the bottom up puts each part on top of the result, where joining it is cheap.
    fn all(&mut self, mut parts: Parts) -> Outcome<Rel> {
        parts.sort_unstable_by_key(|&part| self.relations.level(part));
        parts.into_iter().try_fold(Rel::KEEP, |result, part| self.and(result, part))
    }

    fn any(&mut self, mut parts: Parts) -> Outcome<Rel> {
        parts.sort_unstable_by_key(|&part| self.relations.level(part));
        parts.into_iter().try_fold(Rel::NEVER, |result, part| self.or(result, part))
    }

    /// What `transition` does where its guard holds.
    fn effects(&mut self, net: &Net, transition: &Transition) -> Outcome<Rel> {
        let bounds = transition.guard.bounds(net);
        let mut effects: SmallVec<[&Effect; 8]> = transition.effects.iter().collect();
        effects.sort_by_key(|effect| effect.unit);
        let mut parts = Parts::new();
        for on_one_unit in effects.chunk_by(|a, b| a.unit == b.unit) {
            let mut part = Rel::KEEP;
            for &&Effect { unit, value, ref when } in on_one_unit {
                let assigns = match bounds.get(&unit) {
                    Some(values) => self.unit_relation(unit, values.iter(), Some(value)),
                    None => self.unit_relation(unit, 0..net[unit].size(), Some(value)),
                };
                let (applies, passes) = (self.condition(when, true)?, self.condition(when, false)?);
                let (now, earlier) = (self.and(applies, assigns)?, self.and(passes, part)?);
                part = self.or(now, earlier)?;
            }
            parts.push(part);
        }
        self.all(parts)
    }

    /// The markings in which `net` begins.
    pub(crate) fn initial(&mut self, net: &Net) -> Outcome {
        let mut initial = self.product(|unit| net[unit].initial.iter());
        for set in &net.initial_within {
            if set.is_empty {
                return Ok(EMPTY);
            }
            let condition = self.membership(set)?;
            let outside = self.exclude(initial, &[condition])?;
            initial = self.difference(self.top(), initial, outside)?;
        }
        Ok(initial)
    }

    /// The condition of lying in `set`, whose layers may be in any order.
    fn membership(&mut self, set: &Markings) -> Outcome<Rel> {
        let (mut factors, mut below) = (Parts::new(), Vec::new());
        for layer in set.layers.iter().rev() {
            let mut nodes = Vec::with_capacity(layer.nodes.len());
            for edges in &layer.nodes {
                let mut ways = Parts::new();
                for &(value, next) in edges {
                    let test = layer.unit.map(|unit| self.unit_relation(unit, [value].into_iter(), None));
                    let rest = below.get(next).copied().unwrap_or(Rel::KEEP);
                    ways.push(self.and(test.unwrap_or(Rel::KEEP), rest)?);
                }
                nodes.push(self.any(ways)?);
            }
            // Every path passes a lone node, so what follows it is independent of what comes before.
            if nodes.len() == 1 {
                factors.extend(nodes.pop());
            }
            below = nodes;
        }
        self.all(factors)
    }
}
