//! What one rule took out of the net.

use std::collections::BTreeSet;

use polgate_petri::{TransitionId, UnitId, Value};
use serde::Serialize;

use super::{NetView, Role};
use crate::net::places;

/// What one rule did to the net.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reduction {
    /// The rule's name.
    pub rule: String,
    /// What went, in the plant's words: a line for each procedure, flag or signal condition.
    pub summary: Vec<String>,
    /// The services, flags and signal conditions that went altogether.
    pub units: Vec<String>,
    /// The places that went.
    pub places: Vec<String>,
    /// The transitions that went.
    pub transitions: Vec<String>,
}

/// What was left at one time.
pub(super) struct Census {
    present: Vec<BTreeSet<Value>>,
    transitions: Vec<TransitionId>,
}

impl Census {
    pub(super) fn of(view: &NetView<'_>) -> Self {
        Self { present: view.present.clone(), transitions: view.transitions().map(|(id, _)| id).collect() }
    }

    pub(super) fn gone_from(&self, view: &NetView<'_>, rule: &str) -> Reduction {
        let net = &view.whole.net;
        let mut gone = Reduction { rule: rule.to_owned(), ..Reduction::default() };
        for unit in view.whole.unit_ids() {
            let values: Vec<_> = self.present[unit.0].difference(&view.present[unit.0]).copied().collect();
            let names: Vec<_> =
                values.iter().filter_map(|&value| net[unit].places[value as usize].clone()).collect();
            if values.is_empty() {
                continue;
            } else if !view.has_unit(unit) {
                gone.units.push(net[unit].name.clone());
                gone.summary.push(net[unit].name.clone());
            } else if matches!(view.role(unit), Role::Service(_)) {
                gone.summary.extend(by_procedure(view, unit, &values));
            } else {
                gone.summary.extend(names.iter().cloned());
            }
            gone.places.extend(names);
        }
        let removed = self.transitions.iter().filter(|id| view.transitions[id.0].is_none());
        gone.transitions = removed.map(|&id| net[id].name.clone()).collect();
        if gone.summary.is_empty() {
            gone.summary.clone_from(&gone.transitions);
        }
        gone
    }
}

fn by_procedure(view: &NetView<'_>, unit: UnitId, gone: &[Value]) -> Vec<String> {
    let (plant, Role::Service(service)) = (view.plant(), view.role(unit)) else { return Vec::new() };
    let left: Vec<_> = view.places(unit).map(|place| places::state_at(place.value)).collect();
    if let [only] = left[..] {
        return vec![format!("{}: all but {}", plant.service_name(*service), only.state())];
    }
    let gone: Vec<_> = gone.iter().map(|&value| places::state_at(value)).collect();
    let lines = gone.chunk_by(|a, b| a.procedure() == b.procedure()).map(|states| {
        let procedure = states[0].procedure();
        let name = plant.procedure_name(*service, procedure);
        if procedure.is_some() && left.iter().all(|state| state.procedure() != procedure) {
            return name;
        }
        format!("{name}: {}", states.iter().map(|state| state.state().name()).collect::<Vec<_>>().join(", "))
    });
    lines.collect()
}
