//! Which signal conditions should come true for a recipe to get to its end.

use std::collections::{BTreeSet, VecDeque};

use polgate_model::{Chart, Condition, StepId, TransitionId};

/// Each transition's condition, but the opposite for one that goes round a loop instead of leaving it.
pub fn wishes(chart: &Chart) -> Vec<Condition> {
    let wish = |id: TransitionId| {
        let rivals = chart.rivals(id);
        let is_detour = !rivals.is_empty() && {
            let (distance, steps) = onwards(chart, id);
            chart[id].from.iter().any(|step| steps.contains(step))
                && rivals.iter().any(|&rival| onwards(chart, rival).0 < distance)
        };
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

/// The fewest further transitions to the end, and all the steps that can follow.
fn onwards(chart: &Chart, first: TransitionId) -> (usize, BTreeSet<StepId>) {
    let (mut distance, mut steps) = (usize::MAX, BTreeSet::new());
    let mut unvisited = VecDeque::from([(first, 0)]);
    while let Some((transition, depth)) = unvisited.pop_front() {
        if chart[transition].ends {
            distance = distance.min(depth);
        }
        for &step in chart[transition].to.iter().filter(|&&step| steps.insert(step)) {
            unvisited.extend(chart.leaving(step).iter().map(|&next| (next, depth + 1)));
        }
    }
    (distance, steps)
}
