//! `polgate resume`

use std::path::PathBuf;

use polgate_engine::{Outcome, Request};
use polgate_journal::BatchId;
use polgate_supervisor::Resumption;

use crate::exit::Ending;
use crate::operator::{self, Desk};
use crate::terminal::Terminal;

/// Go on with the batches that were interrupted or held
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate resume plant.yaml --data batches")]
pub struct Resume {
    /// The plant file, for the modules' endpoints; a batch keeps the rules that it began with
    plant: PathBuf,
    /// The folder for journals and records
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// Take up only this batch
    #[arg(long, value_name = "NUMBER")]
    batch: Option<u64>,
    /// Stop its services and end it
    #[arg(long, conflicts_with = "abort")]
    stop: bool,
    /// Abort its services and end it
    #[arg(long)]
    abort: bool,
    /// This service did take the Start whose outcome is unknown: go on after it
    #[arg(long, value_name = "MODULE.SERVICE")]
    taken: Vec<String>,
    /// This service did not take it: send it
    #[arg(long, value_name = "MODULE.SERVICE")]
    not_taken: Vec<String>,
    /// Unhold this service too: for a Hold that the journal lacks, as after a full disk
    #[arg(long, value_name = "MODULE.SERVICE", conflicts_with_all = ["stop", "abort"])]
    unhold: Vec<String>,
    #[command(flatten)]
    desk: Desk,
}

impl Resume {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut how = Resumption::default();
        how.only = self.batch.map(BatchId);
        how.settled.extend(self.taken.into_iter().map(|service| (service, true)));
        how.settled.extend(self.not_taken.into_iter().map(|service| (service, false)));
        how.unhold = self.unhold;
        how.request = match (self.stop, self.abort) {
            (_, true) => Request::Abort,
            (true, _) => Request::Stop,
            _ => Request::Resume,
        };
        let endings =
            operator::runtime()?.block_on(self.desk.attend(terminal, true, async |setup, console| {
                polgate_supervisor::resume(&self.plant, &self.data, &how, setup, console).await
            }));
        if let Some(batch) = self.batch.filter(|_| endings.as_ref().is_ok_and(Vec::is_empty)) {
            terminal.note(format_args!("no batch {batch} is interrupted or held; others may be"));
        }
        operator::report(endings, &self.plant, &self.data, Outcome::Held, terminal)
    }
}
