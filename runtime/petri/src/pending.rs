//! The engine's signatures, ahead of their bodies.
#![allow(unused, missing_docs, clippy::unimplemented)]
use crate::*;
use num_bigint::BigUint;
type R<T> = Result<T, OutOfBudget>;

/// A set of reachable markings of one `Space`. Equal sets are `==`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Set(u32);
impl Set {
    pub const EMPTY: Self = Self(0);
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trace {
    pub start: Marking,
    pub transitions: Vec<TransitionId>,
    pub end: Marking,
}
pub struct Space<'n>(&'n Net);
impl<'n> Space<'n> {
    /// Orders the units and finds the reachable markings. The budget covers all later calls too.
    pub fn explore(net: &'n Net, budget: &Budget) -> R<Self> {
        unimplemented!()
    }
    pub fn net(&self) -> &'n Net {
        self.0
    }
    pub fn initial(&self) -> Set {
        unimplemented!()
    }
    pub fn reachable(&self) -> Set {
        unimplemented!()
    }
    pub fn select(&mut self, set: Set, formula: &Formula) -> R<Set> {
        unimplemented!()
    }
    pub fn union(&mut self, a: Set, b: Set) -> R<Set> {
        unimplemented!()
    }
    pub fn intersection(&mut self, a: Set, b: Set) -> R<Set> {
        unimplemented!()
    }
    pub fn difference(&mut self, a: Set, b: Set) -> R<Set> {
        unimplemented!()
    }
    /// All that `from` can reach, itself included.
    pub fn forward(&mut self, from: Set) -> R<Set> {
        unimplemented!()
    }
    /// The reachable markings that can reach `to`, itself included.
    pub fn backward(&mut self, to: Set) -> R<Set> {
        unimplemented!()
    }
    /// For each formula, whether it holds in some marking of the set; one pass for all.
    pub fn holds_somewhere<'f>(
        &mut self,
        set: Set,
        formulas: impl IntoIterator<Item = &'f Formula>,
    ) -> R<Vec<bool>> {
        unimplemented!()
    }
    /// For each transition, whether some marking of the set enables it.
    pub fn enabled_somewhere(&mut self, set: Set) -> R<Vec<bool>> {
        unimplemented!()
    }
    /// The markings of the set that enable nothing.
    pub fn dead(&mut self, set: Set) -> R<Set> {
        unimplemented!()
    }
    /// Markings that `from` can reach, that all reach each other and that nothing leaves (one bottom component).
    pub fn trap(&mut self, from: Set) -> R<Set> {
        unimplemented!()
    }
    pub fn is_reversible(&mut self) -> R<bool> {
        unimplemented!()
    }
    pub fn is_live(&mut self) -> R<bool> {
        unimplemented!()
    }
    pub fn count(&self, set: Set) -> BigUint {
        unimplemented!()
    }
    pub fn contains(&self, set: Set, marking: &Marking) -> bool {
        unimplemented!()
    }
    /// The least marking of the set.
    pub fn pick(&self, set: Set) -> Option<Marking> {
        unimplemented!()
    }
    /// The set of just this marking; empty if it is not reachable.
    pub fn singleton(&mut self, marking: &Marking) -> Set {
        unimplemented!()
    }
    /// For each unit, the values that it takes in the set.
    pub fn values(&self, set: Set) -> Vec<Values> {
        unimplemented!()
    }
    pub fn project(&mut self, set: Set, units: &[UnitId]) -> R<Markings> {
        unimplemented!()
    }
    /// A short firing sequence from a marking of `from` that ends on first entering `to`.
    pub fn trace(&mut self, from: Set, to: Set) -> R<Option<Trace>> {
        unimplemented!()
    }
    /// `None` marks a part that the budget did not cover.
    pub fn analyze(&mut self) -> Analysis {
        unimplemented!()
    }
}
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Analysis {
    pub markings: Option<BigUint>,
    pub dead_markings: Option<BigUint>,
    pub dead_transitions: Option<Vec<TransitionId>>,
    pub live: Option<bool>,
    pub reversible: Option<bool>,
    pub out_of_budget: Option<OutOfBudget>,
}
#[derive(Debug, thiserror::Error)]
#[error("too large")]
pub struct FlattenError;
#[derive(Debug, thiserror::Error)]
#[error("too large")]
pub struct TooLarge;
#[derive(Debug, thiserror::Error)]
#[error("bad PNML")]
pub struct PnmlError;
#[derive(Debug, thiserror::Error)]
#[error("not safe")]
pub struct NotSafe;
pub struct ReachabilityGraph {
    pub markings: Vec<Marking>,
    pub edges: Vec<(usize, TransitionId, usize)>,
}
impl ReachabilityGraph {
    pub fn to_dot(&self, net: &Net) -> String {
        unimplemented!()
    }
    pub fn to_svg(&self, net: &Net) -> Result<String, TooLarge> {
        unimplemented!()
    }
}
impl Net {
    pub fn analyze(&self, budget: &Budget) -> Analysis {
        unimplemented!()
    }
    pub fn flatten(&self, max_transitions: usize) -> Result<PlainNet, FlattenError> {
        unimplemented!()
    }
    pub fn reachability_graph(&self, max_markings: usize) -> Result<ReachabilityGraph, TooLarge> {
        unimplemented!()
    }
}
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stats {
    pub places: usize,
    pub transitions: usize,
    pub arcs: usize,
}
pub struct PlainNet;
impl PlainNet {
    pub fn from_pnml(bytes: &[u8]) -> Result<Self, PnmlError> {
        unimplemented!()
    }
    /// The compact net (same transitions, same positions) and its analysis.
    pub fn analyze(&self, budget: &Budget) -> Result<(Net, Analysis), NotSafe> {
        unimplemented!()
    }
    pub fn stats(&self) -> Stats {
        unimplemented!()
    }
    pub fn to_pnml(&self) -> String {
        unimplemented!()
    }
    pub fn to_tina(&self) -> String {
        unimplemented!()
    }
    pub fn to_dot(&self) -> String {
        unimplemented!()
    }
    pub fn to_svg(&self) -> Result<String, TooLarge> {
        unimplemented!()
    }
}
