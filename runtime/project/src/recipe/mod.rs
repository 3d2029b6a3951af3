//! The recipe file.

mod actions;
mod arguments;
mod steps;

use std::collections::HashSet;
use std::sync::Arc;

use polgate_model::{Chart, ChartParts, ServiceId, ServiceState};

use crate::condition::Resolver;
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::{self, Fields, Node};
use crate::{Code, Source};

pub(crate) use arguments::Arguments;

const KEYS: &[&str] =
    &["version", "name", "description", "parameters", "begins", "steps", "transitions", "on_fault"];

impl Source {
    /// The parameters that this recipe declares; none if it is not one. Reading it says what is wrong with it.
    pub fn recipe_parameters(self: &Arc<Self>) -> Vec<String> {
        let report = &mut Report::default();
        let root = yaml::parse(self, report);
        let fields = root.as_ref().and_then(|root| Fields::of_file(root, "a recipe file", KEYS, report));
        let declared = fields.map(|fields| fields.entries("parameters", report)).unwrap_or_default();
        declared.iter().map(|(name, _)| name.value.clone()).collect()
    }
}

pub(crate) fn read(
    source: &Arc<Source>,
    given: &[(String, String)],
    plant: Resolver<'_>,
    report: &mut Report,
) -> Option<Chart> {
    let root = yaml::parse(source, report)?;
    let fields = Fields::of_file(&root, "a recipe file", KEYS, report)?;
    let name = fields.text("name", report).map_or_else(|| source.stem(), |name| name.value.clone());
    let arguments = Arguments::read(fields.entries("parameters", report), given, &source.name, report);
    let resolver = Resolver { arguments: Some(&arguments), ..plant };
    let begins = begins(fields.entries("begins", report), plant.scope, report);
    let parts = steps::read(&fields, resolver, &arguments, report)?;
    let sources = vec![source.digest().clone()];
    Some(Chart::new(ChartParts { name, parameters: arguments.values(), begins: begins?, sources, ..parts }))
}

fn begins(
    entries: &[(Text, Node)],
    scope: Scope<'_>,
    report: &mut Report,
) -> Option<Vec<(ServiceId, ServiceState)>> {
    let mut seen = HashSet::new();
    every(entries.iter().map(|(name, state)| {
        let named = name.parts(report).and_then(|parts| scope.service(&parts, report));
        let ((service, procedure), state) =
            named.zip(state.text("a state", report)?.as_part().state(report))?;
        if !seen.insert(service) {
            return report.fail(
                Code::Repeated,
                &name.origin,
                format!("{} begins in two states", scope.plant.service_name(service)),
            );
        }
        Some((service, ServiceState::new(state, procedure.unwrap_or(scope.plant[service].default_procedure))))
    }))
}
