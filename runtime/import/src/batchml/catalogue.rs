//! The plant's procedures and parameters, by the ids that their MTPs give them.

use std::collections::HashMap;

use polgate_model::{ParameterRef, ProcedureId, ServiceId};
use polgate_mtp::{self as mtp, DataAssembly};
use polgate_project::Project;

pub(super) struct Catalogue<'a> {
    project: &'a Project,
    procedures: HashMap<String, Vec<(ServiceId, ProcedureId)>>,
}

/// A service as its MTP describes it.
pub(super) fn described(project: &Project, service: ServiceId) -> &mtp::Service {
    let service = &project.plant[service];
    &project.modules[service.module.index()].description.services[service.position]
}

pub(super) fn assembly(project: &Project, service: ServiceId, parameter: ParameterRef) -> &DataAssembly {
    let service = described(project, service);
    let list =
        parameter.procedure.map_or(&service.configuration, |at| &service.procedures[at.index()].parameters);
    &list[parameter.index].assembly
}

/// Whether an ActualEquipmentID is this name, with or without `Instance` after it.
pub(super) fn names_module(equipment: &str, module: &str) -> bool {
    let (equipment, module) = (equipment.to_lowercase(), module.to_lowercase());
    equipment == module || equipment.strip_suffix("instance") == Some(&module)
}

/// Tools number each use of an id, as in `003:7b80d138-…`.
fn key(id: &str) -> String {
    let numbered = id.split_once(':').filter(|(number, _)| number.bytes().all(|byte| byte.is_ascii_digit()));
    numbered.map_or(id, |(_, id)| id).trim_matches(['{', '}', ' ']).to_lowercase()
}

/// Some tools point at an element by its RefID, and some by its own ID.
fn keys(assembly: &DataAssembly) -> impl Iterator<Item = String> {
    [&assembly.ref_id, &assembly.element_id].into_iter().filter(|id| !id.is_empty()).map(|id| key(id))
}

impl<'a> Catalogue<'a> {
    pub fn of(project: &'a Project) -> Self {
        let mut procedures = HashMap::<_, Vec<_>>::new();
        for service in project.plant.service_ids() {
            for (position, procedure) in described(project, service).procedures.iter().enumerate() {
                for id in procedure.health.iter().flat_map(|health| keys(health)) {
                    let fitting = procedures.entry(id).or_default();
                    let entry = (service, ProcedureId::at(position));
                    fitting.extend((fitting.last() != Some(&entry)).then_some(entry));
                }
            }
        }
        Self { project, procedures }
    }

    /// The procedures with this id. Modules of one type share their ids, and the equipment's name tells them apart.
    pub fn procedures(&self, id: &str, equipment: &str) -> Vec<(ServiceId, ProcedureId)> {
        let all = self.procedures.get(&key(id)).cloned().unwrap_or_default();
        let plant = &self.project.plant;
        let is_named =
            |(service, _): &(ServiceId, _)| names_module(equipment, &plant[plant[*service].module].name);
        if all.iter().any(is_named) { all.into_iter().filter(is_named).collect() } else { all }
    }

    /// The procedure's parameter, or the service's configuration parameter, with this id.
    pub fn parameter(&self, service: ServiceId, procedure: ProcedureId, id: &str) -> Option<ParameterRef> {
        let list = |procedure| {
            (0..self.project.plant[service].parameters(procedure).len())
                .map(move |index| ParameterRef { procedure, index })
        };
        let id = key(id);
        list(Some(procedure))
            .chain(list(None))
            .find(|&each| keys(assembly(self.project, service, each)).any(|known| known == id))
    }
}
