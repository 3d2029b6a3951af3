//! Union, intersection and difference.

use super::{ACCEPT, EMPTY, Edge, Forest, Node, Outcome};
use crate::{UnitId, Value};

impl Forest {
    /// The markings that give each unit one of `values(unit)`, which must ascend.
    pub(crate) fn product<I: Iterator<Item = Value>>(&mut self, values: impl Fn(UnitId) -> I) -> Node {
        (1..=self.top()).fold(ACCEPT, |child, level| {
            let start = self.scratch.len();
            values(self.unit_at(level)).for_each(|value| self.push(value, child));
            self.seal(level, start)
        })
    }

    #[inline]
    pub(crate) fn union(&mut self, level: usize, a: Node, b: Node) -> Outcome {
        if a == b || b == EMPTY {
            Ok(a)
        } else if a == EMPTY {
            Ok(b)
        } else {
            self.unite(level, a.min(b), a.max(b))
        }
    }

    fn unite(&mut self, level: usize, a: Node, b: Node) -> Outcome {
        if let Some(&known) = self.levels[level].caches.union.get(&(a, b)) {
            return Ok(known);
        }
        self.tick()?;
        let start = self.scratch.len();
        let (mut left, mut right) = (self.levels[level].nodes.span(a), self.levels[level].nodes.span(b));
        while !left.is_empty() && !right.is_empty() {
            let (x, y) =
                (self.levels[level].nodes.item(left.start), self.levels[level].nodes.item(right.start));
            left.start += usize::from(x.value <= y.value);
            right.start += usize::from(y.value <= x.value);
            let edge = match x.value.cmp(&y.value) {
                std::cmp::Ordering::Less => x,
                std::cmp::Ordering::Greater => y,
                std::cmp::Ordering::Equal => Edge { child: self.union(level - 1, x.child, y.child)?, ..x },
            };
            self.scratch.push(edge);
        }
        self.scratch.extend(left.chain(right).map(|at| self.levels[level].nodes.item(at)));
        let result = self.seal(level, start);
        self.levels[level].caches.union.insert((a, b), result);
        Ok(result)
    }

    pub(crate) fn intersection(&mut self, level: usize, a: Node, b: Node) -> Outcome {
        let (a, b) = (a.min(b), a.max(b));
        if a == b || a == EMPTY {
            return Ok(a);
        }
        if let Some(&known) = self.levels[level].caches.intersection.get(&(a, b)) {
            return Ok(known);
        }
        self.tick()?;
        let result = self.map_children(level, a, |forest, value, child| {
            forest.intersection(level - 1, child, forest.child(level, b, value))
        })?;
        self.levels[level].caches.intersection.insert((a, b), result);
        Ok(result)
    }

    pub(crate) fn difference(&mut self, level: usize, a: Node, b: Node) -> Outcome {
        if a == b || a == EMPTY {
            return Ok(EMPTY);
        }
        if b == EMPTY {
            return Ok(a);
        }
        if let Some(&known) = self.levels[level].caches.difference.get(&(a, b)) {
            return Ok(known);
        }
        self.tick()?;
        let result = self.map_children(level, a, |forest, value, child| {
            forest.difference(level - 1, child, forest.child(level, b, value))
        })?;
        self.levels[level].caches.difference.insert((a, b), result);
        Ok(result)
    }
}
