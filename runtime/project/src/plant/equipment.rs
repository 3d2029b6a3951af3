//! `uses`: equipment that only one service may hold at a time.

use std::collections::{BTreeMap, HashMap, HashSet};

use polgate_model::{
    Atom, Author, Claim, Condition, Never, PlantParts, ProcedureId, ServiceId, State, StateTest,
};

use crate::Code;
use crate::diagnostic::{Report, looks_like, skeleton};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::Node;

const MAX_PAIRED: usize = 32;

/// By the [`key`] of the equipment.
type Holders = BTreeMap<String, BTreeMap<ServiceId, Vec<Holding>>>;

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
        let mut seen = HashSet::new();
        Some(equipment.into_iter().filter(|name| seen.insert(&name.value)).map(holding).collect::<Vec<_>>())
    };
    entries.iter().filter_map(holdings).flatten().collect()
}

/// That no two services hold the same equipment at once.
pub(super) fn conflicts(holdings: Vec<Holding>, plant: &PlantParts, report: &mut Report) -> Vec<Never> {
    let mut holders = Holders::new();
    for holding in holdings {
        holders.entry(key(&holding.equipment)).or_default().entry(holding.service).or_default().push(holding);
    }
    check_names(&holders, plant, report);
    let mut nevers = Vec::new();
    for by_service in holders.into_values() {
        let services: Vec<_> = by_service.into_values().collect();
        let size: usize = services.iter().flatten().map(|held| held.during.atoms().count()).sum();
        if report.expand(size * services.len().min(MAX_PAIRED), &services[0][0].claim.origin).is_none() {
            break;
        }
        exclude(&services, &mut nevers);
    }
    nevers
}

/// A name whatever its letter case and the spaces round its words.
fn key(name: &str) -> String {
    Vec::from_iter(name.to_lowercase().split_whitespace()).join(" ")
}

/// Equipment is declared nowhere, so a slip in a name would lose an exclusion unnoticed.
fn check_names(holders: &Holders, plant: &PlantParts, report: &mut Report) {
    let mut spellings = HashMap::new();
    for (own, services) in holders {
        let mut written = services.values().flatten().filter(|held| held.claim.author != Author::Mtp);
        let Some(Holding { equipment: name, claim: Claim { origin, .. }, .. }) = written.next() else {
            continue;
        };
        let mut of_mtps =
            services.keys().map(|&service| format!("{}.{name}", plant[plant[service].module].name));
        if spellings.insert(skeleton(own), own).is_some_and(|other| looks_like(other, own)) {
            let message = format!("`{name}` looks like other equipment, but stores its accents otherwise");
            report.error(Code::Rule, origin, message).help("copy the name from there");
        } else if let Some(other) = of_mtps.find(|other| holders.contains_key(&key(other))) {
            report.warn(Code::Rule, origin, format!("`{name}` is not the same equipment as `{other}`"));
        } else if services.len() == 1 {
            let message = format!("no other service uses `{name}`, so it keeps none out");
            report
                .warn(Code::Rule, origin, message)
                .help("write several pieces of equipment as [one, other]");
        }
    }
}

/// Pair by pair, which explains best. Many holders are set half against half, since pairs grow quadratically.
fn exclude(services: &[Vec<Holding>], nevers: &mut Vec<Never>) {
    let never = |one: Condition, other: Condition, by: &Holding| Never {
        condition: Condition::all([one, other]),
        equipment: Some(by.equipment.clone()),
        claim: by.claim.clone(),
    };
    if services.len() > MAX_PAIRED {
        let halves: [_; 2] = services.split_at(services.len() / 2).into();
        let [one, other] =
            halves.map(|half| Condition::any(half.iter().flatten().map(|held| held.during.clone())));
        nevers.push(never(one, other, &halves[1][0][0]));
        return halves.into_iter().for_each(|half| exclude(half, nevers));
    }
    for (at, holdings) in services.iter().enumerate() {
        for holding in holdings {
            let earlier = services[..at].iter().flatten();
            nevers.extend(earlier.map(|other| never(other.during.clone(), holding.during.clone(), holding)));
        }
    }
}
