//! A small plant, and what an import makes of a text.

use std::sync::Arc;

use polgate_gate::{Decision, Options, Verdict, verify};
use polgate_import::{Imported, import};
use polgate_model::{Batch, Chart};
use polgate_project::{Diagnostics, Project, Source};

pub fn plant() -> Project {
    let text = "version: 1
modules:
  A: &tank
    services:
      Fill: {Fill: {kind: self-completing, parameters: {Volume: {unit: l}, Label: string}}}
      Stir: {Stir: {kind: continuous, parameters: [Speed]}}
    signals: [Level]
    inputs: [Feed]
  B: *tank";
    Project::from_text("plant.yaml", text).unwrap()
}

pub fn imported(project: &Project, text: &str) -> Result<Imported, Diagnostics> {
    import(project, &Arc::new(Source::from_text("other", text)))
}

pub fn verdict(project: &Project, recipe: &str) -> Verdict {
    let chart = Arc::new(project.recipe_from_text("recipe.yaml", recipe).unwrap());
    let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
    verify(&project.plant, &chart, beginning, &Options::default())
}

/// Each step with its actions and their values, then each transition with its condition.
pub fn outline(Project { plant, .. }: &Project, chart: &Chart) -> Vec<String> {
    let steps = chart.steps.iter().map(|step| {
        let actions = step.actions.iter().map(|action| {
            let values = action.assignments().iter().map(|each| format!(" ({})", each.quantity));
            plant.action_text(action) + &values.collect::<String>()
        });
        format!("{}: [{}]", step.name, actions.collect::<Vec<_>>().join(", "))
    });
    let transition =
        |id| format!("{} when {}", chart.transition_name(id), plant.condition_text(&chart[id].when));
    steps.chain(chart.transition_ids().map(transition)).collect()
}

/// The text imports as this chart, with these warnings, and verifies.
#[track_caller]
pub fn check(text: &str, chart: &str, warnings: &[&str]) {
    let project = plant();
    let Imported { recipe, warnings: given, .. } =
        imported(&project, text).unwrap_or_else(|errors| panic!("{errors}"));
    let read = project.recipe_from_text("recipe.yaml", &recipe).unwrap();
    assert_eq!(outline(&project, &read), Vec::from_iter(chart.lines().map(str::trim)));
    assert_eq!(given.len(), warnings.len(), "{given:#?}");
    for warning in warnings {
        assert!(given.iter().any(|given| given.message.contains(warning)), "no `{warning}` in {given:#?}");
    }
    assert_eq!(verdict(&project, &recipe).decision, Decision::Verified);
}

#[track_caller]
pub fn refuses(text: &str, error: &str) {
    let said = imported(&plant(), text).unwrap_err().to_string();
    assert!(said.contains(error), "no `{error}` in {said}");
}
