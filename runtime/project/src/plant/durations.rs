//! `durations`: how long procedures are declared to take.

use polgate_model::{Durations, ProcedureId, ServiceId, State, Window};

use crate::Code;
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::{Fields, Node};

const KEYS: &[&str] = &["at_least", "at_most"];

pub(super) fn read(entries: &[(Text, Node)], scope: Scope<'_>, report: &mut Report) -> Durations {
    let mut durations = Durations::default();
    for Timed { service, states, .. } in timed_entries(entries, KEYS, scope, report) {
        for (state, procedures, node) in states {
            let Some(window) = window(node, report) else { continue };
            procedures.into_iter().for_each(|procedure| durations.declare(service, procedure, state, window));
        }
    }
    durations
}

/// One entry of a plant's or a scenario's `durations`.
pub(crate) struct Timed<'a> {
    pub service: ServiceId,
    names_procedure: bool,
    /// Each state, the procedures that leave it by themselves, and what is written for it.
    pub states: Vec<(State, Vec<ProcedureId>, &'a Node)>,
}

/// Those for one procedure come last, and so count over those for its whole service, wherever they stand.
pub(crate) fn timed_entries<'a>(
    entries: &'a [(Text, Node)],
    keys: &[&'static str],
    scope: Scope<'_>,
    report: &mut Report,
) -> Vec<Timed<'a>> {
    let mut entries: Vec<_> =
        entries.iter().filter_map(|(name, node)| timed_states(name, node, keys, scope, report)).collect();
    entries.sort_by_key(|entry| entry.names_procedure);
    entries
}

/// The time in Execute, which is a map only with one of `keys`, or else a time for each of some states.
fn timed_states<'a>(
    name: &Text,
    node: &'a Node,
    keys: &[&'static str],
    scope: Scope<'_>,
    report: &mut Report,
) -> Option<Timed<'a>> {
    let (service, named) = scope.service(&name.parts(report)?, report)?;
    let described = &scope.plant[service];
    let is_state = |(key, _): &(Text, Node)| State::from_name(&key.value).is_some();
    let by_state = match node.is_map() && !keys.iter().any(|key| node.has_key(key)) {
        true => {
            let entries = node.entries("states", report)?;
            // A misspelt key is more likely one of `keys` than a state, unless states stand beside it.
            if !entries.is_empty() && !entries.iter().any(is_state) {
                let states = State::ALL.into_iter().filter(|state| state.own_change(true).is_some());
                let known: Vec<_> = keys.iter().copied().chain(states.map(State::name)).collect();
                Fields::of(node, "a duration", &known, report);
                return None;
            }
            every(entries.iter().map(|(state, node)| Some((state.as_part().state(report)?, node))))?
        }
        false => vec![(State::Execute, node)],
    };
    let states = every(by_state.into_iter().map(|(state, node)| {
        let leaves = |&procedure: &ProcedureId| {
            named.is_none_or(|named| named == procedure)
                && state.own_change(described[procedure].self_completing).is_some()
        };
        let procedures: Vec<_> = described.procedure_ids().filter(leaves).collect();
        if procedures.is_empty() {
            let message =
                format!("{} stays {state} until it gets a command, so that has no duration", name.value);
            return report.fail(Code::Rule, &node.origin, message);
        }
        Some((state, procedures, node))
    }))?;
    Some(Timed { service, names_procedure: named.is_some(), states })
}

/// One duration, or a least and a greatest.
fn window(node: &Node, report: &mut Report) -> Option<Window> {
    if !node.is_map() {
        return node.duration(report).map(|exactly| Window::new(exactly, Some(exactly)));
    }
    let fields = Fields::of(node, "a duration", KEYS, report)?;
    let [least, most] = ["at_least", "at_most"].map(|key| fields.get(key)?.duration(report));
    if least.zip(most).is_some_and(|(least, most)| least > most) {
        return report.fail(Code::Value, &node.origin, "`at_least` is more than `at_most`");
    }
    Some(Window::new(least.unwrap_or_default(), most))
}
