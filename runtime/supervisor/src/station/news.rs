//! What a station tells, and what it answers.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use polgate_engine::{Event, Memory, Outcome, Status};
use polgate_gate::Verdict;
use polgate_journal::BatchId;
use polgate_link as link;
use polgate_model::{Chart, ModuleId, Plant, ServiceId, Snapshot, Target};
use polgate_project::Diagnostics;

/// Something that has happened at a station.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum News {
    /// A link has seen this.
    Link(ModuleId, link::Event),
    /// This went into the journal of a batch, or into the steward's.
    Entry(Option<BatchId>, Event),
    /// A batch stands otherwise than before.
    Batch(Box<Standing>),
    /// A batch is over, and its services are free.
    Over(BatchId),
}

/// What a journal says of its batch.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// Its number.
    pub batch: BatchId,
    /// Its recipe's name.
    pub recipe: String,
    /// Who started it.
    pub user: String,
    /// When.
    pub began: DateTime<Utc>,
    /// How it ended, if it has.
    pub outcome: Option<Outcome>,
}

/// How a batch that is not over stands.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Standing {
    /// Which batch.
    pub listing: Listing,
    /// The plant that it began with.
    pub plant: Arc<Plant>,
    /// Its recipe, on that plant.
    pub chart: Arc<Chart>,
    /// What it is doing.
    pub status: Status,
    /// Whether an earlier process left it, and it has not run since.
    pub interrupted: bool,
    /// Why it holds.
    pub reason: Option<String>,
    /// Its active steps.
    pub steps: Vec<String>,
    /// What it waits for.
    pub waits: Vec<String>,
    /// The recipe's open questions.
    pub questions: Vec<String>,
    /// The services of which it is unknown whether they took a Start or Restart.
    pub doubts: Vec<String>,
    /// The services that it owns, in the station's plant.
    pub owns: Vec<ServiceId>,
}

impl Standing {
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.status, self.interrupted, &self.reason) == (other.status, other.interrupted, &other.reason)
            && (&self.steps, &self.waits) == (&other.steps, &other.waits)
            && (&self.questions, &self.doubts) == (&other.questions, &other.doubts)
    }
}

/// How a start went, once there is a journal of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Started {
    /// The batch.
    pub batch: BatchId,
    /// Whether the gate has passed it.
    pub runs: bool,
    /// The gate's answer, if it gave one.
    pub verdict: Option<Verdict>,
    /// What else ended it.
    pub reason: Option<String>,
}

/// The live plant, as far as it bears on one recipe.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outlook {
    /// The rules that bear on the recipe, with the limits and units that the modules give.
    pub plant: Arc<Plant>,
    /// What is known of how the states came about, with all that is pending.
    pub before: Memory,
    /// What the modules show.
    pub snapshot: Snapshot,
}

/// A command that an operator might give.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Offer {
    /// The command.
    pub target: Target,
    /// Why it is not possible now.
    pub hindrance: Option<String>,
}

/// Why a station does not do what it is asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The request itself is wrong.
    #[error(transparent)]
    Invalid(#[from] Diagnostics),
    /// The plant or the batch is in no state for it.
    #[error("{0}")]
    NotNow(String),
    /// The data folder cannot be written.
    #[error("{0}")]
    Storage(String),
    /// The station is closing, or has ended.
    #[error("polgate is shutting down")]
    Closed,
}

impl Refusal {
    pub(super) fn not_now(cause: impl ToString) -> Self {
        Self::NotNow(cause.to_string())
    }

    pub(super) fn journal(cause: impl std::fmt::Display) -> Self {
        Self::Storage(format!("the journal cannot be written: {cause}; mend that, then restart the server"))
    }
}
