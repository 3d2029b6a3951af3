//! A set of markings that outlives its state space, to begin another net from.

use crate::{Marking, UnitId, Value};

/// A set of markings as a decision diagram over some units. It says nothing about the others.
///
/// [`Space::project`](crate::Space::project) makes one, and [`Net::initial_within`](crate::Net) takes it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Markings {
    /// From the root down. The root is the first node of the first layer.
    pub(crate) layers: Vec<Layer>,
    pub(crate) is_empty: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Layer {
    /// `None` once the unit is forgotten: then any edge may be taken.
    pub(crate) unit: Option<UnitId>,
    /// Each node's edges: a value, which may repeat, and a node of the next layer.
    pub(crate) nodes: Vec<Vec<(Value, usize)>>,
}

impl Markings {
    /// The set of these combinations of values, each listed in the order of `units`.
    pub fn listing(units: &[UnitId], combinations: &[Vec<Value>]) -> Self {
        let layer = |(at, &unit): (usize, &UnitId)| {
            let edges = combinations.iter().enumerate().map(|(row, values)| (values[at], row));
            let nodes = if at == 0 { vec![edges.collect()] } else { edges.map(|edge| vec![edge]).collect() };
            Layer { unit: Some(unit), nodes }
        };
        Self { layers: units.iter().enumerate().map(layer).collect(), is_empty: combinations.is_empty() }
    }

    /// Whether `marking` is in the set.
    pub fn contains(&self, marking: &Marking) -> bool {
        let mut reached = if self.is_empty { Vec::new() } else { vec![0] };
        for layer in &self.layers {
            let edges = reached.iter().flat_map(|&node| &layer.nodes[node]);
            let taken = edges.filter(|(value, _)| layer.unit.is_none_or(|unit| marking[unit] == *value));
            reached = taken.map(|&(_, next)| next).collect();
            reached.sort_unstable();
            reached.dedup();
        }
        !reached.is_empty()
    }

    /// The units that the set speaks of.
    pub fn units(&self) -> impl Iterator<Item = UnitId> + '_ {
        self.layers.iter().filter_map(|layer| layer.unit)
    }

    /// The same set in another net's terms.
    ///
    /// `unit` gives the new unit for an old one, or `None` to forget it. `value` gives the new value for
    /// an old unit's value, or `None` to drop the markings that have it.
    #[must_use]
    pub fn translate(
        &self,
        mut unit: impl FnMut(UnitId) -> Option<UnitId>,
        mut value: impl FnMut(UnitId, Value) -> Option<Value>,
    ) -> Self {
        let mut translated = self.clone();
        for layer in &mut translated.layers {
            let Some(old) = layer.unit else { continue };
            layer.unit = unit(old);
            if layer.unit.is_some() {
                for edges in &mut layer.nodes {
                    edges.retain_mut(|edge| value(old, edge.0).map(|new| edge.0 = new).is_some());
                }
            }
        }
        translated
    }
}
