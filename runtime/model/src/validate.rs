//! What makes a plant's rules ill formed, and where a module goes past a rule of the runtime's.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Atom, Claim, Command, Condition, Dependency, DependencyId, Party, Plant, ProcedureId, Rule, Target,
};

/// A rule that cannot stand.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{fault}")]
pub struct PlantError {
    /// Who declared the rule, and where.
    pub claim: Claim,
    /// What is wrong with it.
    pub fault: PlantFault,
}

/// What can be wrong with a rule.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlantFault {
    /// An enable or disable on Stop or Abort.
    #[error("{0} cannot be interlocked: Stop and Abort must always get through")]
    InterlockedUrgent(String),
    /// An invoke that the runtime is to enforce.
    #[error("the runtime cannot hold a PLC, so it cannot enforce an invoke")]
    InvokeByRuntime,
    /// A force or invoke from something other than one state or one signal condition.
    #[error("the `when` of a {0} is one state or one signal condition, or several of those joined by `or`")]
    CompoundTrigger(&'static str),
    /// `reached`, `after` or `confirmed` in a rule of the plant.
    #[error("`reached`, `after` and `confirmed` are for recipes only")]
    RecipeOnly,
    /// One move would give a service two commands.
    #[error("the syncs that go with {root} lead to both {first} and {second}")]
    ConflictingChain {
        /// The command that begins the chain.
        root: String,
        /// One command to the service.
        first: String,
        /// The other.
        second: String,
    },
    /// A rule that has to give a command which the service does not take.
    #[error("{0} cannot be given: the module does not take that command from the one who enforces this rule")]
    MissingCommand(String),
    /// A rule that has the runtime start a procedure which the MTP describes wrongly.
    #[error("{0} cannot be given: {1}")]
    UnusableProcedure(String, String),
}

impl PlantFault {
    /// What to do about it.
    pub fn help(&self) -> Option<&'static str> {
        match self {
            Self::InvokeByRuntime => {
                Some("use `force`, or add `enforced_by: module` if the module itself does this")
            }
            Self::CompoundTrigger(_) => {
                Some("trigger on one state, and put the other conditions in an `enable`")
            }
            _ => None,
        }
    }
}

pub(crate) fn errors(plant: &Plant) -> Vec<PlantError> {
    let of_dependencies = plant.dependencies.iter().map(|rule| (&rule.claim, dependency_fault(plant, rule)));
    let of_nevers = plant.nevers.iter().map(|never| (&never.claim, recipe_only(&never.condition)));
    let mut errors: Vec<_> = of_dependencies
        .chain(of_nevers)
        .filter_map(|(claim, fault)| Some(PlantError { claim: claim.clone(), fault: fault? }))
        .collect();
    errors.dedup();
    errors.extend(chain_conflicts(plant));
    errors
}

fn recipe_only(condition: &Condition) -> Option<PlantFault> {
    condition
        .atoms()
        .any(|atom| !matches!(atom, Atom::Is(_) | Atom::Signal(_)))
        .then_some(PlantFault::RecipeOnly)
}

fn dependency_fault(plant: &Plant, dependency: &Dependency) -> Option<PlantFault> {
    let Dependency { target, rule, enforced_by, .. } = dependency;
    let service = &plant[target.service];
    let is_simple =
        |source: &Condition| matches!(source, Condition::Atom(_)) || source.services().next().is_none();
    rule.condition().and_then(recipe_only).or_else(|| match rule {
        Rule::Enable(_) | Rule::Disable(_) => {
            target.command.is_urgent().then(|| PlantFault::InterlockedUrgent(plant.target_name(*target)))
        }
        Rule::Invoke(_) if *enforced_by == Party::Runtime => Some(PlantFault::InvokeByRuntime),
        Rule::Force(when) | Rule::Invoke(when) if !when.alternatives().iter().all(is_simple) => {
            Some(PlantFault::CompoundTrigger(rule.keyword()))
        }
        _ if !service.takes(target.command, *enforced_by) => {
            Some(PlantFault::MissingCommand(plant.target_name(*target)))
        }
        _ if *enforced_by == Party::Runtime && target.command == Command::Start => {
            let cause = service[target.procedure.unwrap_or(service.default_procedure)].unusable.clone();
            cause.map(|cause| PlantFault::UnusableProcedure(plant.target_name(*target), cause))
        }
        _ => None,
    })
}

/// One error for each sync that brings a second command to a service, from whichever command the chain begins.
fn chain_conflicts(plant: &Plant) -> impl Iterator<Item = PlantError> {
    let mut roots = BTreeSet::new();
    for service in plant.service_ids() {
        for (with, _) in &plant.wiring(service).module_syncs {
            roots
                .extend(plant[service].procedure_ids().map(|each| Target { procedure: Some(each), ..*with }));
        }
    }
    let conflicts: BTreeMap<_, _> =
        roots.into_iter().rev().filter_map(|root| chain_conflict(plant, root)).collect();
    conflicts
        .into_iter()
        .map(|(dependency, fault)| PlantError { claim: plant[dependency].claim.clone(), fault })
}

fn chain_conflict(plant: &Plant, root: Target) -> Option<(DependencyId, PlantFault)> {
    let mut given = BTreeMap::from([(root.service, root)]);
    let mut seen = BTreeSet::from([root]);
    let mut unvisited = vec![root];
    while let Some(source) = unvisited.pop() {
        for &(with, dependency) in &plant.wiring(source.service).module_syncs {
            if !may_meet(with, source) {
                continue;
            }
            let target = plant.with_selected_procedure(plant[dependency].target);
            let first = *given.entry(target.service).or_insert(target);
            let rival_start = target.command == Command::Start && first.procedure != target.procedure;
            if first.command != target.command || rival_start && target.service != root.service {
                let [root, first, second] = [root, first, target].map(|command| plant.target_name(command));
                return Some((dependency, PlantFault::ConflictingChain { root, first, second }));
            }
            if target.service != root.service && seen.insert(target) {
                unvisited.push(target);
            }
        }
    }
    None
}

/// Whether a rule about `pattern` can be about `command`, both being of one service.
fn may_meet(pattern: Target, command: Target) -> bool {
    let same = |(a, b): (ProcedureId, ProcedureId)| a == b;
    pattern.command == command.command && pattern.procedure.zip(command.procedure).is_none_or(same)
}

/// A module gives a command that an interlock of the runtime's is meant to guard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bypass {
    /// The force, invoke or sync by which the module gives the command.
    pub cause: DependencyId,
    /// The interlock that it does not obey.
    pub interlock: DependencyId,
}

impl Plant {
    /// Every interlock of the runtime's that a module can go past.
    pub fn bypasses(&self) -> Vec<Bypass> {
        let mut bypasses = Vec::new();
        for cause in DependencyId::all(self.dependencies.len()) {
            let Dependency { target, rule, enforced_by, .. } = &self[cause];
            if *enforced_by == Party::Runtime || matches!(rule, Rule::Enable(_) | Rule::Disable(_)) {
                continue;
            }
            let given = self.with_selected_procedure(*target);
            let passed = self.wiring(target.service).interlocks.iter();
            let passed = passed
                .filter(|interlock| !interlock.binds(Party::Module) && may_meet(interlock.target, given));
            bypasses.extend(passed.map(|interlock| Bypass { cause, interlock: interlock.dependency }));
        }
        bypasses
    }
}
