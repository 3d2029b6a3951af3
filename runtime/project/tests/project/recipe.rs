//! What a recipe file says, as it reaches the model.

use std::sync::Arc;
use std::time::Duration;

use polgate_model::{ActionKind, Chart, Parameter, Quantity};
use polgate_project::{Diagnostics, Project, Source};

use crate::support::{check, outline, plant, recipe};

fn with(project: &Project, text: &str, given: &[(&str, &str)]) -> Result<Chart, Diagnostics> {
    let given: Vec<_> = given.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    project.recipe_from_source(&Arc::new(Source::from_text("recipe.yaml", text)), &given)
}

/// What the first action would write, or why not.
fn written(project: &Project, chart: &Chart) -> String {
    let admit = |parameter: &Parameter, quantity: &Quantity| {
        parameter.admit(quantity).map_or_else(|cause| cause.to_string(), |value| value.unwrap().to_string())
    };
    let action = &chart.steps[0].actions[0];
    if let ActionKind::Write(input, quantity) = &action.kind {
        return admit(&project.plant[*input].parameter, quantity);
    }
    let service = &project.plant[action.service().unwrap()];
    Vec::from_iter(
        action.assignments().iter().map(|each| admit(service.parameter(each.parameter), &each.quantity)),
    )
    .join(", ")
}

#[test]
fn steps_transitions_timeouts_and_the_fault_step_are_read() {
    let project = plant("");
    let chart = recipe(
        &project,
        "name: charge
parameters: {limit: 2 min}
begins: {A.Inert: completed, A.Fill.Steady: Running}
steps:
  one: {start: A.Dose}
  two: [PAUSE: A.Dose, resume: A.Dose]
  1.10: {do: [complete: A.Fill.Steady], timeout: $limit}
  no:
  safe: [stop: A.Dose]
on_fault: safe
transitions:
- {from: one, to: [two, 1.10], when: A.Dose is Execute}
- {from: [two, 1.10], to: no}
- {from: no, to: End, when: after 30s}
- {from: safe, to: end}",
    );
    assert_eq!(
        outline(&project, &chart),
        [
            "one: [start A.Dose]",
            "two: [pause A.Dose, resume A.Dose]",
            "1.10: [complete A.Fill.Steady]",
            "no: []",
            "safe: [stop A.Dose]",
            "one -> [two, 1.10] when A.Dose is Execute",
            "[two, 1.10] -> no when true",
            "no -> end when after 30s",
            "safe -> end when true",
        ]
    );
    let begins: Vec<_> =
        chart.begins.iter().map(|&(service, state)| project.plant.state_text(service, state)).collect();
    assert_eq!(begins, ["A.Inert is Completed", "A.Fill.Steady is Execute"]);
    assert_eq!((&*chart.name, chart.steps[2].timeout), ("charge", Some(Duration::from_secs(120))));
    assert_eq!(chart[chart.on_fault.unwrap()].name, "safe");
}

#[test]
fn values_are_converted_and_held_to_the_limits() {
    let project = plant("");
    for (action, set, expected) in [
        ("start: A.Fill, with: {Volume: 2}", None, "2"),
        ("start: A.Fill, with: {Volume: 300 ml}", None, "0.3"),
        ("start: A.Fill, with: {Volume: {value: 0.02, unit: m3}}", None, "20"),
        ("start: A.Fill, with: {Volume: $v}", None, "0.25"),
        ("start: A.Fill, with: {Volume: $v}", Some("3500"), "3.5"),
        ("start: A.Fill, with: {Volume: $v}", Some("3.5 L"), "3.5"),
        ("start: A.Fill, with: {Volume: 21}", None, "21 l is above the limit of 20 (plant.yaml:3)"),
        ("start: A.Fill, with: {Volume: 2 kg}", None, "kg does not convert to l"),
        ("start: A.Fill, with: {Label: 1.10, Fast: NO}", None, "\"1.10\", false"),
        ("start: A.Fill, with: {Label: $$v}", None, "\"$v\""),
        ("start: A.Fill.Steady, with: {Count: 1.5}", None, "it takes a whole number"),
        ("set: A.Fill, with: {Volume: 1 l}", None, "1, 1000"),
        ("set: A.Feed, to: 30 l/min", None, "0.5"),
    ] {
        let text = format!(
            "version: 1\nparameters: {{v: {{default: 250, unit: ml}}}}\nsteps: {{a: {{{action}}}}}\ntransitions: []"
        );
        let chart = with(&project, &text, set.map(|value| ("v", value)).as_slice()).unwrap();
        assert_eq!(written(&project, &chart), expected, "{action}");
    }
}

#[test]
fn a_value_that_is_set_has_to_fit_its_declaration() {
    let project = plant("");
    for (declaration, given, error) in [
        ("§v: {default: 1, unit: l, max: 5000 ml}", &[("v", "5.1")][..], "v = 5.1 is above the max of 5"),
        ("§v: {default: 1, min: 1}", &[("v", "0")], "below the min"),
        ("§v: {default: 1, unit: l}", &[("v", "1 kg")], "does not convert to l"),
        ("v: {default: 1, unit: l}", &[("v", "1,5")], "has a comma"),
        ("§v: {default: 1, kind: integer}", &[("v", "1.5")], "not a whole number"),
        ("v: {default: §maybe, kind: binary}", &[], "not true or false"),
        ("§v: {unit: l}", &[], "[missing-key]…--set v=VALUE"),
        ("volume: 1", &[("volum", "2")], "did you mean `volume`?"),
        ("v: 1", &[("v", "2"), ("v", "3")], "set twice"),
    ] {
        let marked = format!("version: 1\nsteps: {{a: []}}\ntransitions: []\nparameters:\n  {declaration}");
        check(|text| with(&project, text, given), &marked, &[error]);
    }
}
