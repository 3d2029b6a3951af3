//! What is probably not meant, though it makes no recipe fail.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use polgate_model::{Atom, Batch, Chart, Condition, Plant, StateTest, StepId, TransitionId};

use crate::explain::listed;
use crate::reduce::Rejection;
use crate::{Warning, WarningKind};

/// The warnings that need no search.
pub(crate) fn of(batch: Batch<'_>) -> Vec<Warning> {
    let loops = loop_exits(batch.chart).into_iter().filter_map(|exits| passing_exit(batch, &exits));
    loops.chain(bypasses(batch.plant)).collect()
}

pub(crate) fn dead_step(chart: &Chart, step: StepId) -> Warning {
    Warning {
        kind: WarningKind::DeadStep,
        message: format!("step {} can never run", chart[step].name),
        origin: Some(chart[step].origin.clone()),
    }
}

/// One warning for each rule that had proposals rejected, with the first few reasons.
pub(crate) fn rejected(rejections: &[(String, Rejection)]) -> impl Iterator<Item = Warning> {
    rejections.chunk_by(|a, b| a.0 == b.0).map(|of_rule| {
        let reasons = listed(of_rule.iter().map(|(_, rejection)| rejection.to_string()), "; ");
        let message =
            format!("the gate rejected {} of the proposals of {}: {reasons}", of_rule.len(), of_rule[0].0);
        Warning { kind: WarningKind::RejectedProposal, message, origin: None }
    })
}

/// The interlocks of the runtime's that a module can go past.
pub(crate) fn bypasses(plant: &Plant) -> impl Iterator<Item = Warning> {
    plant.bypasses().into_iter().map(|bypass| {
        let (cause, interlock) = (&plant[bypass.cause], &plant[bypass.interlock]);
        let message = format!(
            "the module carries out `{}` past `{}` ({}), which only the runtime enforces",
            plant.dependency_text(cause),
            plant.dependency_text(interlock),
            interlock.claim,
        );
        Warning { kind: WarningKind::Bypass, message, origin: Some(cause.claim.origin.clone()) }
    })
}

/// For each loop of the chart, the transitions that lead out of it.
fn loop_exits(chart: &Chart) -> Vec<Vec<TransitionId>> {
    // Transitions are nodes too, so that a wide join adds its steps up and does not multiply them.
    let steps = chart.steps.len() as u32;
    let edges = chart.transition_ids().flat_map(|id| {
        let inward = chart[id].from.iter().map(move |step| (step.0, steps + id.0));
        inward.chain(chart[id].to.iter().map(move |step| (steps + id.0, step.0)))
    });
    let loops =
        kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).into_iter().filter(|nodes| nodes.len() > 1);
    let exits = loops.map(|mut nodes| {
        nodes.sort_unstable();
        let inside = nodes.iter().map(|node| StepId::at(node.index())).filter(|step| step.0 < steps);
        let leaving = inside.flat_map(|step| chart.leaving(step)).copied();
        leaving.filter(|id| nodes.binary_search(&(steps + id.0).into()).is_err()).collect()
    });
    exits.collect()
}

fn passing_exit(Batch { plant, chart }: Batch<'_>, exits: &[TransitionId]) -> Option<Warning> {
    let passing = |atom: &Atom| matches!(atom, Atom::Is(test) if is_passing(plant, *test));
    let needs_passing = |when: &Condition| !when.given(|atom| passing(atom).then_some(false)).can_hold();
    if !exits.iter().all(|&exit| needs_passing(&chart[exit].when)) {
        return None;
    }
    let (exit, atom) =
        exits.iter().find_map(|&exit| Some((exit, chart[exit].when.atoms().find(|atom| passing(atom))?)))?;
    let message = format!(
        "the only way out of this loop is `{}`, a passing state that may be missed on every round; \
         `reached` cannot be missed",
        plant.atom_text(atom)
    );
    Some(Warning { kind: WarningKind::PassingExit, message, origin: Some(chart[exit].origin.clone()) })
}

/// Whether a service leaves the state by itself, under every procedure that the test allows.
pub(crate) fn is_passing(plant: &Plant, test: StateTest) -> bool {
    let service = &plant[test.service];
    let mut procedures =
        service.procedure_ids().filter(|&each| test.procedure.is_none_or(|named| named == each));
    procedures.all(|each| test.state.own_change(service[each].self_completing).is_some())
}
