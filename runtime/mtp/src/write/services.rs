//! The aspects that describe services: the services themselves, process values and texts.

use std::collections::HashSet;

use super::Writer;
use super::caex::{attribute, element_with_id};
use super::xml::Tag;
use crate::{Edition, Equipment, Loop, Parameter, Procedure, Service, Signal, Texts, guid};

const INPUT: &str = "MTPProcessValueSUCLib/ProcessValue/ProcessValueIn";
const OUTPUT: &str = "MTPProcessValueSUCLib/ProcessValue/ProcessValueOut";

/// The ID of a service's element, or a procedure's, by its place in the module.
pub(super) fn element_id(service: usize, procedure: Option<usize>) -> String {
    guid::of(&["service", &format!("{service} {procedure:?}")])
}

impl Writer<'_> {
    pub(super) fn services(&self) -> Vec<Tag> {
        let service = |(place, service): (usize, &Service)| {
            let procedures = service.procedures.iter().enumerate();
            element_with_id(&service.name, "MTPServiceSUCLib/Service", &element_id(place, None))
                .extend(self.ref_id(&service.control.ref_id))
                .extend(self.parameters("ConfigurationParameter", &service.configuration))
                .extend(
                    procedures
                        .map(|(own, procedure)| self.procedure(procedure, &element_id(place, Some(own)))),
                )
                .extend(self.loops(&service.lacks))
        };
        self.module.services.iter().enumerate().map(service).collect()
    }

    fn procedure(&self, procedure: &Procedure, id: &str) -> Tag {
        let (class, number, parameter, report) = match self.module.edition {
            Edition::EarlyDraft => {
                ("ServiceStrategy", "StrategyID", "StrategyParameter", "ServiceParameter/ReportParameter")
            }
            Edition::LaterDraft => {
                ("ServiceProcedure", "ProcedureID", "ProcedureParameter", "ServiceParameter/ReportValue")
            }
            Edition::Standard2022 => {
                ("Service/Procedure", "ProcedureID", "ProcedureParameter", "ReportValue")
            }
        };
        element_with_id(&procedure.name, &format!("MTPServiceSUCLib/{class}"), id)
            .extend(procedure.health.as_ref().and_then(|health| self.ref_id(&health.ref_id)))
            .extend(procedure.declared_id().map(|id| attribute(number, "unsignedInt", id)))
            .child(attribute("IsSelfCompleting", "boolean", procedure.self_completing))
            .child(attribute("IsDefault", "boolean", procedure.default))
            .extend(self.parameters(parameter, &procedure.parameters))
            .extend(self.signals(&format!("MTPServiceSUCLib/{report}"), &procedure.reports))
            .extend(self.signals(INPUT, &procedure.inputs))
            .extend(self.signals(OUTPUT, &procedure.outputs))
            .extend(procedure.equipment.iter().flat_map(|equipment| self.equipment(equipment)))
    }

    fn parameters(&self, class: &str, parameters: &[Parameter]) -> Vec<Tag> {
        let class = format!("MTPServiceSUCLib/ServiceParameter/{class}");
        parameters.iter().map(|p| self.linked(&p.name, &class, &p.assembly.ref_id)).collect()
    }

    fn signals(&self, class: &str, signals: &[Signal]) -> Vec<Tag> {
        let linkable = signals.iter().filter(|signal| !signal.assembly.ref_id.is_empty());
        linkable.map(|signal| self.linked(&signal.name, class, &signal.assembly.ref_id)).collect()
    }

    fn equipment(&self, equipment: &Equipment) -> Vec<Tag> {
        let assembly = self.module.assemblies.iter().find(|assembly| assembly.name == equipment.name);
        let link =
            |class| self.linked(&equipment.name, class, assembly.map_or("", |assembly| &assembly.ref_id));
        if equipment.states.is_empty() {
            return vec![link("MTPServiceSUCLib/RequiredEquipment")];
        }
        let within = |state| {
            let element =
                self.element(&format!("{state}"), &format!("MTPServiceSUCLib/ServiceState/{state}State"));
            element.child(link("MTPServiceSUCLib/OccupiedEquipment"))
        };
        equipment.states.iter().map(within).collect()
    }

    /// A service that lacks nothing lists nothing.
    fn loops(&self, lacks: &[Loop]) -> Vec<Tag> {
        let part = |name: &str| match name {
            "Restart" => self.element(name, "MTPServiceSUCLib/ServiceTransition"),
            _ => self.element(name, &format!("MTPServiceSUCLib/ServiceStateLoop/{name}ServiceStateLoop")),
        };
        let present = Loop::ALL.iter().filter(|own| !lacks.contains(own)).map(|own| format!("{own:?}"));
        present.chain(["Abort".into()]).filter(|_| !lacks.is_empty()).map(|name| part(&name)).collect()
    }

    pub(super) fn process_values(&self) -> Vec<Tag> {
        [self.signals(INPUT, &self.module.inputs), self.signals(OUTPUT, &self.module.outputs)].concat()
    }

    pub(super) fn texts(&self) -> Vec<Tag> {
        let list = |name: &str, class: &str, ref_id: &str, entries: Vec<Tag>| {
            (!entries.is_empty())
                .then(|| self.linked(name, &format!("MTPTextSUCLib/{class}"), ref_id).extend(entries))
        };
        let mut lists = Vec::new();
        for Service { name, control, positions, questions, .. } in &self.module.services {
            lists.extend(list(
                name,
                "ServicePosition",
                &control.ref_id,
                self.entries("PositionText", positions),
            ));
            let questions = questions.iter().map(|(&id, question)| {
                self.entry("Question", id, &question.text).extend(self.entries("Answer", &question.answers))
            });
            lists.extend(list(name, "ServiceInteraction", &control.ref_id, questions.collect()));
        }
        let services = self.module.services.iter();
        let parameters =
            services.flat_map(|s| s.procedures.iter().flat_map(|p| &p.parameters).chain(&s.configuration));
        let signals = self.module.signals.iter().chain(&self.module.inputs);
        let enumerated = parameters
            .map(|p| (&p.assembly, &p.enumeration))
            .chain(signals.map(|s| (&s.assembly, &s.enumeration)));
        let mut written = HashSet::new();
        for (assembly, texts) in enumerated.filter(|(assembly, _)| written.insert(&assembly.ref_id)) {
            lists.extend(list(
                &assembly.name,
                "EnumDefinition",
                &assembly.ref_id,
                self.entries("EnumItem", texts),
            ));
        }
        lists
    }

    fn entries(&self, class: &str, texts: &Texts) -> Vec<Tag> {
        texts.iter().map(|(&id, text)| self.entry(class, id, text)).collect()
    }

    fn entry(&self, class: &str, id: i64, text: &str) -> Tag {
        self.element(&id.to_string(), &format!("MTPTextSUCLib/Text/{class}"))
            .child(attribute("Text", "string", text))
    }
}
