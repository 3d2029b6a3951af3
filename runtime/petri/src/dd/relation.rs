//! Relations between markings. A condition is the relation that keeps the markings where it holds.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::interner::Interner;
use super::{Forest, Outcome, map_bytes};
use crate::Value;

/// A node of a relation. The levels that it skips keep their values, whatever they are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Rel(u32);

impl Rel {
    /// Relates nothing.
    pub(super) const NEVER: Self = Self(0);
    /// Relates every marking to itself.
    pub(super) const KEEP: Self = Self(1);
}

/// The level's unit goes from one value to another, or the same, and the levels below follow `next`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Step {
    pub(super) from: Value,
    pub(super) to: Value,
    pub(super) next: Rel,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operator {
    And,
    Or,
}

pub(super) struct Relations {
    /// Each node's level, and its steps in ascending order.
    nodes: Interner<u32, Step>,
    results: FxHashMap<(Operator, Rel, Rel), Rel>,
}

impl Relations {
    pub(super) fn new() -> Self {
        let mut nodes = Interner::default();
        nodes.intern(0, &[]);
        nodes.intern(0, &[Step { from: 0, to: 0, next: Rel::KEEP }]);
        Self { nodes, results: FxHashMap::default() }
    }

    /// The highest level that `rel` reads or writes.
    pub(super) fn level(&self, rel: Rel) -> usize {
        self.nodes.tag(rel.0) as usize
    }

    pub(super) fn steps(&self, rel: Rel) -> &[Step] {
        self.nodes.get(rel.0)
    }

    pub(super) fn span(&self, rel: Rel) -> Range<usize> {
        self.nodes.span(rel.0)
    }

    pub(super) fn step(&self, at: usize) -> Step {
        self.nodes.item(at)
    }

    /// What is left of a condition once the unit on `level` is known to have `value`.
    pub(super) fn given(&self, condition: Rel, level: usize, value: Value) -> Rel {
        if self.level(condition) < level {
            return condition;
        }
        let steps = self.steps(condition);
        steps.binary_search_by_key(&value, |step| step.from).map_or(Rel::NEVER, |at| steps[at].next)
    }

    /// How many nodes there are.
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.nodes.bytes() + map_bytes(&self.results)
    }
}

/// The steps of many relations on one level, found by the value that they start from.
#[derive(Default)]
pub(super) struct Agenda {
    /// Sorted by `from`, and among those the steps that stay there come first.
    steps: Vec<Step>,
    starts: Vec<u32>,
}

impl Agenda {
    pub(super) fn new(mut steps: Vec<Step>) -> Self {
        steps.sort_unstable_by_key(|step| (step.from, step.to != step.from, step.to, step.next));
        steps.dedup();
        let end = steps.last().map_or(0, |step| step.from + 2);
        let starts = (0..end).map(|value| steps.partition_point(|step| step.from < value) as u32).collect();
        Self { steps, starts }
    }

    pub(super) fn span(&self, from: Value) -> Range<usize> {
        match self.starts.get(from as usize..from as usize + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    pub(super) fn step(&self, at: usize) -> Step {
        self.steps[at]
    }

    pub(super) fn steps(&self, from: Value) -> &[Step] {
        &self.steps[self.span(from)]
    }
}

impl Forest {
    /// The node with these steps, which ascend and differ in `from` or `to`.
    pub(super) fn relation(&mut self, level: usize, steps: &[Step]) -> Rel {
        let Some(&Step { next, .. }) = steps.first() else { return Rel::NEVER };
        let idle = |step: &Step| step.from == step.to && step.next == next;
        if steps.len() == self.levels[level].size as usize && steps.iter().all(idle) {
            return next;
        }
        Rel(self.relations.nodes.intern(level as u32, steps))
    }

    /// Both relations at once. No unit may be changed by both.
    pub(super) fn and(&mut self, a: Rel, b: Rel) -> Outcome<Rel> {
        match (a.min(b), a.max(b)) {
            (Rel::NEVER, _) => Ok(Rel::NEVER),
            (Rel::KEEP, other) => Ok(other),
            (a, b) if a == b => Ok(a),
            (a, b) => self.combine(Operator::And, a, b),
        }
    }

    /// Either relation.
    pub(super) fn or(&mut self, a: Rel, b: Rel) -> Outcome<Rel> {
        match (a.min(b), a.max(b)) {
            (Rel::NEVER, other) => Ok(other),
            (a, b) if a == b => Ok(a),
            (a, b) => self.combine(Operator::Or, a, b),
        }
    }

    fn combine(&mut self, operator: Operator, a: Rel, b: Rel) -> Outcome<Rel> {
        if let Some(&known) = self.relations.results.get(&(operator, a, b)) {
            return Ok(known);
        }
        self.tick()?;
        let (high, low) = if self.relations.level(a) >= self.relations.level(b) { (a, b) } else { (b, a) };
        let level = self.relations.level(high);
        let skips = self.relations.level(low) < level;
        let mut steps = self.relations.steps(high).to_vec();
        match operator {
            Operator::And if skips => {
                for step in &mut steps {
                    step.next = self.and(step.next, low)?;
                }
            }
            Operator::And => {
                let others = self.relations.steps(low).to_vec();
                for x in std::mem::take(&mut steps) {
                    let first = others.partition_point(|y| y.from < x.from);
                    for y in others[first..].iter().take_while(|y| y.from == x.from) {
                        let to = if x.to == x.from { y.to } else { x.to };
                        steps.push(Step { from: x.from, to, next: self.and(x.next, y.next)? });
                    }
                }
            }
            Operator::Or if skips => {
                steps.extend((0..self.levels[level].size).map(|from| Step { from, to: from, next: low }));
            }
            Operator::Or => steps.extend(self.relations.steps(low)),
        }
        let steps = self.merge(steps)?;
        let result = self.relation(level, &steps);
        self.relations.results.insert((operator, a, b), result);
        Ok(result)
    }

    /// The steps in ascending order, with one for each pair of values.
    fn merge(&mut self, mut steps: Vec<Step>) -> Outcome<Vec<Step>> {
        steps.retain(|step| step.next != Rel::NEVER);
        steps.sort_unstable();
        let mut kept = 0;
        for at in 0..steps.len() {
            let step = steps[at];
            if kept > 0 && (steps[kept - 1].from, steps[kept - 1].to) == (step.from, step.to) {
                steps[kept - 1].next = self.or(steps[kept - 1].next, step.next)?;
            } else {
                steps[kept] = step;
                kept += 1;
            }
        }
        steps.truncate(kept);
        Ok(steps)
    }
}
