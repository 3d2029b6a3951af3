//! What a dry run knows of the plant, beside its model.

use polgate_engine::{Memory, Opening, Timeouts};
use polgate_model::{Batch, Beginning, Durations, Snapshot};
use polgate_project::Project;

/// What a dry run knows of the plant, beside its model. The default is nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Staging {
    /// How long the engine waits for modules.
    pub timeouts: Timeouts,
    /// How long procedures are declared to take.
    pub durations: Durations,
    /// What the live plant shows, to begin from that in place of the recipe's `begins`.
    pub snapshot: Option<Snapshot>,
    /// What earlier batches have left pending in the live plant.
    pub before: Memory,
}

impl Staging {
    /// What a plant file says.
    pub fn of(project: &Project) -> Self {
        let mut staging = Self { durations: project.durations.clone(), ..Self::default() };
        staging.timeouts.patience = project.settings.patience.unwrap_or(staging.timeouts.patience);
        staging
    }

    /// What the gate has to prove a recipe from, for a dry run with this.
    pub fn beginning(&self, batch: Batch<'_>) -> Beginning {
        match &self.snapshot {
            Some(live) => Opening { live: live.states.clone(), before: self.before.clone() }.beginning(batch),
            None => batch.offline_beginning(),
        }
    }
}
