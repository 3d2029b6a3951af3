//! What a proof takes for granted.

use indexmap::IndexMap;
use polgate_model::{
    Atom, Author, Batch, Chart, Claim, Condition, Dependency, EntryId, Fault, Origin, Party, Plant, Rule,
    Target, Trigger, duration_text,
};
use rustc_hash::FxHashSet;

use crate::invalid::written;
use crate::reduce::Knowledge;
use crate::{Assumption, AssumptionKind};

/// The assumptions so far, by their messages, so that each is listed once.
#[derive(Default)]
struct List(IndexMap<String, Assumption>);

impl List {
    fn add(&mut self, kind: AssumptionKind, message: String, origin: &Origin, plugin: Option<String>) {
        let assumption = Assumption { kind, message: message.clone(), origin: Some(origin.clone()), plugin };
        self.0.entry(message).or_insert(assumption);
    }

    fn claimed(&mut self, kind: AssumptionKind, what: &str, claim: &Claim) {
        let reason = claim.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        self.add(kind, format!("{what}, says {}{reason}", claim.author), &claim.origin, plugin_of(claim));
    }
}

fn plugin_of(claim: &Claim) -> Option<String> {
    if let Author::Plugin(name) = &claim.author { Some(name.to_string()) } else { None }
}

/// The assumptions that follow from the plant and the recipe as written, by kind.
pub(crate) fn of(batch: Batch<'_>, faults: u8) -> Vec<Assumption> {
    let mut list = List::default();
    signals(batch, &mut list);
    trips(batch, faults, &mut list);
    if faults == 0 {
        windows(batch.chart, &mut list);
    }
    rules(batch.plant, &mut list);
    values(batch, &mut list);
    let mut assumptions: Vec<_> = list.0.into_values().collect();
    assumptions.sort_by_key(|assumption| assumption.kind);
    assumptions
}

/// That a service never enters a state, on a rule's word.
pub(crate) fn knowledge(plant: &Plant, Knowledge { test, rule, reason }: &Knowledge) -> Assumption {
    let subject = plant.procedure_name(test.service, test.procedure);
    let message = format!(
        "{subject} never enters {} (the batch holds if it does), says plugin {rule}: {reason}",
        test.state
    );
    Assumption { kind: AssumptionKind::Knowledge, message, origin: None, plugin: Some(rule.to_owned()) }
}

fn is_open(condition: &Condition) -> bool {
    condition.atoms().any(|atom| matches!(atom, Atom::Signal(_) | Atom::Confirmed(_)))
}

/// The parts of an `and` that are up to signals and operators.
fn open_part(condition: &Condition) -> Option<Condition> {
    let parts = if let Condition::All(parts) = condition { parts } else { std::slice::from_ref(condition) };
    is_open(condition).then(|| Condition::all(parts.iter().filter(|part| is_open(part)).cloned()))
}

fn signals(Batch { plant, chart }: Batch<'_>, list: &mut List) {
    let mut comes_true = |condition: &Condition, purpose: String, origin: &Origin, plugin| {
        if let Some(open) = open_part(condition) {
            let message = format!("`{}` comes true, for {purpose}", plant.condition_text(&open));
            list.add(AssumptionKind::Signal, message, origin, plugin);
        }
    };
    for id in chart.transition_ids().filter(|&id| is_open(&chart[id].when)) {
        comes_true(&chart[id].when, chart.transition_name(id), &chart[id].origin, None);
    }
    let causes = plant.dependencies.iter().filter(|dependency| gives_command(dependency));
    let given =
        chart.actions().filter_map(|(_, action)| action.target()).chain(causes.map(|cause| cause.target));
    let given: FxHashSet<_> = given.map(|target| Target::new(target.service, target.command)).collect();
    for interlock in plant.service_ids().flat_map(|service| &plant.wiring(service).interlocks) {
        let (target, claim) = (interlock.target, &plant[interlock.dependency].claim);
        if is_open(&interlock.allows) && given.contains(&Target::new(target.service, target.command)) {
            comes_true(&interlock.allows, plant.target_name(target), &claim.origin, plugin_of(claim));
        }
    }
    for entry in plant.entries().iter().filter(|entry| !entry.is_trip()) {
        if let Trigger::Signal(when) = &entry.trigger {
            let claim = &plant[entry.dependency].claim;
            let purpose = format!("{} if the recipe waits on that", plant.target_name(entry.target));
            comes_true(when, purpose, &claim.origin, plugin_of(claim));
        }
    }
}

fn gives_command(dependency: &Dependency) -> bool {
    !matches!(dependency.rule, Rule::Enable(_) | Rule::Disable(_))
}

fn trips(batch: Batch<'_>, faults: u8, list: &mut List) {
    let Batch { plant, chart } = batch;
    let mut covered = FxHashSet::default();
    if faults > 0 {
        covered.extend(batch.faults());
        let message = match faults {
            1 if chart.provisos().restarts_on_fault => "no second fault follows the first".to_owned(),
            _ if chart.provisos().restarts_on_fault => format!("there are at most {faults} faults"),
            1 => "no second fault follows the first: the batch may then hold before the plant is safe"
                .to_owned(),
            _ => format!(
                "there are at most {faults} faults, and all come before the on_fault steps go ahead: \
                 on a later one the batch holds before the plant is safe, unless `further_faults` is `restart`"
            ),
        };
        list.add(
            AssumptionKind::Fault,
            message,
            &chart[chart.on_fault.unwrap_or(Chart::INITIAL)].origin,
            None,
        );
    }
    let is_left_out = |entry: EntryId| plant[entry].is_trip() && !covered.contains(&Fault::Trip(entry));
    for (entry, when) in plant.signal_triggers().filter(|&(entry, _)| is_left_out(entry)) {
        let (when, target) = (plant.condition_text(when), plant.target_name(plant[entry].target));
        let claim = &plant[plant[entry].dependency].claim;
        let message = format!("`{when}` does not come true: it trips {target}");
        list.add(AssumptionKind::Trip, message, &claim.origin, plugin_of(claim));
    }
}

/// A proof with faults covers an overrun.
fn windows(chart: &Chart, list: &mut List) {
    for (&step, window) in &chart.provisos().windows {
        let Some(most) = window.most else { continue };
        let message =
            format!("step {} ends within {}: it is a fault if not", chart[step].name, duration_text(most));
        list.add(AssumptionKind::Window, message, &chart[step].origin, None);
    }
}

fn rules(plant: &Plant, list: &mut List) {
    for dependency @ Dependency { target, claim, enforced_by, .. } in &plant.dependencies {
        if *enforced_by == Party::Module {
            let module = &plant[plant[target.service].module].name;
            let what = format!("{module} enforces `{}`", plant.dependency_text(dependency));
            list.claimed(AssumptionKind::Module, &what, claim);
        } else if plugin_of(claim).is_some() {
            let what = format!("the plant needs `{}`", plant.dependency_text(dependency));
            list.claimed(AssumptionKind::Plugin, &what, claim);
        }
    }
    for never in plant.nevers.iter().filter(|never| plugin_of(&never.claim).is_some()) {
        let what = format!("`{}` is forbidden", plant.condition_text(&never.condition));
        list.claimed(AssumptionKind::Plugin, &what, &never.claim);
    }
}

fn values(batch: Batch<'_>, list: &mut List) {
    for value in batch.chart.actions().flat_map(|(_, action)| written(batch, action)) {
        if value.parameter.admit(value.quantity) == Ok(None) {
            let message = format!(
                "{} suits {}, whose unit only the running module can tell",
                value.quantity, value.name
            );
            list.add(AssumptionKind::LiveUnit, message, value.origin, None);
        }
        for limit in value.parameter.limits.iter().filter(|limit| plugin_of(&limit.claim).is_some()) {
            let min = limit.min.map(|min| format!("at least {min}"));
            let bounds: Vec<_> =
                min.into_iter().chain(limit.max.map(|max| format!("at most {max}"))).collect();
            let what = format!("{} must be {}", value.name, bounds.join(" and "));
            list.claimed(AssumptionKind::Plugin, &what, &limit.claim);
        }
    }
}
