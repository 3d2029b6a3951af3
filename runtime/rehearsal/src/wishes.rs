//! Which signal conditions should come true for a recipe to get to its end.

use std::collections::HashSet;

use petgraph::algo::{dijkstra, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Reversed;
use polgate_model::{Chart, Condition, StepId, TransitionId};

/// Each transition's condition, but the opposite for one that goes round a loop instead of leaving it.
pub fn wishes(chart: &Chart) -> Vec<Condition> {
    let graph = graph(chart);
    let to_the_end = dijkstra(Reversed(&graph), NodeIndex::new(graph.node_count() - 1), None, |_| 1);
    let in_loops: HashSet<_> =
        kosaraju_scc(&graph).into_iter().filter(|part| part.len() > 1).flatten().collect();
    let node = |id: TransitionId| NodeIndex::new(id.index());
    let distance = |id| to_the_end.get(&node(id)).copied().unwrap_or(usize::MAX);
    let wish = |id: TransitionId| {
        let is_detour = in_loops.contains(&node(id))
            && chart.rivals(id).iter().any(|&rival| distance(rival) < distance(id));
        if is_detour { !chart[id].when.clone() } else { chart[id].when.clone() }
    };
    chart.transition_ids().map(wish).collect()
}

/// Like [`wishes`], but that no block is interrupted.
pub(crate) fn undisturbed(chart: &Chart) -> Vec<Condition> {
    let calm = |wish| if chart.provisos().interrupts.contains(&wish) { !wish } else { wish };
    wishes(chart).into_iter().map(calm).collect()
}

/// The opposite of each condition that a step just waits for, so that it need not be true from the start.
pub(crate) fn not_yet(chart: &Chart, wishes: Vec<Condition>) -> Vec<Condition> {
    let waits = chart.transition_ids().filter(|&id| chart.rivals(id).is_empty());
    let choices = chart.transition_ids().zip(wishes).filter(|&(id, _)| !chart.rivals(id).is_empty());
    choices.map(|(_, wish)| wish).chain(waits.map(|id| !chart[id].when.clone())).collect()
}

/// The chart as a graph, whose first nodes are its transitions and whose last is the end.
fn graph(chart: &Chart) -> DiGraph<(), ()> {
    let (transitions, mut graph) = (chart.transitions.len(), DiGraph::new());
    (0..=transitions + chart.steps.len()).for_each(|_| _ = graph.add_node(()));
    let node = |step: &StepId| NodeIndex::new(transitions + step.index());
    let end = NodeIndex::new(graph.node_count() - 1);
    for (own, transition) in (0..).map(NodeIndex::new).zip(&chart.transitions) {
        graph.extend_with_edges(transition.from.iter().map(|step| (node(step), own)));
        let after = transition.to.iter().map(node).chain(transition.ends.then_some(end));
        graph.extend_with_edges(after.map(|next| (own, next)));
    }
    graph
}
