//! What a dry run has to make up, and how it says so.

use std::sync::Arc;

use polgate_engine::Reach;
use polgate_model::{
    ActionKind, Batch, Chart, Condition, Durations, Parameter, Plant, Quantity, Scale, ServiceId,
    ServiceState, SignalId, State, duration_text,
};
use polgate_project::{Expectation, Scenario};
use polgate_sim_core::{Core, Incident, Setup, Stay};

use super::chronicle::Chronicle;
use super::{ANSWER, EXECUTION, Pace, TRANSIENT};
use crate::Staging;

/// The plant, in which each parameter whose unit only the live module knows has the recipe's, and a sentence
/// on each of those. It is for simulated modules alone.
pub fn with_recipe_units(plant: &Arc<Plant>, chart: &Chart) -> (Arc<Plant>, Vec<String>) {
    let (mut parts, mut sentences) = (plant.to_parts(), Vec::new());
    let mut adopt = |owner: String, parameter: &mut Parameter, quantity: &Quantity| {
        if let (Scale::Live, Some(unit)) = (parameter.scale, quantity.unit) {
            // Its limits are in the unit that is unknown.
            (parameter.scale, parameter.limits) = (Scale::Unit(unit), Vec::new());
            sentences.push(format!("{owner} takes {} in {unit}, with no limits", parameter.name));
        }
    };
    for (_, action) in chart.actions() {
        if let ActionKind::Write(input, quantity) = &action.kind {
            adopt(
                plant[plant[*input].module].name.clone(),
                &mut parts.inputs[input.index()].parameter,
                quantity,
            );
        }
        let Some(service) = action.service() else { continue };
        for each in action.assignments() {
            adopt(
                plant.service_name(service),
                parts.services[service.index()].parameter_mut(each.parameter),
                &each.quantity,
            );
        }
    }
    let changed = if sentences.is_empty() { None } else { Plant::new(parts).ok() };
    (changed.map_or_else(|| Arc::clone(plant), Arc::new), sentences)
}

/// The signals that matter and that the scenario does not drive: at the beginning, and where they then change.
pub(super) fn signals(
    batch: Batch<'_>,
    scenario: &Scenario,
    staging: &Staging,
    core: &Core,
    setup: Setup,
) -> Vec<String> {
    let mut signals = Reach::of(batch).signals;
    signals.extend(conditions(scenario).flat_map(Condition::signals));
    signals.retain(|&signal| scenario.script.courses.iter().all(|course| course.signal != signal));
    let is_read = |signal: &SignalId| staging.snapshot.iter().any(|live| live.signals.contains_key(signal));
    let first: Vec<_> =
        signals.iter().filter(|signal| !is_read(signal)).map(|&signal| reading(core, signal)).collect();
    let mut unscripted = Setup::default();
    (unscripted.execution, unscripted.wanted, unscripted.readings) =
        (EXECUTION, setup.wanted, setup.readings);
    let mut later = Core::new(batch.plant, unscripted);
    later.advance(EXECUTION);
    let is_set = |signal| {
        let sets = |&(at, incident): &(_, _)| {
            at <= EXECUTION && matches!(incident, Incident::Signal(set, _) if set == signal)
        };
        scenario.script.incidents.iter().any(sets)
    };
    signals.retain(|&signal| later.signal(signal) != core.signal(signal) && !is_set(signal));
    let then: Vec<_> = signals.iter().map(|&signal| reading(&later, signal)).collect();
    let parts = [("at first".to_owned(), first), (format!("after {}", duration_text(EXECUTION)), then)];
    let parts = parts.into_iter().filter(|(_, readings)| !readings.is_empty());
    parts
        .map(|(when, readings)| format!("signals let the recipe go on; {when} {}", readings.join(", ")))
        .collect()
}

/// Every condition that a scenario has.
fn conditions(Scenario { script, expectations, .. }: &Scenario) -> impl Iterator<Item = &Condition> {
    let ends = script.stays.iter().filter_map(|(.., stay)| match stay {
        Stay::Until(end) => Some(end),
        _ => None,
    });
    let expected = expectations.iter().filter_map(|expectation| match expectation {
        Expectation::Finally(when) | Expectation::Sometime(when) | Expectation::Never(when) => Some(when),
        _ => None,
    });
    script
        .courses
        .iter()
        .flat_map(|course| &course.rates)
        .map(|(during, _)| during)
        .chain(ends)
        .chain(expected)
}

/// Nothing tells how far a service has got in the state that it begins in.
pub(super) fn under_way(plant: &Plant, begins: &[(ServiceId, ServiceState)]) -> Vec<String> {
    let moving = begins.iter().filter(|&&(service, state)| plant.own_change(service, state).is_some());
    let whole = |&(service, state): &(ServiceId, ServiceState)| {
        format!("{} has all its time in {} ahead", plant.service_name(service), state.state())
    };
    moving.map(whole).collect()
}

pub(super) fn reading(core: &Core, signal: SignalId) -> String {
    let value = core.signal(signal).map_or("bad".to_owned(), |value| value.to_string());
    format!("{} is {value}", core.plant().signal_name(signal))
}

/// The default times that the run has used.
pub(super) fn times(
    chronicle: &Chronicle<'_>,
    scenario: &Scenario,
    durations: &Durations,
    core: &Core,
) -> Vec<String> {
    let plant = core.plant();
    let is_given = |here| match scenario.script.stays.iter().rfind(|stay| (stay.0, stay.1, stay.2) == here) {
        Some(&(service, _, _, Stay::PerUnit(parameter, _))) => core.parameter(service, parameter).is_some(),
        stay => stay.is_some(),
    };
    let open = chronicle.entered.iter().copied().filter(|&here| !is_given(here));
    let declared = |(service, procedure, state)| durations.declared(service, procedure, state);
    let defaults = open.clone().filter(|&here| declared(here).is_none());
    let executing: Vec<_> = (defaults.clone())
        .filter(|&(service, procedure, state)| {
            state == State::Execute && plant[service][procedure].self_completing
        })
        .map(|(service, procedure, _)| plant.procedure_name(service, Some(procedure)))
        .collect();
    let mut sentences = Vec::new();
    if !executing.is_empty() {
        sentences.push(format!("{} in Execute for {}", duration_text(EXECUTION), executing.join(", ")));
    }
    if defaults.clone().any(|(_, _, state)| state.is_transient()) {
        sentences.push(format!("{} for each passing state, such as Starting", duration_text(TRANSIENT)));
    }
    for here @ (service, procedure, state) in open {
        if let Some(window) = declared(here).filter(|window| window.most != Some(window.least)) {
            let (time, name) = (
                duration_text(Pace::Middle.of(window, state)),
                plant.procedure_name(service, Some(procedure)),
            );
            sentences.push(format!("{time} in {state} for {name}, which is declared to take {window}"));
        }
    }
    let unanswered = chronicle
        .questions
        .iter()
        .filter(|&question| scenario.answers.iter().all(|answer| answer.0 != *question));
    sentences
        .extend(unanswered.map(|question| format!("yes after {} to \"{question}\"", duration_text(ANSWER))));
    sentences
}
