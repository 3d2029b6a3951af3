//! What a batch watches and writes.

use std::collections::BTreeSet;

use polgate_engine::Reach;
use polgate_link::Part;
use polgate_model::{
    ActionKind, Atom, Batch, Condition, ModuleId, Party, Plant, Rule, Scale, ServiceId, SignalId,
};

/// What one batch needs of the modules.
#[derive(Debug, Default)]
pub(crate) struct Needs {
    pub(super) services: BTreeSet<ServiceId>,
    pub(super) signals: BTreeSet<SignalId>,
    /// What is written to, or has a unit to read.
    pub(super) parts: Vec<(ModuleId, Part)>,
    /// The comparisons whose signals have to show one scale.
    pub(super) unconverted: Vec<Vec<SignalId>>,
}

impl Needs {
    pub fn of(batch @ Batch { plant, chart }: Batch<'_>) -> Self {
        let Reach { watched: services, mut signals, internal, .. } = Reach::of(batch);
        let of_service = |service: ServiceId| (plant[service].module, Part::Service(plant[service].position));
        let of_input =
            |input: polgate_model::InputId| (plant[input].module, Part::Input(plant[input].position));
        let by_runtime = plant.dependencies.iter().filter(|rule| rule.enforced_by == Party::Runtime);
        let commanded = by_runtime
            .filter(|rule| matches!(rule.rule, Rule::Sync(_) | Rule::Force(_)))
            .map(|rule| rule.target.service);
        let mut parts: Vec<_> = commanded.chain(internal).map(of_service).collect();
        for (_, action) in chart.actions() {
            if let ActionKind::Write(input, _) = action.kind {
                parts.push(of_input(input));
            }
            // What the MTP itself describes wrongly is the gate's to refuse, with its place in the recipe.
            let Some(service) = action
                .service()
                .filter(|&id| plant[id].procedures.iter().any(|each| each.unusable.is_none()))
            else {
                continue;
            };
            let usable = action
                .assignments()
                .iter()
                .filter(|each| plant[service].parameter(each.parameter).unusable.is_none());
            parts.extend(usable.map(|each| {
                (plant[service].module, Part::Parameter(plant[service].position, each.parameter))
            }));
            parts.push(of_service(service));
        }
        for route in &plant.routes {
            signals.insert(route.from);
            parts.extend([of_signal(plant, route.from), of_input(route.to)]);
        }
        let conditions = plant.dependencies.iter().filter_map(|dependency| dependency.rule.condition());
        let conditions = conditions.chain(chart.transitions.iter().map(|transition| &transition.when));
        let unconverted: Vec<_> = unconverted(plant, conditions).collect();
        parts.extend(unconverted.iter().flatten().map(|&signal| of_signal(plant, signal)));
        let mut seen = std::collections::HashSet::new();
        parts.retain(|&part| seen.insert(part));
        Self { services, signals, parts, unconverted }
    }

    /// What it takes to find out whether these signals can be compared.
    pub fn comparing(plant: &Plant, signals: Vec<SignalId>) -> Self {
        let parts = signals.iter().map(|&signal| of_signal(plant, signal)).collect();
        Self { parts, unconverted: vec![signals], ..Self::default() }
    }

    /// The modules that it needs anything of.
    pub fn modules(&self, plant: &Plant) -> BTreeSet<ModuleId> {
        let of_services = self.services.iter().map(|&service| plant[service].module);
        let of_signals = self.signals.iter().map(|&signal| plant[signal].module);
        of_services.chain(of_signals).chain(self.parts.iter().map(|&(module, _)| module)).collect()
    }

    /// Whether commissioning will find out this signal's unit.
    pub fn reads_unit(&self, signal: &polgate_model::Signal) -> bool {
        signal.scale == Scale::Live && self.parts.contains(&(signal.module, Part::Signal(signal.position)))
    }
}

fn of_signal(plant: &Plant, signal: SignalId) -> (ModuleId, Part) {
    (plant[signal].module, Part::Signal(plant[signal].position))
}

/// The signals of each comparison that could not be converted when it was read, since a unit is live.
pub(crate) fn unconverted<'a>(
    plant: &'a Plant,
    conditions: impl Iterator<Item = &'a Condition>,
) -> impl Iterator<Item = Vec<SignalId>> {
    let compared = conditions.flat_map(Condition::atoms).filter_map(|atom| match atom {
        Atom::Signal(comparison) => Some(Vec::from_iter(comparison.terms().iter().map(|term| term.0))),
        _ => None,
    });
    compared.filter(|all| all.len() > 1 && all.iter().any(|&id| plant[id].scale == Scale::Live))
}
