//! `polgate record`

use std::io::Write;
use std::path::PathBuf;

use polgate_engine::Event;
use polgate_journal::{BatchId, DataFolder, Error};
use polgate_supervisor::Record;
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// Print a batch's record, also while it runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate record --data batches 3 --format html > batch-3.html")]
pub struct RecordCommand {
    /// The folder for journals and records
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// The batch's number [default: the latest]
    batch: Option<String>,
    /// Only check that no entry was edited, removed or reordered
    #[arg(long, conflicts_with = "format")]
    check: bool,
    /// List the batches
    #[arg(long, conflicts_with_all = ["batch", "check", "format"])]
    list: bool,
    /// How to print it
    #[arg(long, value_enum)]
    format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
    /// A printable page with a timeline
    Html,
}

impl RecordCommand {
    pub fn run(self, terminal: Terminal) -> Ending {
        if self.list {
            return self.list(terminal);
        }
        let record = self.read(self.batch.as_deref())?;
        match self.format.unwrap_or(if terminal.json { Format::Json } else { Format::Text }) {
            Format::Json => terminal.print_json(&record.to_json())?,
            _ if self.check => terminal.print(printable(&record.integrity()))?,
            Format::Text => terminal.write(|out| record.write_text(out))?,
            Format::Csv => terminal.write(|out| record.write_csv(out))?,
            Format::Html => terminal.write(|out| record.write_html(out))?,
        }
        if record.damage.is_some() && (!self.check || terminal.json) {
            terminal.note(printable(&record.integrity()));
        }
        Ok(if record.damage.is_some() { Exit::Refused } else { Exit::Done })
    }

    fn read(&self, batch: Option<&str>) -> Result<Record, Failure> {
        Record::read(&self.data, batch).map_err(|cause| match cause {
            Error::Damaged { .. } => Failure::Message(Exit::Refused, cause.to_string()),
            _ => Failure::bad_input(cause),
        })
    }

    fn list(&self, terminal: Terminal) -> Ending {
        let row = |batch: BatchId| {
            let record = self.read(Some(&batch.to_string()))?;
            let first = record.events.first();
            let recipe = first.and_then(|first| {
                if let Event::Began { recipe, .. } = &first.entry { Some(recipe.clone()) } else { None }
            });
            Ok((
                batch,
                first.map(Record::time_of).unwrap_or_default(),
                record.standing(),
                recipe.unwrap_or_default(),
            ))
        };
        let batches = DataFolder::at(&self.data).batches().map_err(Failure::bad_input)?;
        let rows = batches.into_iter().map(row).collect::<Result<Vec<_>, Failure>>()?;
        if terminal.json {
            let rows = rows.iter().map(|(batch, began, outcome, recipe)| json!({ "batch": batch, "began": began, "outcome": outcome, "recipe": recipe }));
            terminal.print_json(&json!({ "batches": rows.collect::<Vec<_>>() }))?;
        } else {
            let line =
                |out: &mut dyn Write, (batch, began, outcome, recipe): &(BatchId, String, String, String)| {
                    writeln!(out, "{:>4}  {began}  {outcome:<11} {}", batch.0, printable(recipe))
                };
            terminal.write(|out| rows.iter().try_for_each(|row| line(out, row)))?;
        }
        Ok(Exit::Done)
    }
}
