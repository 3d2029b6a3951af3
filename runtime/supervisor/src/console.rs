//! What passes between the supervisor and whoever operates it.

use polgate_engine::{Event, Outcome, Request};
use polgate_gate::Verdict;
use polgate_journal::BatchId;
use polgate_project::Sources;
use tokio::sync::mpsc::UnboundedReceiver;

/// The operator's end of a run.
pub struct Console {
    /// The operator's name, for the record.
    pub user: String,
    /// Whether someone is there to resume a held batch. If not, a run returns when its batches are held.
    pub attended: bool,
    /// What the operator says.
    pub instructions: UnboundedReceiver<Instruction>,
    /// Hears what happens. It must not block.
    pub notify: Box<dyn Fn(BatchId, Notice<'_>)>,
}

impl Console {
    /// Passes a notice on, and after a hold says what to type.
    pub(crate) fn tell(&self, batch: BatchId, notice: Notice<'_>) {
        (self.notify)(batch, notice);
        if self.attended && matches!(notice, Notice::Event(Event::Held { .. })) {
            (self.notify)(batch, Notice::Prompt("type resume, stop or abort"));
        }
    }
}

/// Something that the operator says.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Instruction {
    /// A request to one batch, or to all.
    Request(Option<BatchId>, Request),
    /// An answer to the oldest open question that it fits. Unattended, it is kept for the next one if none is open.
    Answer(String),
    /// No more answers will come.
    NoMoreAnswers,
    /// Hold every batch, and return.
    Leave,
}

/// Something for the operator.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Notice<'a> {
    /// This went into the journal.
    Event(&'a Event),
    /// The batch has waited a while for this.
    Waiting(&'a str),
    /// What the operator can answer now.
    Prompt(&'a str),
}

/// How a batch stood when the run returned.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Ending {
    /// Its number.
    pub batch: BatchId,
    /// Its recipe's name.
    pub recipe: String,
    /// The outcome.
    pub outcome: Outcome,
    /// Why it did not complete.
    pub reason: Option<String>,
    /// The gate's latest answer.
    pub verdict: Option<Verdict>,
    /// The files that the verdict points into.
    pub sources: Sources,
}
