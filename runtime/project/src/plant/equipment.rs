//! `uses`: equipment that only one service may hold at a time.

use std::collections::BTreeMap;

use polgate_model::{Atom, Claim, Condition, Never, ProcedureId, ServiceId, State, StateTest};

use crate::diagnostic::Report;
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::Node;

/// One service's hold on one piece of equipment.
pub(super) struct Holding {
    /// Its name in the whole plant. A module's own equipment is `Module.Name`.
    pub equipment: String,
    pub service: ServiceId,
    /// While it is held.
    pub during: Condition,
    pub claim: Claim,
}

/// From Starting until the service has come to rest in Completed, Stopped or Aborted.
pub(super) fn while_active(service: ServiceId, procedure: Option<ProcedureId>) -> Condition {
    let active = State::ALL.into_iter().filter(|state| state.is_active());
    Condition::any(active.map(|state| Atom::Is(StateTest { service, procedure, state }).into()))
}

pub(super) fn read(entries: &[(Text, Node)], scope: Scope<'_>, report: &mut Report) -> Vec<Holding> {
    let holdings = |(user, equipment): &(Text, Node)| {
        let named = user.parts(report).and_then(|parts| scope.service(&parts, report));
        let ((service, procedure), equipment) = named.zip(equipment.texts("a name for equipment", report))?;
        let holding = |name: &Text| Holding {
            equipment: name.value.clone(),
            service,
            during: while_active(service, procedure),
            claim: Claim { origin: name.origin.clone(), ..Claim::default() },
        };
        Some(equipment.into_iter().map(holding).collect::<Vec<_>>())
    };
    entries.iter().filter_map(holdings).flatten().collect()
}

/// For each holding, that no other service listed before it holds the same equipment meanwhile.
pub(super) fn conflicts(holdings: Vec<Holding>) -> Vec<Never> {
    let mut holders = BTreeMap::<String, Vec<(ServiceId, Condition)>>::new();
    let mut nevers = Vec::new();
    for Holding { equipment, service, during, claim } in holdings {
        let earlier = holders.entry(equipment.clone()).or_default();
        nevers.extend(earlier.iter().filter(|other| other.0 != service).map(|(_, other)| Never {
            condition: Condition::all([other.clone(), during.clone()]),
            equipment: Some(equipment.clone()),
            claim: claim.clone(),
        }));
        earlier.push((service, during));
    }
    nevers
}
