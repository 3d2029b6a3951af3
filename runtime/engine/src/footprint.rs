//! Which services bear on which: what a command touches, and what a batch watches and owns.

use std::collections::{BTreeMap, BTreeSet};

use polgate_model::{Batch, Dependency, Party, Plant, Rule, ServiceId, SignalId, Target};

/// The services that a command's acceptance depends on, and those that it can change.
#[derive(Debug, Clone, Default)]
pub(crate) struct Footprint {
    /// Its own service, and those that a module's syncs can take with it.
    pub chain: BTreeSet<ServiceId>,
    /// The chain, and what its interlocks read.
    pub reads: BTreeSet<ServiceId>,
    /// The chain, and the services for which it can make a command pending.
    pub writes: BTreeSet<ServiceId>,
}

impl Footprint {
    pub fn of(plant: &Plant, target: Target) -> Self {
        let mut footprint = Self::default();
        let mut unvisited = vec![target];
        while let Some(Target { service, command, .. }) = unvisited.pop() {
            if !footprint.chain.insert(service) {
                continue;
            }
            let wiring = plant.wiring(service);
            let interlocks = wiring.interlocks.iter().filter(|interlock| interlock.target.command == command);
            footprint
                .reads
                .extend(interlocks.flat_map(|interlock| interlock.allows.services()).chain([service]));
            footprint
                .writes
                .extend(wiring.outgoing.iter().map(|&entry| plant[entry].target.service).chain([service]));
            let syncs = wiring.module_syncs.iter().filter(|(with, _)| with.command == command);
            unvisited.extend(syncs.map(|&(_, sync)| plant[sync].target));
        }
        footprint
    }

    /// Whether the order of the two commands can matter.
    pub fn conflicts(&self, other: &Self) -> bool {
        !self.writes.is_disjoint(&other.reads) || !self.reads.is_disjoint(&other.writes)
    }
}

/// Services, sorted into the groups that some rules tie together.
#[derive(Debug)]
pub(crate) struct Groups {
    /// By service: a service nearer to its group's first, or itself.
    leaders: Vec<usize>,
}

impl Groups {
    /// The groups within which modules act by themselves. What is seen of one is explained as a whole.
    pub fn by_modules(plant: &Plant) -> Self {
        Self::new(
            plant,
            plant
                .dependencies
                .iter()
                .filter(|rule| rule.enforced_by == Party::Module)
                .map(Dependency::services),
        )
    }

    fn new(plant: &Plant, ties: impl Iterator<Item = Vec<ServiceId>>) -> Self {
        let mut groups = Self { leaders: (0..plant.services.len()).collect() };
        for tie in ties {
            let leaders: Vec<_> = tie.iter().map(|&service| groups.of(service)).collect();
            let first = leaders.iter().copied().min().unwrap_or_default();
            for member in leaders.into_iter().chain(tie.iter().map(|service| service.index())) {
                groups.leaders[member] = first;
            }
        }
        groups
    }

    pub fn of(&self, service: ServiceId) -> usize {
        let mut at = service.index();
        while self.leaders[at] != at {
            at = self.leaders[at];
        }
        at
    }

    pub fn split(&self, services: impl IntoIterator<Item = ServiceId>) -> Vec<Vec<ServiceId>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for service in services {
            groups.entry(self.of(service)).or_default().push(service);
        }
        groups.into_values().collect()
    }
}

/// How far a batch reaches into its plant.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reach {
    /// The services that the recipe or any rule of the plant names.
    pub watched: BTreeSet<ServiceId>,
    /// The services that the recipe names, and all that rules tie to those.
    pub owned: BTreeSet<ServiceId>,
    /// The services that the recipe commands, and those that this can cause a command to.
    pub in_use: BTreeSet<ServiceId>,
    /// The services that a module's sync or invoke commands. They have to rest in Automatic-Internal.
    pub internal: BTreeSet<ServiceId>,
    /// The signals that the recipe or a dependency reads.
    pub signals: BTreeSet<SignalId>,
}

impl Reach {
    /// How far this recipe reaches.
    pub fn of(batch: Batch<'_>) -> Self {
        let (Batch { plant, chart }, owned) = (batch, batch.owned_services());
        let conditions = || chart.transitions.iter().map(|transition| &transition.when);
        let acted_on: Vec<_> = chart.actions().filter_map(|(_, action)| action.service()).collect();
        let ruled = plant
            .dependencies
            .iter()
            .flat_map(Dependency::services)
            .chain(plant.nevers.iter().flat_map(|never| never.condition.services()));
        let watched: BTreeSet<_> = ruled.chain(owned.iter().copied()).collect();

        let (mut in_use, mut unvisited) = (BTreeSet::new(), acted_on);
        while let Some(service) = unvisited.pop() {
            if in_use.insert(service) {
                let wiring = plant.wiring(service);
                unvisited.extend(wiring.outgoing.iter().map(|&entry| plant[entry].target.service));
                unvisited.extend(wiring.module_syncs.iter().map(|&(_, sync)| plant[sync].target.service));
            }
        }
        let by_module = plant.dependencies.iter().filter(|rule| rule.enforced_by == Party::Module);
        let internal = by_module
            .filter(|rule| matches!(rule.rule, Rule::Sync(_) | Rule::Invoke(_)))
            .map(|rule| rule.target.service);
        let of_rules = plant.dependencies.iter().filter_map(|dependency| dependency.rule.condition());
        let signals = conditions().chain(of_rules).flat_map(|when| when.signals()).collect();
        Self { watched, owned, in_use, internal: internal.collect(), signals }
    }
}
