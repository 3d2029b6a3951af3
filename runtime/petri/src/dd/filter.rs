//! Many conditions against one set. Each starts at its own highest level, not at the root.

use rustc_hash::{FxHashMap, FxHashSet};

use super::relation::Agenda;
use super::{EMPTY, Edge, Forest, Node, Outcome, Rel};
use crate::UnitId;

impl Forest {
    /// The markings of `set` that meet none of the conditions.
    pub(crate) fn exclude(&mut self, set: Node, conditions: &[Rel]) -> Outcome {
        if conditions.contains(&Rel::KEEP) {
            return Ok(EMPTY);
        }
        let mut first_steps = vec![Vec::new(); self.levels.len()];
        for &condition in conditions {
            first_steps[self.relations.level(condition)].extend(self.relations.steps(condition));
        }
        let Some(lowest) = first_steps.iter().position(|steps| !steps.is_empty()) else { return Ok(set) };
        let agendas = first_steps.into_iter().map(Agenda::new).collect();
        Exclusion { agendas, lowest, results: FxHashMap::default() }.apply(self, self.top(), set)
    }

    /// The markings of `node` that do not meet `condition`.
    fn without(&mut self, level: usize, node: Node, condition: Rel) -> Outcome {
        if condition == Rel::NEVER || node == EMPTY {
            return Ok(node);
        }
        if condition == Rel::KEEP {
            return Ok(EMPTY);
        }
        if let Some(&known) = self.levels[level].caches.without.get(&(node, condition)) {
            return Ok(known);
        }
        self.tick()?;
        let result = self.map_children(level, node, |forest, value, child| {
            forest.without(level - 1, child, forest.relations.given(condition, level, value))
        })?;
        self.levels[level].caches.without.insert((node, condition), result);
        Ok(result)
    }

    /// For each condition, whether some marking of `set` meets it.
    pub(crate) fn meets_each(&mut self, set: Node, conditions: &[Rel]) -> Outcome<Vec<bool>> {
        let layers = self.layers(set);
        let mut answers = Vec::with_capacity(conditions.len());
        for &condition in conditions {
            let level = self.relations.level(condition);
            let mut each = layers[level].iter().map(|&node| self.meets(level, node, condition));
            answers.push(each.find(|answer| *answer != Ok(false)).unwrap_or(Ok(false))?);
        }
        Ok(answers)
    }

    fn meets(&mut self, level: usize, node: Node, condition: Rel) -> Outcome<bool> {
        if condition == Rel::NEVER || condition == Rel::KEEP {
            return Ok(condition == Rel::KEEP);
        }
        if let Some(&known) = self.levels[level].caches.meets.get(&(node, condition)) {
            return Ok(known);
        }
        self.tick()?;
        let mut found = false;
        for at in self.levels[level].nodes.span(node) {
            let Edge { value, child } = self.levels[level].nodes.item(at);
            found = self.meets(level - 1, child, self.relations.given(condition, level, value))?;
            if found {
                break;
            }
        }
        self.levels[level].caches.meets.insert((node, condition), found);
        Ok(found)
    }

    /// The markings that agree with one of `set` on the units `kept`, with every other unit at value 0.
    pub(crate) fn forget(&mut self, set: Node, kept: &FxHashSet<UnitId>) -> Outcome {
        let layers = self.layers(set);
        let mut below: FxHashMap<Node, Node> = layers[0].iter().map(|&node| (node, node)).collect();
        for (level, nodes) in layers.iter().enumerate().skip(1) {
            let keeps = kept.contains(&self.unit_at(level));
            let mut here = FxHashMap::default();
            for &node in nodes {
                let mut bench = self.workbench(level);
                for at in self.levels[level].nodes.span(node) {
                    let Edge { value, child } = self.levels[level].nodes.item(at);
                    self.add(level, &mut bench, if keeps { value } else { 0 }, below[&child])?;
                }
                here.insert(node, self.finish(level, bench));
            }
            below = here;
        }
        Ok(below.get(&set).copied().unwrap_or(EMPTY))
    }
}

/// One pass of [`Forest::exclude`].
struct Exclusion {
    agendas: Vec<Agenda>,
    /// No condition starts below this level.
    lowest: usize,
    results: FxHashMap<(u32, Node), Node>,
}

impl Exclusion {
    fn apply(&mut self, forest: &mut Forest, level: usize, node: Node) -> Outcome {
        if level < self.lowest {
            return Ok(node);
        }
        if let Some(&known) = self.results.get(&(level as u32, node)) {
            return Ok(known);
        }
        forest.tick()?;
        let result = forest.map_children(level, node, |forest, value, child| {
            if self.agendas[level].steps(value).first().is_some_and(|step| step.next == Rel::KEEP) {
                return Ok(EMPTY);
            }
            let rest = self.apply(forest, level - 1, child)?;
            let mut steps = self.agendas[level].steps(value).iter();
            steps.try_fold(rest, |rest, step| forest.without(level - 1, rest, step.next))
        })?;
        self.results.insert((level as u32, node), result);
        Ok(result)
    }
}
