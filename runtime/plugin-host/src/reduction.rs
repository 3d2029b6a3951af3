//! A plugin as one of the gate's reduction rules. The gate's checker judges what it proposes.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use polgate_gate::reduce::{
    Formula, NetView, Place, Proposal, ReductionRule, Role, RuleError, TransitionId, UnitId,
};
use polgate_model::{Plant, ProcedureId, ServiceId, State, StateTest, quoted};
use polgate_project::{Grant, Project};
use polgate_sdk as sdk;

use crate::error::excerpt;
use crate::{Error, Sandboxed};

/// The reduction rules of a plant's plugins, to go after the built-in ones.
pub fn reduction_rules(project: &Project) -> impl Iterator<Item = Arc<dyn ReductionRule>> {
    let reducing = project.plugins.iter().filter(|grant| grant.plugin.manifest().reduces);
    reducing.map(|grant| Arc::new(PluginRule(grant.clone())) as _)
}

struct PluginRule(Grant);

impl ReductionRule for PluginRule {
    fn name(&self) -> &str {
        &self.0.plugin.manifest().name
    }

    fn may_assume(&self) -> bool {
        self.0.assumptions
    }

    fn propose(&self, net: &NetView<'_>) -> Result<Vec<Proposal>, RuleError> {
        let Grant { plugin, descriptions, settings, .. } = &self.0;
        let plugin: &Sandboxed = (&**plugin as &dyn Any)
            .downcast_ref()
            .ok_or_else(|| Error::Unavailable("another host has loaded it".to_owned()))?;
        let proposals =
            plugin.linked.reductions(&plugin.name, describe(net), descriptions.to_vec(), settings)?;
        let subjects = subjects(net.plant(), &self.0);
        Ok(proposals.into_iter().map(|each| proposal(each, &subjects)).collect::<Result<_, _>>()?)
    }
}

type Subjects = HashMap<String, (ServiceId, Option<ProcedureId>)>;

/// The services and procedures that the plugin may claim to know, by path.
fn subjects(plant: &Plant, grant: &Grant) -> Subjects {
    let mut subjects = HashMap::new();
    for service in plant.service_ids().filter(|&service| grant.modules.contains(&plant[service].module)) {
        for procedure in plant[service].procedure_ids().map(Some).chain([None]) {
            subjects.entry(path(plant, service, procedure)).or_insert((service, procedure));
        }
    }
    subjects
}

fn path(plant: &Plant, service: ServiceId, procedure: Option<ProcedureId>) -> String {
    let path = plant.service_name(service);
    procedure.map(|procedure| format!("{path}.{}", quoted(&plant[service][procedure].name))).unwrap_or(path)
}

fn proposal(proposed: sdk::Proposal, subjects: &Subjects) -> Result<Proposal, Error> {
    let unit = |id: u32| UnitId(id as usize);
    let place = |id: sdk::PlaceId| Place { unit: unit(id.unit), value: id.value };
    Ok(match proposed {
        sdk::Proposal::RemovePlaces(ids) => Proposal::RemovePlaces(ids.into_iter().map(place).collect()),
        sdk::Proposal::RemoveTransitions(ids) => {
            Proposal::RemoveTransitions(ids.into_iter().map(|id| TransitionId(id as usize)).collect())
        }
        sdk::Proposal::DropUnits(ids) => Proposal::DropUnits(ids.into_iter().map(unit).collect()),
        sdk::Proposal::Fuse(id) => Proposal::Fuse(place(id)),
        sdk::Proposal::FreeSignal(id) => Proposal::FreeSignal(unit(id)),
        sdk::Proposal::NeverEnters(sdk::Assumption {
            avoided: sdk::ServiceState { subject, state },
            reason,
        }) => {
            let known = subjects.get(&subject).zip(State::from_name(state.name()));
            let (&(service, procedure), state) = known.ok_or_else(|| Error::NotServed(excerpt(&subject)))?;
            let test = StateTest { service, procedure: procedure.filter(|_| state != State::Idle), state };
            Proposal::NeverEnters { test, reason: excerpt(&reason) }
        }
    })
}

fn describe(net: &NetView<'_>) -> sdk::Net {
    let place = |place: Place| sdk::Place {
        id: place_id(place),
        state: net.state(place).and_then(|test| {
            let state = *sdk::State::ALL.iter().find(|state| state.name() == test.state.name())?;
            Some(sdk::ServiceState { subject: path(net.plant(), test.service, test.procedure), state })
        }),
        is_initial: net.is_initial(place),
        can_be_marked: net.can_be_marked(place),
    };
    let units = net.units().map(|unit| sdk::Unit {
        id: unit.0 as u32,
        name: net.unit_name(unit).to_owned(),
        role: match net.role(unit) {
            Role::Service(_) => sdk::Role::Service,
            Role::Pending(_) => sdk::Role::Pending,
            Role::Signal => sdk::Role::Signal,
            Role::Milestone(_) => sdk::Role::Milestone,
            Role::Branch(_) | Role::End => sdk::Role::Recipe,
            _ => sdk::Role::Other,
        },
        places: net.places(unit).map(place).collect(),
        is_observed: net.is_observed(unit),
        is_pinned: net.is_pinned(unit),
    });
    let transitions = net.transitions().map(|(id, transition)| {
        let effects = transition.effects.iter().map(|effect| sdk::Effect {
            place: place_id(Place { unit: effect.unit, value: effect.value }),
            when: formula(&effect.when),
        });
        sdk::Transition {
            id: id.0 as u32,
            name: transition.name.clone(),
            guard: formula(&transition.guard),
            effects: effects.collect(),
            can_fire: net.can_fire(id),
        }
    });
    sdk::Net {
        units: units.collect(),
        transitions: transitions.collect(),
        observed: net.observed().iter().map(formula).collect(),
    }
}

fn place_id(place: Place) -> sdk::PlaceId {
    sdk::PlaceId { unit: place.unit.0 as u32, value: place.value }
}

fn formula(whole: &Formula) -> sdk::Formula {
    fn write(formula: &Formula, terms: &mut Vec<sdk::Term>) {
        let last = match formula {
            Formula::In(unit, values) | Formula::NotIn(unit, values) => {
                let negated = matches!(formula, Formula::NotIn(..));
                sdk::Term::Test(sdk::Test { unit: unit.0 as u32, values: values.iter().collect(), negated })
            }
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| write(part, terms));
                let join = if matches!(formula, Formula::All(_)) { sdk::Term::All } else { sdk::Term::Any };
                join(parts.len() as u32)
            }
        };
        terms.push(last);
    }

    let mut terms = Vec::new();
    write(whole, &mut terms);
    sdk::Formula { terms }
}
