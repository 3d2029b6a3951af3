//! Picks a marking from a set in a way that does not depend on the order of the levels.

use super::query::position;
use super::{EMPTY, Forest, Node};
use crate::{Marking, UnitId, Value};

impl Forest {
    /// The least marking among those of `set` whose values cost least in sum.
    pub(crate) fn pick(&self, set: Node, cost: impl Fn(UnitId, Value) -> u64) -> Option<Marking> {
        if set == EMPTY {
            return None;
        }
        let mut paths = self.cheapest_paths(set, cost);
        self.level_of.iter().map(|&level| paths.settle(level)).collect::<Option<_>>().map(Marking)
    }

    fn cheapest_paths(&self, set: Node, cost: impl Fn(UnitId, Value) -> u64) -> Paths {
        let layers = self.layers(set);
        let mut paths = Paths {
            links: Vec::new(),
            level_ends: vec![0],
            ends: vec![[Vec::new(), Vec::new()]],
            alive: Vec::new(),
        };
        let mut least = vec![0];
        let mut first_below = 0;
        for level in 1..=self.top() {
            let first_here = least.len();
            for &node in &layers[level] {
                let links = self.edges(level, node).iter().map(|edge| {
                    let child = first_below + position(&layers[level - 1], edge.child);
                    (least[child] + cost(self.unit_at(level), edge.value), edge.value, child)
                });
                let cheapest = links.clone().map(|link| link.0).min().unwrap_or(0);
                paths.ends.push([Vec::new(), Vec::new()]);
                for (_, value, child) in links.filter(|link| link.0 == cheapest) {
                    paths.link(value, [least.len(), child]);
                }
                least.push(cheapest);
            }
            paths.level_ends.push(paths.links.len());
            first_below = first_here;
        }
        paths.alive = paths.ends.iter().map(|links| [links[0].len(), links[1].len()]).collect();
        let orphans = (0..least.len() - 1).filter(|&node| paths.alive[node][1] == 0);
        paths.cut(orphans.flat_map(|node| paths.ends[node][0].iter().copied()).collect());
        paths
    }
}

/// A diagram whose edges are cut one level after another, keeping only those on a whole path.
struct Paths {
    /// Each edge, until it is cut: its value, and its upper and lower node.
    links: Vec<Option<(Value, [usize; 2])>>,
    level_ends: Vec<usize>,
    /// For each node, the links whose upper node it is, and those whose lower node it is.
    ends: Vec<[Vec<usize>; 2]>,
    /// How many of each are left.
    alive: Vec<[usize; 2]>,
}

impl Paths {
    fn link(&mut self, value: Value, nodes: [usize; 2]) {
        for (side, node) in nodes.into_iter().enumerate() {
            self.ends[node][side].push(self.links.len());
        }
        self.links.push(Some((value, nodes)));
    }

    /// Keeps only the least value of `level`, and returns it.
    fn settle(&mut self, level: usize) -> Option<Value> {
        let links = self.level_ends[level - 1]..self.level_ends[level];
        let least = self.links[links.clone()].iter().flatten().map(|link| link.0).min()?;
        self.cut(links.filter(|&at| self.links[at].is_some_and(|link| link.0 != least)).collect());
        Some(least)
    }

    fn cut(&mut self, mut doomed: Vec<usize>) {
        while let Some(at) = doomed.pop() {
            let Some((_, nodes)) = self.links[at].take() else { continue };
            for (side, node) in nodes.into_iter().enumerate() {
                self.alive[node][side] -= 1;
                if self.alive[node][side] == 0 {
                    doomed.extend(&self.ends[node][1 - side]);
                }
            }
        }
    }
}
