//! The plain search: every state of the model, kept whole, breadth first.
//!
//! It knows nothing of nets or reductions. That makes it the reference for them.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::{Bfs, Dfs, EdgeRef, Reversed, Walker};
use polgate_model::{Batch, BatchState, Beginning, Move, PlantState, Progress};
use polgate_petri::{Budget, OutOfBudget};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{MOST_FINDINGS, Results};
use crate::{Interruption, Options, Path, Played, Status, explain};

/// Every state that a beginning stands for, one at a time.
pub(crate) fn beginnings(beginning: &Beginning) -> impl Iterator<Item = BatchState> + '_ {
    let open: Vec<_> = beginning.unsettled.difference(&beginning.state.plant.pending).copied().collect();
    std::iter::successors(Some(beginning.state.clone()), move |last| {
        // Counts in binary, with an entry for each digit.
        let mut next = last.clone();
        open.iter().find(|entry| !next.plant.pending.remove(entry)).map(|&entry| {
            next.plant.pending.insert(entry);
            next
        })
    })
}

/// The reachable states, and the moves between them.
pub(crate) struct StateGraph<'a> {
    batch: Batch<'a>,
    /// The most faults on any path.
    faults: u8,
    states: IndexSet<BatchState, FxBuildHasher>,
    moves: DiGraph<(), Move>,
    /// The move by which each state was first reached.
    parents: Vec<Option<EdgeIndex>>,
    memory: usize,
}

impl<'a> StateGraph<'a> {
    pub(crate) fn explore(
        batch: Batch<'a>,
        beginnings: impl IntoIterator<Item = BatchState>,
        faults: u8,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Interruption> {
        let (states, moves, parents) = Default::default();
        let mut graph = Self { batch, faults, states, moves, parents, memory: 0 };
        for state in beginnings {
            graph.add(state);
            graph.account(options, budget)?;
        }
        let possible_faults = if faults > 0 { batch.faults() } else { Vec::new() };
        let mut next = 0;
        while let Some(state) = graph.states.get_index(next).cloned() {
            let further = possible_faults.iter().filter(|_| state.chart.faults < faults);
            for made in batch.candidates(&state).into_iter().chain(further.copied().map(Move::Fault)) {
                for (_, successor) in graph.successors(&state, made) {
                    let (node, is_new) = graph.add(successor);
                    let edge = graph.moves.add_edge(NodeIndex::new(next), node, made);
                    graph.memory += 2 * size_of::<petgraph::graph::Edge<Move>>();
                    if is_new {
                        graph.parents[node.index()] = Some(edge);
                    }
                }
            }
            graph.account(options, budget)?;
            next += 1;
        }
        Ok(graph)
    }

    fn successors(&self, state: &BatchState, made: Move) -> Vec<(Played, BatchState)> {
        let outcomes = self.batch.possible_outcomes(state, made).into_iter().map(|outcome| {
            let mut successor = state.clone();
            self.batch.apply(&mut successor, made, &outcome.changes);
            (Played { made, changes: outcome.changes }, successor)
        });
        outcomes.collect()
    }

    fn add(&mut self, state: BatchState) -> (NodeIndex, bool) {
        /// A state's tables, the first nodes of its trees, and the slack of growing vectors.
        const OVERHEAD: usize = 700;
        let members = state.plant.pending.len() + state.chart.active.len() + state.chart.reached.len();
        let size = OVERHEAD + size_of_val(state.plant.services.as_slice()) + 32 * members;
        let (index, is_new) = self.states.insert_full(state);
        if is_new {
            self.moves.add_node(());
            self.parents.push(None);
            self.memory += size;
        }
        (NodeIndex::new(index), is_new)
    }

    fn account(&self, options: &Options, budget: &Budget) -> Result<(), Interruption> {
        if let Some(listener) = &options.progress {
            listener(Status { task: "searching state by state", memory: self.memory });
        }
        let room = if self.memory > options.memory { Err(OutOfBudget::Memory) } else { Ok(()) };
        budget.check().and(room).map_err(|cause| Interruption::Budget {
            cause,
            part: format!("the whole plant, after {} states", self.states.len()),
        })
    }

    /// Puts what the states show into `results`.
    pub(crate) fn judge(&self, results: &mut Results) -> Result<(), Interruption> {
        results.states = Some(self.states.len().into());
        if let Some(node) = self.first(|state| state.chart.progress == Progress::Unsafe) {
            results.findings.push(explain::unsafe_chart(self.batch, &self.path_to(node))?);
            return Ok(());
        }
        let violated = self.batch.plant.nevers.iter().filter_map(|never| {
            let meets = |state: &BatchState| never.condition.given(|atom| state.answers(atom)).can_hold();
            Some((never, self.first(meets)?))
        });
        for (never, node) in violated.take(MOST_FINDINGS) {
            results.findings.push(explain::forbidden(self.batch, &self.path_to(node), never)?);
        }
        if self.faults > 0
            && let Some(node) = self.first(|state| explain::is_left_unsafe(self.batch.chart, state))
        {
            results.findings.push(explain::not_safe(self.batch, &self.path_to(node))?);
        }
        let hopeful = self.hopeful();
        if let Some(doomed) = hopeful.iter().position(|&hopeful| !hopeful) {
            let (path, circling) = self.path_to_trap(NodeIndex::new(doomed));
            let is_doomed =
                |state: &BatchState| self.states.get_index_of(state).is_some_and(|at| !hopeful[at]);
            results.findings.extend(explain::stuck(self.batch, &path, &circling, &is_doomed)?);
        }
        let run: BTreeSet<_> = self.states.iter().flat_map(|state| state.chart.active.keys()).collect();
        results.dead_steps = self.batch.chart.step_ids().filter(|step| !run.contains(step)).collect();
        Ok(())
    }

    /// The states of the plant in which the recipe has finished.
    pub(crate) fn ends(&self) -> BTreeSet<PlantState> {
        let finished = self.states.iter().filter(|state| state.chart.progress == Progress::Finished);
        finished.map(|state| state.plant.clone()).collect()
    }

    fn first(&self, wanted: impl Fn(&BatchState) -> bool) -> Option<NodeIndex> {
        self.states.iter().position(wanted).map(NodeIndex::new)
    }

    /// For each state, whether it can still finish, is held, or is covered by the search for fewer faults.
    fn hopeful(&self) -> Vec<bool> {
        let backward = Reversed(&self.moves);
        let mut search = Dfs::empty(backward);
        let finished = |node: &NodeIndex| {
            let chart = &self.states[node.index()].chart;
            matches!(chart.progress, Progress::Finished | Progress::Held) || chart.faults < self.faults
        };
        search.stack.extend(self.moves.node_indices().filter(finished));
        let mut hopeful = vec![false; self.states.len()];
        search.iter(backward).for_each(|node| hopeful[node.index()] = true);
        hopeful
    }

    fn path_to(&self, node: NodeIndex) -> Path {
        let (start, moves) = self.walk_back(node, |node| self.parents[node.index()]);
        Path { start: self.states[start.index()].clone(), moves }
    }

    fn walk_back(
        &self,
        mut node: NodeIndex,
        parent: impl Fn(NodeIndex) -> Option<EdgeIndex>,
    ) -> (NodeIndex, Vec<Played>) {
        let mut moves = Vec::new();
        while let Some(edge) = parent(node).map(|edge| &self.moves.raw_edges()[edge.index()]) {
            let ways = self.successors(&self.states[edge.source().index()], edge.weight).into_iter();
            moves.extend(ways.filter(|way| way.1 == self.states[node.index()]).take(1).map(|way| way.0));
            node = edge.source();
        }
        moves.reverse();
        (node, moves)
    }

    /// A path through `doomed` to the nearest states that nothing leaves, and the moves that go on among those.
    fn path_to_trap(&self, doomed: NodeIndex) -> (Path, BTreeSet<Move>) {
        let components = kosaraju_scc(&self.moves);
        let mut component_of = vec![0; self.states.len()];
        for (at, members) in components.iter().enumerate() {
            members.iter().for_each(|node| component_of[node.index()] = at);
        }
        let mut is_trap = vec![true; components.len()];
        for edge in self.moves.raw_edges() {
            let from = component_of[edge.source().index()];
            is_trap[from] &= from == component_of[edge.target().index()];
        }
        let mut parents = FxHashMap::from_iter([(doomed, None)]);
        let mut nearest = Bfs::new(&self.moves, doomed).iter(&self.moves).inspect(|&node| {
            for edge in self.moves.edges(node) {
                parents.entry(edge.target()).or_insert(Some(edge.id()));
            }
        });
        let trapped = nearest.find(|node| is_trap[component_of[node.index()]]).unwrap_or(doomed);
        let mut path = self.path_to(doomed);
        path.moves.extend(self.walk_back(trapped, |node| parents[&node]).1);
        let trap = components[component_of[trapped.index()]].iter();
        (path, trap.flat_map(|&node| self.moves.edges(node)).map(|edge| *edge.weight()).collect())
    }
}
