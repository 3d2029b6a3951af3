//! The recipe file.

mod actions;
mod arguments;
mod component;
mod faults;
mod steps;
mod structured;
mod window;

use std::collections::HashSet;
use std::sync::Arc;

use polgate_model::{Chart, ChartParts, Origin, Provisos, ServiceId, ServiceState, State, StateTest};

use self::arguments::Argument;
use self::component::Component;
use crate::condition::Resolver;
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::{self, Fields, Node};
use crate::{Code, Source};

pub(crate) use arguments::Arguments;

const KEYS: &[&str] = &[
    "version",
    "name",
    "description",
    "parameters",
    "begins",
    "steps",
    "transitions",
    "do",
    "on_fault",
    "safe",
    "faults",
    "further_faults",
];

/// A parameter of a recipe, as it is written.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declared {
    /// Its name.
    pub name: String,
    /// Its default.
    pub default: Option<String>,
    /// The unit that it states apart from its default.
    pub unit: Option<String>,
    /// What it is for.
    pub description: Option<String>,
}

impl Source {
    /// The names that can be given a value: a recipe's parameters, and a component's roles too.
    /// A file that is neither has none. Reading it says what is wrong with it.
    pub fn recipe_parameters(self: &Arc<Self>) -> Vec<String> {
        self.declared_parameters().into_iter().map(|declared| declared.name).collect()
    }

    /// Like [`Source::recipe_parameters`], with what a form needs to ask for their values.
    pub fn declared_parameters(self: &Arc<Self>) -> Vec<Declared> {
        let report = &mut Report::default();
        let root = yaml::parse(self, report);
        let Some(fields) = root.as_ref().and_then(|root| Fields::of(root, "a recipe file", KEYS, report))
        else {
            return Vec::new();
        };
        let [parameters, roles] = ["parameters", "roles"].map(|key| fields.entries(key, report));
        let declare = |(name, node): &(Text, Node)| {
            let fields = node.is_map().then(|| Fields::of(node, "a parameter", &[], report)).flatten();
            let (default, unit) = match &fields {
                Some(fields) => (fields.get("default"), fields.get("unit")),
                None => (Some(node).filter(|node| !node.items().is_empty()), None),
            };
            let about = fields.as_ref().and_then(|fields| fields.get("description"));
            let [default, unit, description] =
                [default, unit, about].map(|node| Some(node?.text("a value", report)?.value.clone()));
            Declared { name: name.value.clone(), default, unit, description }
        };
        let mut declared: Vec<_> = parameters.iter().chain(roles).map(declare).collect();
        // The text beside a role says what it is for, and is no default.
        declared[parameters.len()..].iter_mut().for_each(|role| role.description = role.default.take());
        declared
    }
}

pub(crate) fn read(
    source: &Arc<Source>,
    given: &[(String, String)],
    plant: Resolver<'_>,
    report: &mut Report,
) -> Option<Chart> {
    let root = yaml::parse(source, report)?;
    let whole = Origin { file: source.name.clone(), ..Origin::default() };
    let (mut parts, provisos) = if Component::is(&root) {
        alone(&Component::read(&root, report)?, given, &whole, plant, report)
    } else {
        recipe(&root, source, arguments_of(given, &whole), plant, report)
    }?;
    parts.sources.insert(0, source.digest().clone());
    Some(Chart::with_provisos(parts, provisos))
}

fn arguments_of<'a>(
    given: impl IntoIterator<Item = &'a (String, String)>,
    file: &Origin,
) -> Vec<(Text, Argument)> {
    given
        .into_iter()
        .map(|(name, value)| (Text::attributed(name, file), Argument::given(value, file)))
        .collect()
}

fn recipe(
    root: &Node,
    source: &Source,
    given: Vec<(Text, Argument)>,
    plant: Resolver<'_>,
    report: &mut Report,
) -> Option<(ChartParts, Provisos)> {
    let fields = Fields::of_file(root, "a recipe file", KEYS, report)?;
    let name = fields.text("name", report).map_or_else(|| source.stem(), |name| name.value.clone());
    let arguments = Arguments::read(fields.entries("parameters", report), given, None, report);
    let resolver = Resolver { arguments: Some(&arguments), ..plant };
    let begins = states(fields.entries("begins", report), plant.scope, report);
    let safe = fields.get("safe").and_then(|node| faults::safe(node, resolver, report));
    let faults = fields.get("faults").and_then(|node| faults::count(node, report)).unwrap_or(0);
    let restarts = faults::restarts(&fields, report);
    let (parts, mut provisos) = match fields.one_of(&["steps", "do"], report)? {
        ("steps", _) => steps::read(&fields, resolver, &arguments, report)?,
        (_, items) => {
            fields.forbid("transitions", "do", report);
            structured::recipe(items, fields.get("on_fault"), resolver, &arguments, report)
        }
    };
    provisos.restarts_on_fault = restarts;
    let parts = ChartParts {
        name,
        parameters: arguments.values(),
        begins: beginning(&begins?, plant.scope),
        safe,
        faults,
        ..parts
    };
    Some((parts, provisos))
}

/// A component as a recipe. Offline it begins in what it requires, and from any other state it waits for that.
fn alone(
    component: &Component<'_>,
    given: &[(String, String)],
    file: &Origin,
    plant: Resolver<'_>,
    report: &mut Report,
) -> Option<(ChartParts, Provisos)> {
    let (modules, values): (Vec<_>, Vec<_>) = given.iter().partition(|(name, _)| component.has_role(name));
    let modules =
        modules.iter().map(|pair| (Text::attributed(&pair.0, file), Text::attributed(&pair.1, file)));
    let roles = component.cast(modules.collect(), None, plant.scope, report);
    let arguments = Arguments::read(component.parameters, arguments_of(values, file), None, report);
    let roles = roles?;
    let resolver = component::resolver(plant, &roles, &arguments);
    let requires = states(component.requires, resolver.scope, report);
    let (parts, provisos) = structured::component(component, resolver, &arguments, report);
    let (name, parameters) = (component.name.to_owned(), arguments.values());
    Some((ChartParts { name, parameters, begins: beginning(&requires?, plant.scope), ..parts }, provisos))
}

fn beginning(states: &[StateTest], scope: Scope<'_>) -> Vec<(ServiceId, ServiceState)> {
    let begin = |&StateTest { service, procedure, state }: &StateTest| {
        (service, ServiceState::new(state, procedure.unwrap_or(scope.plant[service].default_procedure)))
    };
    states.iter().map(begin).collect()
}

/// The entries of `begins`, `requires` or `leaves`.
fn states(entries: &[(Text, Node)], scope: Scope<'_>, report: &mut Report) -> Option<Vec<StateTest>> {
    let mut seen = HashSet::new();
    every(entries.iter().map(|(name, state)| {
        let named = name.parts(report).and_then(|parts| scope.service(&parts, report));
        let ((service, procedure), state) =
            named.zip(state.text("a state", report)?.as_part().state(report))?;
        if !seen.insert(service) {
            return report.fail(
                Code::Repeated,
                &name.origin,
                format!("{} is given two states", scope.plant.service_name(service)),
            );
        }
        Some(StateTest { service, procedure: procedure.filter(|_| state != State::Idle), state })
    }))
}
