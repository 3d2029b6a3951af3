//! Covers a chart's steps by branches: sets of steps of which at most one is active.
//!
//! The cover is first guessed: a step belongs to the branch of the step that it follows, and forks and joins begin
//! new ones. Then it is proved on the bare chart, where every transition may fire whenever its steps are active.
//! A branch that could get a second active step there is split into single steps. A real batch can do no more than
//! the bare chart, so the cover holds for it, however the chart is nested.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use polgate_model::{Chart, StepId};
use polgate_petri::{Budget, Formula, Net, OutOfBudget, Space, Transition, Unit, UnitId, Value};

/// The branches, each with its steps in the order of the flow. Nothing depends on the order in which steps are listed.
///
/// Each of the `beginnings` is a set of active steps that the chart may go on from.
pub(super) fn cover(
    chart: &Chart,
    beginnings: &[Vec<StepId>],
    budget: &Budget,
) -> Result<Vec<Vec<StepId>>, OutOfBudget> {
    let mut branches = guess(chart);
    loop {
        let each = beginnings.iter().map(|active| crowded(chart, &branches, active, budget));
        let crowded: BTreeSet<_> = each.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
        if crowded.is_empty() {
            return Ok(branches);
        }
        let split = branches.into_iter().enumerate().flat_map(|(at, steps)| {
            if crowded.contains(&at) {
                steps.into_iter().map(|step| vec![step]).collect()
            } else {
                vec![steps]
            }
        });
        branches = split.collect();
    }
}

fn guess(chart: &Chart) -> Vec<Vec<StepId>> {
    let by_name = |steps: &mut Vec<StepId>| steps.sort_by_key(|&step| &chart[step].name);
    let mut others: Vec<_> = chart.step_ids().collect();
    by_name(&mut others);
    let mut branches: Vec<Vec<StepId>> = Vec::new();
    let mut placed = vec![false; chart.steps.len()];
    let mut followed = vec![false; chart.transitions.len()];
    for first in [Chart::INITIAL].into_iter().chain(others) {
        let mut unvisited = VecDeque::from([(first, None)]);
        while let Some((step, branch)) = unvisited.pop_front() {
            if std::mem::replace(&mut placed[step.index()], true) {
                continue;
            }
            let branch = branch.unwrap_or_else(|| {
                branches.push(Vec::new());
                branches.len() - 1
            });
            branches[branch].push(step);
            for &id in chart.leaving(step) {
                if !std::mem::replace(&mut followed[id.index()], true) {
                    let mut next = chart[id].to.clone();
                    by_name(&mut next);
                    let plain = chart[id].from.len() == 1 && next.len() == 1;
                    unvisited.extend(next.into_iter().map(|step| (step, plain.then_some(branch))));
                }
            }
        }
    }
    branches
}

/// The branches that are the first to get a second active step, on some run of the bare chart.
fn crowded(
    chart: &Chart,
    branches: &[Vec<StepId>],
    active: &[StepId],
    budget: &Budget,
) -> Result<BTreeSet<usize>, OutOfBudget> {
    let mut net = Net::new("chart");
    let mut place_of = vec![(UnitId(0), 0); chart.steps.len()];
    for steps in branches {
        let names = ["resting"].into_iter().chain(steps.iter().map(|&step| chart[step].name.as_str()));
        let unit = net.add_unit(Unit::new(&chart[steps[0]].name, names, 0));
        (1..).zip(steps).for_each(|(value, step): (Value, _)| place_of[step.index()] = (unit, value));
    }
    let mut occupied = BTreeSet::new();
    for &(unit, value) in active.iter().map(|step| &place_of[step.index()]) {
        if !occupied.insert(unit) {
            return Ok([unit.0].into());
        }
        net.units[unit.0].initial = value.into();
    }
    let mut risks = Vec::new();
    for transition in &chart.transitions {
        let from = || transition.from.iter().map(|step| place_of[step.index()]);
        let ready = || Formula::all(from().map(|(unit, value)| Formula::is(unit, value)));
        let mut effects: BTreeMap<_, _> = from().map(|(unit, _)| (unit, 0)).collect();
        let mut guard = vec![ready()];
        for (unit, value) in transition.to.iter().map(|step| place_of[step.index()]) {
            match effects.insert(unit, value) {
                Some(0) => {}
                Some(_) => risks.push((unit.0, ready())),
                None => {
                    // If the step itself is active, the chart is unsafe. That is a finding, and ends the batch.
                    risks.push((unit.0, Formula::all([ready(), !Formula::is(unit, [0, value])])));
                    guard.push(Formula::is(unit, 0));
                }
            }
        }
        let bare = Transition::new("", Formula::all(guard));
        net.add_transition(effects.into_iter().fold(bare, |bare, (unit, value)| bare.set(unit, value)));
    }
    risks.retain(|&(branch, _)| branches[branch].len() > 1);
    if risks.is_empty() {
        return Ok(BTreeSet::new());
    }
    let mut space = Space::explore(&net, budget)?;
    let real = space.holds_somewhere(space.reachable(), risks.iter().map(|risk| &risk.1))?;
    Ok(risks.iter().zip(real).filter(|(_, real)| *real).map(|(risk, _)| risk.0).collect())
}
