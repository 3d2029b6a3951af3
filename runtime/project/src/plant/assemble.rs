//! A module's description, as the model and the names need it.

use polgate_model::{
    Author, Claim, Command, Input, Limit, Module, ModuleId, Origin, Parameter, PlantParts, Procedure,
    ProcedureId, Scale, Service, Signal, Unit, ValueKind,
};
use polgate_mtp::{self as mtp, Attr, Kind};

use super::Binding;
use crate::names::{Lookup, Members, ModuleNames, Names};
use crate::source::Text;

/// Adds a module. One without a binding could not be read, and keeps only its name.
pub(super) fn add_module(name: &Text, binding: Option<&Binding>, parts: &mut PlantParts, names: &mut Names) {
    let module = ModuleId::at(parts.modules.len());
    parts.modules.push(Module { name: name.value.clone(), origin: name.origin.clone() });
    names.module_ids.insert(name.value.clone(), module);
    let Some(binding) = binding else {
        return names.modules.push(ModuleNames { broken: true, ..ModuleNames::default() });
    };
    let description = &*binding.description;
    let assembly = Assembly { module, binding, declared_at: &name.origin };
    let of_values = |values: &[mtp::Signal]| Lookup::new(values.iter().map(|value| value.name.as_str()));
    let services = Lookup::new(description.services.iter().map(|service| service.name.as_str()));
    let own = ModuleNames {
        services: Members { first: parts.services.len(), lookup: services },
        signals: Members { first: parts.signals.len(), lookup: of_values(&description.signals) },
        inputs: Members { first: parts.inputs.len(), lookup: of_values(&description.inputs) },
        inline: binding.mtp.is_none(),
        broken: false,
    };
    for position in 0..description.services.len() {
        parts.services.push(assembly.service(position, own.services.lookup.short(position), names));
    }
    for (position, signal) in description.signals.iter().enumerate() {
        let name = own.signals.lookup.short(position).to_owned();
        parts.signals.push(Signal {
            module,
            position,
            name,
            kind: kind(signal.kind),
            scale: signal_scale(signal),
        });
    }
    for (position, input) in description.inputs.iter().enumerate() {
        let parameter = Parameter {
            name: own.inputs.lookup.short(position).to_owned(),
            kind: kind(input.kind),
            scale: signal_scale(input),
            // An MTP's scale is for display and binds nothing. Its limits do, and those in the plant file.
            limits: if own.inline {
                assembly.limits(input.min(), input.max(), input.line)
            } else {
                let [min, max] = [Attr::VMin, Attr::VMax].map(|role| input.assembly.number(role));
                assembly.limits(min, max, input.line)
            },
            texts: input.enumeration.clone().into_iter().collect(),
            unusable: input.value().is_none().then(|| "the MTP gives it no OPC UA node".to_owned()),
        };
        parts.inputs.push(Input { module, position, parameter });
    }
    names.modules.push(own);
}

struct Assembly<'a> {
    module: ModuleId,
    binding: &'a Binding,
    declared_at: &'a Origin,
}

impl Assembly<'_> {
    fn service(&self, position: usize, name: &str, names: &mut Names) -> Service {
        let described = &self.binding.description.services[position];
        let defect = described.unusable.as_ref().map(ToString::to_string);
        let procedure_names =
            Lookup::new(described.procedures.iter().map(|procedure| procedure.name.as_str()));
        let mut parameter_names = Vec::new();
        let configuration = self.parameters(&described.configuration, &mut parameter_names);
        let mut procedures: Vec<_> = (described.procedures.iter().enumerate())
            .map(|(position, procedure)| Procedure {
                name: procedure_names.short(position).to_owned(),
                self_completing: procedure.self_completing,
                parameters: self.parameters(&procedure.parameters, &mut parameter_names),
                unusable: defect.clone().or_else(|| procedure.unusable.as_ref().map(ToString::to_string)),
            })
            .collect();
        if procedures.is_empty() {
            // Its states can still be read, and a state other than Idle needs a procedure.
            let unusable = Some(mtp::Defect::NoProcedures.to_string());
            procedures.push(Procedure { name: name.to_owned(), unusable, ..Procedure::default() });
            parameter_names.push(Lookup::default());
        }
        names.procedures.push(procedure_names);
        names.parameters.push(parameter_names);
        let default = described.procedures.iter().position(|procedure| procedure.default);
        Service {
            default_procedure: ProcedureId::at(default.unwrap_or(0)),
            configuration,
            lacks: described.lacks.iter().flat_map(|part| part.commands()).copied().collect(),
            module_only: self
                .binding
                .description
                .edition
                .only_module_holds()
                .then_some(Command::Hold)
                .into_iter()
                .collect(),
            ..Service::new(self.module, position, name.to_owned(), procedures)
        }
    }

    fn parameters(&self, described: &[mtp::Parameter], names: &mut Vec<Lookup>) -> Vec<Parameter> {
        let lookup = names.push_mut(Lookup::new(described.iter().map(|parameter| parameter.name.as_str())));
        let parameter = |(position, parameter): (usize, &mtp::Parameter)| Parameter {
            name: lookup.short(position).to_owned(),
            kind: kind(parameter.kind),
            scale: scale(parameter.unit(), parameter.assembly.node(Attr::VUnit).is_some()),
            limits: self.limits(parameter.min(), parameter.max(), parameter.line),
            texts: parameter.enumeration.clone().into_iter().collect(),
            unusable: parameter.unusable.as_ref().map(ToString::to_string),
        };
        described.iter().enumerate().map(parameter).collect()
    }

    fn limits(&self, min: Option<f64>, max: Option<f64>, line: u32) -> Vec<Limit> {
        if min.is_none() && max.is_none() {
            return Vec::new();
        }
        let (author, origin) = match &self.binding.mtp {
            Some(path) => {
                let file = path.display().to_string().into();
                (Author::Mtp, Origin { file, line: line as usize, ..Origin::default() })
            }
            None => (Author::PlantFile, self.declared_at.clone()),
        };
        vec![Limit { min, max, claim: Claim { author, origin, reason: None } }]
    }
}

fn kind(kind: Kind) -> ValueKind {
    match kind {
        Kind::Analog => ValueKind::Analog,
        Kind::Integer => ValueKind::Integer,
        Kind::Binary => ValueKind::Binary,
        Kind::String => ValueKind::Text,
    }
}

fn signal_scale(signal: &mtp::Signal) -> Scale {
    scale(signal.unit(), signal.companion(Attr::VUnit).is_some_and(|unit| unit.node().is_some()))
}

fn scale(code: Option<u32>, has_node: bool) -> Scale {
    code.and_then(Unit::from_code).map_or(if has_node { Scale::Live } else { Scale::Plain }, Scale::Unit)
}
