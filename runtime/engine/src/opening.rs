//! The state that a new batch begins from: the live states, and what may be pending among them.

use std::collections::{BTreeMap, BTreeSet};

use polgate_model::{
    Batch, Beginning, Condition, EntryId, EntryKind, ModuleId, Party, Plant, PlantState, ServiceId,
    ServiceState, Trigger,
};

use crate::Memory;
use crate::explain::{Mover, Trail, explain, settle};
use crate::footprint::Groups;
use crate::keys::Keys;

/// What is known of a plant when a batch begins.
#[derive(Debug, Clone, Default)]
pub struct Opening {
    /// The live state of every watched service.
    pub live: BTreeMap<ServiceId, ServiceState>,
    /// What the batches before left.
    pub before: Memory,
}

impl Memory {
    /// What a batch leaves that has seen every service come to these states, with nothing pending.
    pub fn of_settled(plant: &Plant, state: &PlantState) -> Self {
        Keys::new(plant).states(plant, state, plant.service_ids().collect::<Vec<_>>().iter())
    }
}

impl Opening {
    /// What the gate is to prove a new batch from.
    pub fn beginning(&self, batch: Batch<'_>) -> Beginning {
        let (state, unsettled) = self.state(batch.plant, &Keys::new(batch.plant));
        Beginning { unsettled: &unsettled - &state.pending, state: batch.begin(state) }
    }

    /// The plant's state, and the modules' entries that may be pending in it.
    pub(crate) fn state(&self, plant: &Plant, keys: &Keys) -> (PlantState, BTreeSet<EntryId>) {
        let (mut state, mut unsettled) = (PlantState::idle(plant), BTreeSet::new());
        let strange = catch_up(plant, keys, &self.before, &self.live, &mut state, &mut unsettled);
        doubt(plant, &mut state, &mut unsettled, &strange);
        (state, unsettled)
    }
}

/// Brings some services from what was last known of them to their live states, with what is pending for them.
/// Gives those whose history is unknown.
pub(crate) fn catch_up(
    plant: &Plant,
    keys: &Keys,
    before: &Memory,
    live: &BTreeMap<ServiceId, ServiceState>,
    state: &mut PlantState,
    unsettled: &mut BTreeSet<EntryId>,
) -> BTreeSet<ServiceId> {
    let pending = |certain| {
        let entries = keys.recalled_pending(plant, before, certain).into_iter();
        entries.filter(|&entry| live.contains_key(&plant[entry].target.service))
    };
    state.pending.extend(pending(true));
    unsettled.extend(pending(false));
    let recalled = |service| keys.recalled_state(plant, before, service);
    for (&service, &live) in live {
        state.services[service.index()] = recalled(service).unwrap_or(live);
    }
    let mut strange: BTreeSet<_> =
        live.keys().copied().filter(|&service| recalled(service).is_none()).collect();
    let moved: Vec<_> = live.keys().copied().filter(|&service| live[&service] != state[service]).collect();
    // Where the services only went on by themselves after the last batch, the journal still knows what is pending.
    for group in Groups::by_modules(plant).split(moved) {
        let trail =
            |&service: &ServiceId| (service, Trail { seen: vec![live[&service]], sent: None, taken: false });
        let Some(account) = explain(plant, state, unsettled, &group.iter().map(trail).collect()) else {
            group.iter().for_each(|service| state.services[service.index()] = live[service]);
            strange.extend(group);
            continue;
        };
        for step in account {
            if let Mover::Module(entry) = step.mover {
                state.pending.remove(&entry);
                unsettled.remove(&entry);
            }
            plant.apply(state, &step.changes);
        }
    }
    strange
}

/// Forgets what was known of the modules' entries at services whose history is unknown.
///
/// Such an entry may be pending, unless its target would have taken it by now, or the modules at both its ends
/// are wholly Idle, as after power-up.
pub(crate) fn doubt(
    plant: &Plant,
    state: &mut PlantState,
    unsettled: &mut BTreeSet<EntryId>,
    strange: &BTreeSet<ServiceId>,
) {
    let busy = plant.service_ids().filter(|&service| state[service] != ServiceState::IDLE);
    let busy: BTreeSet<ModuleId> = busy.map(|service| plant[service].module).collect();
    for id in plant.entry_ids() {
        let entry = &plant[id];
        let target = entry.target.service;
        if entry.kind == EntryKind::Sync && plant.table(state[target], entry.target).is_none() {
            state.pending.remove(&id);
        }
        let (Party::Module, Trigger::Entering(source)) = (entry.enforced_by, &entry.trigger) else {
            continue;
        };
        if !strange.contains(&source.service) && !strange.contains(&target) {
            continue;
        }
        state.pending.remove(&id);
        let outcomes = plant.command_outcomes(state, entry.target, Party::Module);
        // While the source is still there, the module may be just about to act.
        let would_be_done =
            !source.matches(state[source.service]) && outcomes.iter().any(|way| way.needs == Condition::TRUE);
        let at_rest = [source.service, target].iter().all(|&end| !busy.contains(&plant[end].module));
        if would_be_done || at_rest {
            unsettled.remove(&id)
        } else {
            unsettled.insert(id)
        };
    }
    settle(plant, state, unsettled);
}
