//! Rules that compare signals whose units only the modules know. A batch checks those units before it begins.
//! To the steward such a comparison is unknown, until the links have shown that its signals have one scale.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Event, Input};
use polgate_model::{ModuleId, Plant, SignalId};

use super::Station;
use super::hall::Hall;
use crate::field::{Needs, unconverted};

const RETRY_AFTER: Duration = Duration::from_secs(5);

/// The signals of each such comparison, with how often one of their links has been lost.
pub(super) fn of_rules(plant: &Plant) -> BTreeMap<Vec<SignalId>, u64> {
    let dependencies = plant.dependencies.iter().filter_map(|dependency| dependency.rule.condition());
    unconverted(plant, dependencies.chain(plant.nevers.iter().map(|never| &never.condition)))
        .map(|signals| (signals, 0))
        .collect()
}

impl Hall {
    fn comparisons_with(&self, module: ModuleId) -> Vec<Vec<SignalId>> {
        let reads_it = |signals: &&Vec<SignalId>| signals.iter().any(|&id| self.plant()[id].module == module);
        self.unconverted.keys().filter(reads_it).cloned().collect()
    }

    /// A module that has yet to answer may show any units.
    pub fn doubt_scales(&mut self, module: ModuleId) {
        for signals in self.comparisons_with(module) {
            self.unconverted.entry(signals.clone()).and_modify(|losses| *losses += 1);
            self.steward.running.engine.set_comparable(signals, false);
        }
    }

    /// Reads the units for each comparison whose modules are all in reach, now that this one is.
    pub fn check_scales(&self, module: ModuleId) {
        let is_up = |&signal: &SignalId| self.seen[self.plant()[signal].module.index()].is_up();
        for signals in self.comparisons_with(module).into_iter().filter(|all| all.iter().all(is_up)) {
            let losses = self.unconverted[&signals];
            self.shared.runtime.spawn(Station(Arc::clone(&self.shared)).check_scale(signals, losses));
        }
    }
}

impl Station {
    /// Its answer is void once one of the links has been lost again.
    async fn check_scale(self, signals: Vec<SignalId>, losses: u64) {
        let (plant, mut is_first) = (&self.0.project.plant, true);
        loop {
            let checked = self.0.field.commission(plant, &Needs::comparing(plant, signals.clone())).await;
            let signals = signals.clone();
            let heed = self.call(move |hall| {
                let (is_current, now) = (hall.unconverted[&signals] == losses, hall.clock.now());
                match &checked {
                    Ok(_) if is_current => hall.steward.running.engine.set_comparable(signals, true),
                    Err(cause) if is_current && is_first => {
                        let message = format!("a comparison in the plant's rules counts as unknown: {cause}");
                        hall.steward.running.handle(now, Input::Note(Event::Alarm { message }));
                    }
                    _ => {}
                }
                Ok(is_current && checked.is_err())
            });
            if !matches!(heed.await, Ok(true)) {
                return;
            }
            is_first = false;
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }
}
