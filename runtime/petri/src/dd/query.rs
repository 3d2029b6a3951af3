//! Questions about a set that make no new node.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::{EMPTY, Forest, Node};
use crate::markings::Layer;
use crate::{Marking, Markings, UnitId, Values};

/// Where `node` stands in a layer that holds it.
pub(super) fn position(layer: &[Node], node: Node) -> usize {
    layer.partition_point(|&other| other < node)
}

impl Forest {
    /// The nodes of `set` on each level, ascending.
    pub(super) fn layers(&self, set: Node) -> Vec<Vec<Node>> {
        let mut layers = vec![Vec::new(); self.levels.len()];
        layers[self.top()].extend((set != EMPTY).then_some(set));
        for level in (1..=self.top()).rev() {
            let edges = layers[level].iter().flat_map(|&node| self.edges(level, node));
            let mut children: Vec<Node> = edges.map(|edge| edge.child).collect();
            children.sort_unstable();
            children.dedup();
            children.shrink_to_fit();
            layers[level - 1] = children;
        }
        layers
    }

    pub(crate) fn count(&self, set: Node) -> BigUint {
        let layers = self.layers(set);
        let mut counts = vec![BigUint::from(1u8); layers[0].len()];
        for level in 1..=self.top() {
            let count = |&node: &Node| -> BigUint {
                self.edges(level, node)
                    .iter()
                    .map(|edge| &counts[position(&layers[level - 1], edge.child)])
                    .sum()
            };
            counts = layers[level].iter().map(count).collect();
        }
        counts.pop().unwrap_or_default()
    }

    /// For each unit, the values that it has somewhere in `set`.
    pub(crate) fn values(&self, set: Node) -> Vec<Values> {
        let layers = self.layers(set);
        let on_level = |&level: &usize| {
            layers[level].iter().flat_map(|&node| self.edges(level, node)).map(|edge| edge.value).collect()
        };
        self.level_of.iter().map(on_level).collect()
    }

    /// `set` without the levels of the units that [`Forest::forget`] did not keep.
    pub(crate) fn export(&self, set: Node, kept: &FxHashSet<UnitId>) -> Markings {
        let layers = self.layers(set);
        let mut exported = Vec::new();
        for level in (1..=self.top()).rev().filter(|&level| kept.contains(&self.unit_at(level))) {
            let next = (1..level).rev().find(|&below| kept.contains(&self.unit_at(below))).unwrap_or(0);
            let edges = |&node: &Node| {
                let land = |child| (next + 1..level).rev().fold(child, |node, at| self.child(at, node, 0));
                let edges = self.edges(level, node).iter();
                edges.map(|edge| (edge.value, position(&layers[next], land(edge.child)))).collect()
            };
            exported.push(Layer {
                unit: Some(self.unit_at(level)),
                nodes: layers[level].iter().map(edges).collect(),
            });
        }
        Markings { layers: exported, is_empty: set == EMPTY }
    }

    pub(crate) fn contains(&self, set: Node, marking: &Marking) -> bool {
        let descend = |node, level| {
            Some(self.child(level, node, marking[self.unit_at(level)])).filter(|&child| child != EMPTY)
        };
        set != EMPTY && (1..=self.top()).rev().try_fold(set, descend).is_some()
    }
}

/// Follows a changing marking through a set, and looks again only at the levels that a change affects.
pub(crate) struct Cursor<'f> {
    forest: &'f Forest,
    /// The node on each level; empty below the level at which the marking leaves the set.
    path: Vec<Node>,
}

impl<'f> Cursor<'f> {
    pub(crate) fn new(forest: &'f Forest, set: Node, marking: &Marking) -> Self {
        let mut cursor = Self { forest, path: vec![EMPTY; forest.levels.len()] };
        cursor.path[forest.top()] = set;
        cursor.update(marking, forest.order.iter().copied());
        cursor
    }

    /// Takes note that the units `changed` have new values in `marking`.
    pub(crate) fn update(&mut self, marking: &Marking, changed: impl Iterator<Item = UnitId> + Clone) {
        let levels = changed.map(|unit| self.forest.level_of[unit.0]);
        let (Some(lowest), Some(highest)) = (levels.clone().min(), levels.max()) else { return };
        for level in (1..=highest).rev() {
            let child = self.forest.child(level, self.path[level], marking[self.forest.unit_at(level)]);
            if std::mem::replace(&mut self.path[level - 1], child) == child && level <= lowest {
                break;
            }
        }
    }

    pub(crate) fn is_inside(&self) -> bool {
        self.path[0] != EMPTY
    }
}
