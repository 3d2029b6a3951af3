//! Forward saturation.
//!
//! A node is saturated when it is closed under the transitions that touch nothing above its level.
//! Only saturated nodes are made, from the bottom up, and a union of saturated nodes is saturated.

use super::workbench::Workbench;
use super::{EMPTY, Edge, Forest, Node, Outcome, Rel};

impl Forest {
    /// Everything that `node` reaches by the transitions of this level and those below.
    pub(crate) fn saturate(&mut self, level: usize, node: Node) -> Outcome {
        if level == 0 || node == EMPTY {
            return Ok(node);
        }
        if let Some(&known) = self.levels[level].caches.saturated.get(&node) {
            return Ok(known);
        }
        self.tick()?;
        let mut bench = self.workbench(level);
        for at in self.levels[level].nodes.span(node) {
            let Edge { value, child } = self.levels[level].nodes.item(at);
            bench.set(value, self.saturate(level - 1, child)?);
        }
        let result = self.close(level, bench)?;
        self.levels[level].caches.saturated.insert(node, result);
        Ok(result)
    }

    /// The saturated image of a saturated node.
    #[inline]
    fn fire(&mut self, level: usize, node: Node, rel: Rel) -> Outcome {
        if rel == Rel::KEEP {
            return Ok(node);
        }
        match self.levels[level].caches.fired.get(&(node, rel)) {
            Some(&known) => Ok(known),
            None => self.fire_anew(level, node, rel),
        }
    }

    fn fire_anew(&mut self, level: usize, node: Node, rel: Rel) -> Outcome {
        self.tick()?;
        let mut bench = self.workbench(level);
        let mut edges = self.levels[level].nodes.span(node);
        let mut unchanged = self.relations.level(rel) < level;
        if unchanged {
            for at in edges {
                let Edge { value, child } = self.levels[level].nodes.item(at);
                let image = self.fire(level - 1, child, rel)?;
                unchanged &= image == child;
                bench.set(value, image);
            }
        } else {
            let mut steps = self.relations.span(rel);
            while !edges.is_empty() && !steps.is_empty() {
                let (edge, step) =
                    (self.levels[level].nodes.item(edges.start), self.relations.step(steps.start));
                if edge.value < step.from {
                    edges.start += 1;
                    continue;
                }
                steps.start += 1;
                if edge.value == step.from {
                    let image = self.fire(level - 1, edge.child, step.next)?;
                    self.add(level, &mut bench, step.to, image)?;
                }
            }
        }
        let result = if unchanged { self.finish(level, bench) } else { self.close(level, bench)? };
        self.levels[level].caches.fired.insert((node, rel), result);
        Ok(result)
    }

    /// Fires the level's own transitions until the node stops growing.
    fn close(&mut self, level: usize, mut bench: Box<Workbench>) -> Outcome {
        while let Some(from) = bench.take_lowest() {
            let before = bench.get(from);
            for at in self.levels[level].ahead.span(from) {
                let step = self.levels[level].ahead.step(at);
                if step.to != from && bench.get(from) != before {
                    // It comes round again, and leaving it now would pass on a set that is still growing.
                    break;
                }
                let image = self.fire(level - 1, bench.get(from), step.next)?;
                self.add(level, &mut bench, step.to, image)?;
            }
        }
        Ok(self.finish(level, bench))
    }
}
