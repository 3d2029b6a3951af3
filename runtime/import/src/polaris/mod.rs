//! Recipes of the Polaris orchestration layer.

mod format;
mod resets;
mod resolve;

use std::collections::HashMap;

use polgate_model::{Command, Condition, Origin, ProcedureId, ServiceId};
use polgate_project::{Code, Project, Source};
use serde_json::Value;

use self::resolve::Resolver;
use crate::draft::{Action, Draft};
use crate::notes::Notes;

/// A step with its names resolved. Polaris has one active step at a time.
struct Step {
    name: String,
    description: String,
    operations: Vec<Operation>,
    /// Each with the step that it leads to, or `None` for the end.
    transitions: Vec<(Option<usize>, Condition)>,
}

struct Operation {
    service: ServiceId,
    procedure: ProcedureId,
    command: Option<Command>,
    action: Action,
}

pub(crate) fn read(project: &Project, source: &Source, notes: &mut Notes) -> Option<Draft> {
    let origin = Origin { file: source.name.clone(), ..Origin::default() };
    let mut recipe = format::parse(source, notes)?;
    let Some(initial) = recipe.steps.iter().position(|step| step.name == recipe.initial_step) else {
        return notes.fail(
            Code::UnknownName,
            &origin,
            format!("the initial step `{}` does not exist", recipe.initial_step),
        );
    };
    recipe.steps[..=initial].rotate_right(1);
    let mut positions = HashMap::new();
    for (position, step) in recipe.steps.iter().enumerate() {
        if positions.insert(step.name.as_str(), position).is_some() {
            notes.error(Code::Repeated, &origin, format!("two steps are named `{}`", step.name));
        }
    }
    let mut resolver = Resolver { project, notes, origin, place: "the recipe".to_owned() };
    resolver.leave_out(&recipe.others);
    let steps: Vec<_> = recipe.steps.iter().map(|step| resolver.step(step, &positions)).collect();
    let draft = resets::lower(&project.plant, steps, &resolver.origin, resolver.notes);
    let facts = [("Version", &recipe.version), ("Author", &recipe.author)];
    let comments =
        facts.iter().filter_map(|(key, value)| Some(format!("{key}: {}", text(value.as_ref()?)))).collect();
    Some(Draft { name: recipe.name, description: recipe.description, comments, ..draft })
}

/// A value without the quotes that JSON gives a string.
fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
