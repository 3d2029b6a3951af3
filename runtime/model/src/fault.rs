//! What can go wrong in a plant, and what that does to a recipe.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{
    Batch, BatchState, Change, Chart, ChartState, Command, Condition, EntryId, Outcome, Party, Progress,
    ServiceId, StepId, Target, Trigger,
};

/// A move that is no part of the plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Fault {
    /// A trip's signal holds, and its command is carried out. See [`Batch::overrun_step`] for the trips of a recipe.
    Trip(EntryId),
    /// An active service holds, stops or aborts by itself.
    Own(Target),
}

impl Batch<'_> {
    /// The services that the recipe names, and all that the plant's rules tie to those.
    ///
    /// A fault of one of these is a fault of the batch.
    pub fn owned_services(self) -> BTreeSet<ServiceId> {
        let Batch { plant, chart } = self;
        let conditions = chart.transitions.iter().map(|transition| &transition.when);
        let read = conditions.chain(chart.safe.iter().map(|safe| &safe.0)).flat_map(Condition::services);
        plant.tied_to(chart.actions().filter_map(|(_, action)| action.service()).chain(read))
    }

    /// Every fault that can befall the batch.
    pub fn faults(self) -> Vec<Fault> {
        let (plant, owned) = (self.plant, self.owned_services());
        let trips =
            plant.entry_ids().filter(|&id| plant[id].is_trip() && owned.contains(&plant[id].target.service));
        let own = owned.iter().flat_map(|&service| {
            [Command::Hold, Command::Stop, Command::Abort]
                .map(|command| Fault::Own(Target::new(service, command)))
        });
        let limited = self.chart.provisos().windows.iter().filter(|(_, window)| window.most.is_some());
        trips.map(Fault::Trip).chain(own).chain(limited.map(|(&step, _)| self.overrun(step))).collect()
    }

    /// The fault of a step that passes its greatest duration: a trip of the recipe's, numbered after the plant's entries.
    fn overrun(self, step: StepId) -> Fault {
        Fault::Trip(EntryId::at(self.plant.entries().len() + step.index()))
    }

    /// The step whose greatest duration a fault is about. Such a fault names no entry of the plant.
    pub fn overrun_step(self, fault: Fault) -> Option<StepId> {
        let Fault::Trip(entry) = fault else { return None };
        entry.index().checked_sub(self.plant.entries().len()).map(StepId::at)
    }

    /// Whether the `on_fault` steps have taken over in this state.
    pub fn is_handling_fault(self, state: &ChartState) -> bool {
        let only_after_fault = &self.chart.fault_steps() - &self.chart.steps_from(Some(Chart::INITIAL));
        state.faults > 0 || state.active.keys().any(|step| only_after_fault.contains(step))
    }

    pub(crate) fn fault_outcomes(self, state: &BatchState, fault: Fault) -> Vec<Outcome> {
        let (plant, now) = (self.plant, &state.plant);
        match fault {
            _ if state.chart.progress == Progress::Finished => Vec::new(),
            _ if let Some(step) = self.overrun_step(fault) => {
                if state.chart.active.contains_key(&step) {
                    Outcome::quiet(Condition::TRUE)
                } else {
                    Vec::new()
                }
            }
            Fault::Trip(entry) => {
                let entry = &plant[entry];
                let Trigger::Signal(when) = &entry.trigger else { return Vec::new() };
                let outcomes = plant.command_outcomes(now, entry.target, entry.enforced_by).into_iter();
                outcomes
                    .map(|way| Outcome { needs: Condition::all([way.needs, when.clone()]), ..way })
                    .collect()
            }
            Fault::Own(Target { service, .. }) if !now[service].state().is_active() => Vec::new(),
            Fault::Own(target @ Target { service, command, .. }) => {
                let mut outcomes = plant.command_outcomes(now, target, Party::Module);
                // No interlock and no sync that cannot follow keeps a service from holding by itself.
                if let Some(to) = plant.table(now[service], target).filter(|_| command == Command::Hold) {
                    let changes = vec![Change { service, command: Some(command), to }];
                    outcomes.retain(|way| way.changes != changes);
                    outcomes.push(Outcome { needs: Condition::TRUE, changes });
                }
                outcomes
            }
        }
    }

    /// The first fault hands over to `on_fault`. Another does so again if the recipe says so, and otherwise holds
    /// the batch, unless that step has yet to move.
    pub(crate) fn suffer_fault(self, state: &mut ChartState) {
        let handler = self.chart.on_fault;
        if state.faults == 0 || self.chart.provisos().restarts_on_fault {
            state.active = handler.into_iter().map(|step| (step, 0)).collect();
        } else if handler.is_none_or(|step| state.active.get(&step) != Some(&0)) {
            state.progress = Progress::Held;
            state.active.clear();
        }
        state.faults = state.faults.saturating_add(1);
    }
}
