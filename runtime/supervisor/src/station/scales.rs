//! Rules that compare signals whose units only the modules know. A batch checks those units before it begins.
//! To the steward such a comparison is unknown, until the links have shown that its signals have one scale.

use std::collections::BTreeSet;
use std::sync::Arc;

use polgate_engine::{Event, Input};
use polgate_model::{ModuleId, Plant, SignalId};

use super::Station;
use super::hall::Hall;
use crate::field::{Needs, unconverted};

/// The signals of each such comparison.
pub(super) fn of_rules(plant: &Plant) -> BTreeSet<Vec<SignalId>> {
    let dependencies = plant.dependencies.iter().filter_map(|dependency| dependency.rule.condition());
    unconverted(plant, dependencies.chain(plant.nevers.iter().map(|never| &never.condition))).collect()
}

impl Hall {
    fn comparisons_with(&self, module: ModuleId) -> Vec<Vec<SignalId>> {
        let reads_it = |signals: &&Vec<SignalId>| signals.iter().any(|&id| self.plant()[id].module == module);
        self.unconverted.iter().filter(reads_it).cloned().collect()
    }

    /// A module that has yet to answer may show any units.
    pub fn doubt_scales(&mut self, module: ModuleId) {
        for signals in self.comparisons_with(module) {
            self.steward.running.engine.set_comparable(signals, false);
        }
    }

    /// Reads the units for each comparison whose modules are all in reach, now that this one is.
    pub fn check_scales(&self, module: ModuleId) {
        let is_up = |&signal: &SignalId| self.seen[self.plant()[signal].module.index()].is_up();
        for signals in self.comparisons_with(module).into_iter().filter(|all| all.iter().all(is_up)) {
            self.shared.runtime.spawn(Station(Arc::clone(&self.shared)).check_scale(signals));
        }
    }
}

impl Station {
    async fn check_scale(self, signals: Vec<SignalId>) {
        let plant = &self.0.project.plant;
        let checked = self.0.field.commission(plant, &Needs::comparing(plant, signals.clone())).await;
        self.tell(move |hall| match checked {
            Ok(_) => hall.steward.running.engine.set_comparable(signals, true),
            Err(cause) => {
                let message = format!("a comparison in the plant's rules counts as unknown: {cause}");
                hall.steward.running.handle(hall.clock.now(), Input::Note(Event::Alarm { message }));
            }
        })
        .await;
    }
}
