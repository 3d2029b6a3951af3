//! A module as a plugin sees it, under the names that the plant file uses.

use polgate_model::{ModuleId, Parameter, Scale, ServiceId, ValueKind, quoted};
use polgate_mtp as mtp;
use polgate_sdk as sdk;

use super::Site;
use crate::{Binding, Grant};

pub(super) fn module_type(binding: &Binding) -> Option<sdk::ModuleType> {
    let mtp::Module { name, version, vendor, .. } = &*binding.description;
    binding.mtp.as_ref().map(|_| sdk::ModuleType {
        name: name.clone(),
        version: version.clone(),
        vendor: vendor.clone(),
    })
}

pub(super) fn module(id: ModuleId, site: Site<'_>) -> sdk::Module {
    let (plant, names) = (site.resolver.scope.plant, &site.resolver.scope.names.modules[id.index()]);
    let binding = &site.bindings[id.index()];
    let described = &binding.description;
    let path = quoted(&plant[id].name).into_owned();
    let signals =
        plant.signals[names.signals.first..][..described.signals.len()].iter().map(|signal| sdk::Signal {
            name: signal.name.clone(),
            path: member(&path, &signal.name),
            kind: kind(signal.kind),
            unit: unit(signal.scale),
        });
    let inputs = &plant.inputs[names.inputs.first..][..described.inputs.len()];
    let services = described.services.iter().zip(names.services.first..);
    sdk::Module {
        name: plant[id].name.clone(),
        services: services.map(|(described, at)| service(ServiceId::at(at), described, site)).collect(),
        signals: signals.collect(),
        inputs: inputs.iter().map(|input| parameter(&path, &input.parameter)).collect(),
        module_type: module_type(binding),
        path,
    }
}

pub(super) fn connections(id: ModuleId, grant: &Grant, site: Site<'_>) -> Vec<sdk::Connection> {
    let ends = site.connections.iter().filter_map(|pipe| match (pipe.from == id, pipe.to == id) {
        (true, _) => Some((sdk::Side::Downstream, pipe.to)),
        (_, true) => Some((sdk::Side::Upstream, pipe.from)),
        _ => None,
    });
    // A pipe may be listed several times, with other bands for other services.
    let mut distinct = Vec::new();
    for end in ends {
        if !distinct.contains(&end) {
            distinct.push(end);
        }
    }
    let connection = |(side, neighbour): (_, ModuleId)| sdk::Connection {
        side,
        neighbour: site.resolver.scope.plant[neighbour].name.clone(),
        module: grant.covers(neighbour).then(|| module(neighbour, site)),
    };
    distinct.into_iter().map(connection).collect()
}

fn service(id: ServiceId, described: &mtp::Service, site: Site<'_>) -> sdk::Service {
    let plant = site.resolver.scope.plant;
    let (service, path) = (&plant[id], plant.service_name(id));
    let procedures = service.procedure_ids().map(|each| {
        let (procedure, path) = (&service[each], member(&path, &service[each].name));
        let held = described.procedures.get(each.index()).map_or(&[][..], |procedure| &procedure.equipment);
        sdk::Procedure {
            name: procedure.name.clone(),
            parameters: procedure.parameters.iter().map(|each| parameter(&path, each)).collect(),
            equipment: held.iter().map(equipment).collect(),
            self_completing: procedure.self_completing,
            is_default: each == service.default_procedure,
            path,
        }
    });
    let lacks = |command: &sdk::Command| service.lacks.iter().any(|lacking| lacking.name() == command.name());
    sdk::Service {
        name: service.name.clone(),
        procedures: procedures.collect(),
        configuration: service.configuration.iter().map(|each| parameter(&path, each)).collect(),
        lacks: sdk::Command::ALL.iter().copied().filter(lacks).collect(),
        path,
    }
}

fn equipment(held: &mtp::Equipment) -> sdk::Equipment {
    let listed = |state: &sdk::State| held.states.iter().any(|each| each.name() == state.name());
    sdk::Equipment {
        name: held.name.clone(),
        states: sdk::State::ALL.iter().copied().filter(listed).collect(),
    }
}

fn parameter(owner: &str, parameter: &Parameter) -> sdk::Parameter {
    sdk::Parameter {
        name: parameter.name.clone(),
        path: member(owner, &parameter.name),
        kind: kind(parameter.kind),
        unit: unit(parameter.scale),
        min: parameter.limits.iter().filter_map(|limit| limit.min).reduce(f64::max),
        max: parameter.limits.iter().filter_map(|limit| limit.max).reduce(f64::min),
    }
}

fn member(owner: &str, name: &str) -> String {
    format!("{owner}.{}", quoted(name))
}

fn unit(scale: Scale) -> Option<String> {
    scale.unit().map(|unit| unit.to_string())
}

fn kind(kind: ValueKind) -> sdk::ValueKind {
    match kind {
        ValueKind::Analog => sdk::ValueKind::Analog,
        ValueKind::Integer => sdk::ValueKind::Integer,
        ValueKind::Binary => sdk::ValueKind::Binary,
        ValueKind::Text => sdk::ValueKind::Text,
    }
}
