//! Can this condition ever hold?

use polgate_model::{Condition, Move, Outcome, Party, Plant, PlantState};
use polgate_petri::{Marking, Space, Trace};
use serde::Serialize;

use super::{Construction, too_large};
use crate::Interruption;
use crate::explain::{change_text, plant_move_text, with_consequences};
use crate::net::{Cause, PlantNet, places};

/// Whether a condition can ever hold, if any command may be given at any time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The condition.
    pub condition: String,
    /// Whether it can.
    pub can_hold: bool,
    /// If so, how: in the plant's words, or for the published net as the names of transitions.
    pub trace: Vec<String>,
}

pub(super) fn answer(
    plant: &Plant,
    (whole, construction): (&PlantNet, Construction),
    space: &mut Space<'_>,
    question: &Condition,
) -> Result<Answer, Interruption> {
    let wanted =
        space.select(space.reachable(), &whole.where_possible(plant, question)).map_err(too_large)?;
    let trace = match (space.trace(space.initial(), wanted).map_err(too_large)?, construction) {
        (None, _) => Vec::new(),
        (Some(trace), Construction::Polgate) => {
            replay(plant, whole, &trace)
                .filter(|(end, _)| question.given(|atom| end.answers(atom)).can_hold())
                .ok_or(Interruption::Inconsistent("a trace does not replay on the model"))?
                .1
        }
        (Some(trace), Construction::Published) => {
            trace.transitions.iter().map(|&id| whole.net[id].name.clone()).collect()
        }
    };
    Ok(Answer { condition: plant.condition_text(question), can_hold: !wanted.is_empty(), trace })
}

/// The model's state after a trace, and a line for each move.
fn replay(plant: &Plant, whole: &PlantNet, trace: &Trace) -> Option<(PlantState, Vec<String>)> {
    let (mut marking, mut state, mut lines) = (trace.start.clone(), PlantState::idle(plant), Vec::new());
    for &id in &trace.transitions {
        marking = whole.net.fire(id, &marking)?;
        let cause = whole.causes[id.0];
        if cause == Cause::Signal {
            continue;
        }
        let (next, outcome) = outcomes(plant, &state, cause).into_iter().find_map(|outcome| {
            let next = after(plant, &state, cause, &outcome);
            (outcome.needs.can_hold() && agrees(plant, &next, &marking)).then_some((next, outcome))
        })?;
        let line = match cause {
            Cause::Move(made) => plant_move_text(plant, made, &outcome.changes),
            _ => format!("someone {}", change_text(plant, outcome.changes.first()?)),
        };
        let set_off: Vec<_> = next.pending.difference(&state.pending).copied().collect();
        lines.push(with_consequences(plant, line, &outcome.changes, &set_off));
        state = next;
    }
    Some((state, lines))
}

fn outcomes(plant: &Plant, state: &PlantState, cause: Cause) -> Vec<Outcome> {
    match cause {
        Cause::Command(target) => {
            let by_runtime = plant[target.service].takes(target.command, Party::Runtime);
            plant.command_outcomes(state, target, if by_runtime { Party::Runtime } else { Party::Module })
        }
        Cause::Move(Move::Own(service)) => plant.own_outcome(state, service).into_iter().collect(),
        Cause::Move(Move::Arm(entry)) => plant.arming_outcomes(state, entry),
        Cause::Move(Move::Deliver(entry)) => plant.delivery_outcomes(state, entry),
        Cause::Move(Move::Act(_) | Move::Fire(_) | Move::Fault(_)) | Cause::Signal => Vec::new(),
    }
}

fn after(plant: &Plant, state: &PlantState, cause: Cause, outcome: &Outcome) -> PlantState {
    let mut next = state.clone();
    match cause {
        Cause::Move(Move::Arm(entry)) => next.pending.extend([entry]),
        Cause::Move(Move::Deliver(entry)) => next.pending.retain(|&other| other != entry),
        _ => {}
    }
    plant.apply(&mut next, &outcome.changes);
    next
}

fn agrees(plant: &Plant, state: &PlantState, marking: &Marking) -> bool {
    plant.service_ids().all(|service| marking[places::unit_of(service)] == places::value_of(state[service]))
}
