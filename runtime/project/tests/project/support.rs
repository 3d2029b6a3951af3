//! One plant for all cases, and the one `check` of what a file is told.

use polgate_model::Chart;
use polgate_project::{Diagnostics, Project};

pub const PLANT: &str = "\
version: 1
modules:
  A:
    services:
      Inert: self-completing
      Dose: continuous
      Fill:
        ByVolume: {kind: self-completing, parameters: {Volume: {unit: l, min: 0.1, max: 20}, Label: string, Fast: binary}}
        Steady: {kind: continuous, parameters: {Volume: {unit: ml}, Count: integer}}
    signals: {L: {unit: l}, P: {unit: bar}, T: {unit: °C}, On: binary, Tag: string, X: analog, X-1: analog}
    inputs: {Feed: {unit: l/s, max: 2}}
  B:
    services: {Run: continuous, and: continuous}
    signals: {P: {unit: mbar}, T: {unit: K}, F: {unit: l/min}, Y: analog}
    inputs: {Feed: {unit: l/s}, Clear: binary}
  NO: {services: {off: continuous}}
  1.10: {services: {Rühren 2: continuous}}
  10: {services: {20: continuous}, signals: [5]}
  1-2: {services: {'a \"b\"': continuous}, signals: [e1]}
  not: {services: {is: continuous}, signals: [or]}
";

/// The plant with more keys after its modules.
pub fn plant(more: &str) -> Project {
    Project::from_text("plant.yaml", &format!("{PLANT}{more}")).unwrap_or_else(|errors| panic!("{errors}"))
}

pub fn recipe(project: &Project, text: &str) -> Chart {
    project
        .recipe_from_text("recipe.yaml", &format!("version: 1\n{text}"))
        .unwrap_or_else(|errors| panic!("{errors}"))
}

/// Each step with its actions, then each transition with its condition.
pub fn outline(project: &Project, chart: &Chart) -> Vec<String> {
    let steps = chart.steps.iter().map(|step| {
        let actions: Vec<_> = step.actions.iter().map(|action| project.plant.action_text(action)).collect();
        format!("{}: [{}]", step.name, actions.join(", "))
    });
    let transition =
        |id| format!("{} when {}", chart.transition_name(id), project.plant.condition_text(&chart[id].when));
    steps.chain(chart.transition_ids().map(transition)).collect()
}

/// Reads a text in which `§` marks the place of each error, and expects exactly those errors.
///
/// An expected error is pieces of `[code] message (help)`, with `…` between them.
#[track_caller]
pub fn check<T>(read: impl FnOnce(&str) -> Result<T, Diagnostics>, marked: &str, expected: &[&str]) {
    let text = marked.replace('§', "");
    let Err(Diagnostics { errors, .. }) = read(&text) else { panic!("no error in\n{marked}") };
    let said: Vec<_> = errors.iter().map(|error| format!("[{}] {error}", <&str>::from(error.code))).collect();
    let places = marked.match_indices('§').map(|(at, _)| {
        let before = marked[..at].replace('§', "");
        (
            before.matches('\n').count() + 1,
            before.chars().rev().take_while(|&c| c != '\n').count() + 1,
            before.len(),
        )
    });
    let found = errors.iter().map(|error| (error.origin.line, error.origin.column, error.origin.span.start));
    assert_eq!(Vec::from_iter(found.filter(|place| place.0 > 0)), Vec::from_iter(places), "{said:#?}");
    assert_eq!(said.len(), expected.len(), "{said:#?}");
    for (said, expected) in said.iter().zip(expected) {
        assert!(expected.split('…').all(|piece| said.contains(piece)), "`{said}` is not `{expected}`");
    }
}

#[track_caller]
pub fn check_plant(more: &str, expected: &[&str]) {
    check(|text| Project::from_text("plant.yaml", text), &format!("{PLANT}{more}"), expected);
}

#[track_caller]
pub fn check_recipe(project: &Project, marked: &str, expected: &[&str]) {
    check(|text| project.recipe_from_text("recipe.yaml", text), &format!("version: 1\n{marked}"), expected);
}
