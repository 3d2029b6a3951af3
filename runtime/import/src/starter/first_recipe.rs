//! A recipe that runs one procedure of each module, and that the gate has verified.

use std::sync::Arc;
use std::time::Duration;

use polgate_gate::{Options, Verdict, verify};
use polgate_model::{Batch, Parameter, ProcedureId, Quantity, ServiceId, Value, ValueKind};
use polgate_project::{Project, Schema};

use super::modeline;
use crate::yaml::{literal, remark, scalar};

const HEAD: &str = "\
# A first recipe. `run` starts a procedure, waits for its end and resets its service.
# The values only respect what the MTP says: choose ones that suit your process before a real module runs it.
version: 1
name: first-batch

do:
";

/// The recipe's text, and the procedures that it runs; `None` if no module has one that verifies.
pub(super) fn write(project: &Project) -> Option<(String, Vec<String>)> {
    let plant = &project.plant;
    let (mut recipe, mut runs) = (modeline(Schema::Recipe) + HEAD, Vec::new());
    for module in 0..plant.modules.len() {
        let services = plant.service_ids().filter(|&service| plant[service].module.index() == module);
        let mut candidates: Vec<_> = services
            .flat_map(|service| plant[service].procedure_ids().map(move |procedure| (service, procedure)))
            .collect();
        // One that ends by itself and takes a value shows the most.
        candidates.sort_by_key(|&(service, procedure)| {
            let procedure = &plant[service][procedure];
            (
                !procedure.self_completing,
                procedure.parameters.iter().all(|parameter| parameter.unusable.is_some()),
            )
        });
        let mut longer = candidates.into_iter().map(|(service, procedure)| {
            (recipe.clone() + &run(project, service, procedure), service, procedure)
        });
        if let Some((text, service, procedure)) = longer
            .find(|(text, ..)| verdict(project, text).is_some_and(|verdict| verdict.verified().is_some()))
        {
            recipe = text;
            runs.push(plant.procedure_name(service, Some(procedure)));
        }
    }
    (!runs.is_empty()).then_some((recipe, runs))
}

fn verdict(project: &Project, recipe: &str) -> Option<Verdict> {
    let chart = Arc::new(project.recipe_from_text("recipe.yaml", recipe).ok()?);
    let mut options = Options::default();
    options.time = Duration::from_secs(20);
    let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
    Some(verify(&project.plant, &chart, beginning, &options))
}

fn run(project: &Project, service: ServiceId, procedure: ProcedureId) -> String {
    let described = &project.plant[service][procedure];
    let name = scalar(&project.plant.procedure_name(service, Some(procedure)));
    let settings: String = described.parameters.iter().filter_map(setting).collect();
    let with = if settings.is_empty() { "" } else { "    with:\n" };
    let until = if described.self_completing {
        ""
    } else {
        "    until: after 2s  # it runs until it is told to complete\n"
    };
    format!("  - run: {name}\n{with}{settings}{until}")
}

/// A line that gives the parameter a modest value which it admits; `None` if it admits none.
fn setting(parameter: &Parameter) -> Option<String> {
    let limits = parameter.limits.first().map_or((None, None), |limit| (limit.min, limit.max));
    let candidates = match parameter.kind {
        _ if !parameter.texts.is_empty() => {
            parameter.texts.iter().map(|(_, text)| Value::Text(text.clone())).collect()
        }
        ValueKind::Text => vec![Value::Text("first batch".to_owned())],
        ValueKind::Binary => vec![Value::Bool(false)],
        _ => [Some(1.0), limits.0.filter(|&min| min > 0.0).map(f64::ceil), limits.1, limits.0]
            .into_iter()
            .flatten()
            .map(Value::Number)
            .collect(),
    };
    let value = candidates
        .into_iter()
        .find(|value| parameter.admit(&Quantity { value: value.clone(), unit: None }).is_ok())?;
    let written = if let Value::Text(text) = &value { literal(text) } else { value.to_string() };
    let facts = [
        parameter.scale.unit().map(|unit| format!("in {unit}")),
        limits.0.map(|min| format!("at least {min}")),
        limits.1.map(|max| format!("at most {max}")),
    ];
    let facts = facts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    Some(format!("      {}: {}{}\n", scalar(&parameter.name), scalar(&written), remark(&facts)))
}
