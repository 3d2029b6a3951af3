//! The modules and procedures that no dependency ties to others.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use polgate_model::{Atom, Dependency, Plant, ProcedureId, Rule, ServiceId};
use rustc_hash::FxHashSet;

/// The services that a dependency is about, each with its procedure if it names one.
fn subjects(dependency: &Dependency) -> Vec<(ServiceId, Option<ProcedureId>)> {
    let mut subjects = vec![(dependency.target.service, dependency.target.procedure)];
    if let Rule::Sync(with) = dependency.rule {
        subjects.push((with.service, with.procedure));
    }
    for atom in dependency.rule.condition().into_iter().flat_map(|when| when.atoms()) {
        if let Atom::Is(test) = atom {
            subjects.push((test.service, test.procedure));
        }
    }
    subjects
}

/// The modules, in groups between which no dependency reads a state or a signal, or gives a command.
pub(super) fn modules(plant: &Plant) -> Vec<Vec<String>> {
    let mut tied = UnionFind::new(plant.modules.len());
    for dependency in &plant.dependencies {
        let of_signals = dependency.rule.condition().into_iter().flat_map(|when| when.signals());
        let of_services = subjects(dependency).into_iter().map(|(service, _)| plant[service].module);
        for module in of_services.chain(of_signals.map(|signal| plant[signal].module)) {
            tied.union(module.index(), plant[dependency.target.service].module.index());
        }
    }
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for (at, module) in plant.modules.iter().enumerate() {
        groups.entry(tied.find_mut(at)).or_default().push(module.name.clone());
    }
    groups.into_values().collect()
}

/// The procedures that no dependency is about.
pub(super) fn procedures(plant: &Plant) -> Vec<String> {
    let named: FxHashSet<_> = plant.dependencies.iter().flat_map(subjects).collect();
    let free = plant.service_ids().filter(|&service| !named.contains(&(service, None)));
    let procedures =
        free.flat_map(|service| plant[service].procedure_ids().map(move |each| (service, Some(each))));
    procedures
        .filter(|each| !named.contains(each))
        .map(|(service, each)| plant.procedure_name(service, each))
        .collect()
}
