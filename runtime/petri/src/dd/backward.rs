//! Backward saturation within a set that is closed forward (Zhao and Ciardo's constrained saturation).
//!
//! Each operation carries the node `within` that bounds its result, so markings that were never
//! reachable are never built. With `CLOSE` unset the same walk takes a single step back.

use super::workbench::Workbench;
use super::{EMPTY, Edge, Forest, Node, Outcome, Rel};

impl Forest {
    /// The markings of `within` that can reach `to`, a subset of it.
    pub(crate) fn ancestors(&mut self, within: Node, to: Node) -> Outcome {
        self.draw_back::<true>(self.top(), within, to)
    }

    /// `to`, a subset of `within`, and the markings of `within` that reach it by one transition.
    pub(crate) fn predecessors(&mut self, within: Node, to: Node) -> Outcome {
        self.draw_back::<false>(self.top(), within, to)
    }

    fn draw_back<const CLOSE: bool>(&mut self, level: usize, within: Node, node: Node) -> Outcome {
        if node == within || node == EMPTY {
            return Ok(node);
        }
        if let Some(&known) = self.levels[level].caches.drawn_back[usize::from(CLOSE)].get(&(within, node)) {
            return Ok(known);
        }
        self.tick()?;
        let mut bench = self.workbench(level);
        for at in self.levels[level].nodes.span(node) {
            let Edge { value, child } = self.levels[level].nodes.item(at);
            bench.set(value, self.draw_back::<CLOSE>(level - 1, self.child(level, within, value), child)?);
        }
        let result = self.step_back::<CLOSE>(level, within, node, bench)?;
        self.levels[level].caches.drawn_back[usize::from(CLOSE)].insert((within, node), result);
        Ok(result)
    }

    /// The markings of `within` that `rel` takes into `node`.
    fn unfire<const CLOSE: bool>(&mut self, level: usize, within: Node, node: Node, rel: Rel) -> Outcome {
        if within == EMPTY || node == EMPTY {
            return Ok(EMPTY);
        }
        if rel == Rel::KEEP {
            let common = self.intersection(level, within, node)?;
            return if CLOSE { self.draw_back::<true>(level, within, common) } else { Ok(common) };
        }
        if let Some(&known) = self.levels[level].caches.unfired[usize::from(CLOSE)].get(&(within, node, rel))
        {
            return Ok(known);
        }
        self.tick()?;
        let mut bench = self.workbench(level);
        if self.relations.level(rel) < level {
            for at in self.levels[level].nodes.span(node) {
                let Edge { value, child } = self.levels[level].nodes.item(at);
                bench.set(
                    value,
                    self.unfire::<CLOSE>(level - 1, self.child(level, within, value), child, rel)?,
                );
            }
        } else {
            for at in self.relations.span(rel) {
                let step = self.relations.step(at);
                let (bound, child) = (self.child(level, within, step.from), self.child(level, node, step.to));
                let sources = self.unfire::<CLOSE>(level - 1, bound, child, step.next)?;
                self.add(level, &mut bench, step.from, sources)?;
            }
        }
        let result = if CLOSE {
            self.step_back::<true>(level, within, node, bench)?
        } else {
            self.finish(level, bench)
        };
        self.levels[level].caches.unfired[usize::from(CLOSE)].insert((within, node, rel), result);
        Ok(result)
    }

    /// Undoes the level's own transitions: from the workbench until it stops growing, or from `node` once.
    fn step_back<const CLOSE: bool>(
        &mut self,
        level: usize,
        within: Node,
        node: Node,
        mut bench: Box<Workbench>,
    ) -> Outcome {
        while let Some(value) = bench.take_highest() {
            let before = bench.get(value);
            for at in self.levels[level].back.span(value) {
                let step = self.levels[level].back.step(at);
                if step.to != value && bench.get(value) != before {
                    break;
                }
                let bound = self.child(level, within, step.to);
                if bench.get(step.to) != bound {
                    let targets = if CLOSE { bench.get(value) } else { self.child(level, node, value) };
                    let sources = self.unfire::<CLOSE>(level - 1, bound, targets, step.next)?;
                    self.add(level, &mut bench, step.to, sources)?;
                }
            }
        }
        Ok(self.finish(level, bench))
    }
}
