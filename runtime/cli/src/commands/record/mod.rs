//! `polgate record`

mod page;
mod table;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use polgate_engine::Event;
use polgate_journal::{BatchId, DataFolder, Error, FORMAT, Stamped};
use polgate_model::duration_text;
use polgate_supervisor::Record;
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// Print a batch's record, also while it runs
#[derive(clap::Args)]
#[command(after_help = "Example: polgate record --data batches 3 --format html > batch-3.html")]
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
            Format::Json => terminal.print_json(&as_json(&record))?,
            _ if self.check => terminal.print(printable(&integrity(&record)))?,
            Format::Text => terminal.write(|out| as_text(&record, out))?,
            Format::Csv => terminal.write(|out| table::write(&record, out))?,
            Format::Html => terminal.write(|out| page::write(&record, out))?,
        }
        if record.damage.is_some() && (!self.check || terminal.json) {
            terminal.note(printable(&integrity(&record)));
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
            Ok((batch, first.map(time).unwrap_or_default(), standing(&record), recipe.unwrap_or_default()))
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

fn time(event: &Stamped<Event>) -> String {
    event.time.format("%Y-%m-%dT%H:%M:%S%.3fZ").to_string()
}

fn seconds_text(seconds: f64) -> String {
    duration_text(Duration::try_from_secs_f64(seconds).unwrap_or_default())
}

fn standing(record: &Record) -> String {
    match (&record.damage, record.outcome()) {
        (Some(_), _) => "damaged".to_owned(),
        (None, Some(outcome)) => outcome.to_string(),
        (None, None) => "unfinished".to_owned(),
    }
}

fn integrity(Record { batch, head, torn_bytes, damage, .. }: &Record) -> String {
    let torn = if *torn_bytes > 0 {
        format!("; an unfinished entry of {torn_bytes} bytes follows")
    } else {
        String::new()
    };
    match damage {
        Some(damage) => format!("the record of batch {batch} is damaged: {damage}"),
        None => format!(
            "the record of batch {batch} is intact: {} entries, the last with the hash {}{torn}",
            head.entries, head.hash
        ),
    }
}

/// What an entry holds beyond its one line: digests, findings and assumptions.
fn details(event: &Event) -> Vec<String> {
    match event {
        Event::Began { polgate, sources, .. } => {
            let files = sources.iter().map(|source| format!("{} {}", source.sha256, source.file));
            [format!("polgate {polgate}")].into_iter().chain(files).collect()
        }
        Event::Verdict { digest, assumptions, .. } => {
            let assumed = assumptions.iter().map(|assumption| format!("assuming that {assumption}"));
            digest.iter().map(|digest| format!("proof {digest}")).chain(assumed).collect()
        }
        _ => Vec::new(),
    }
}

fn as_json(record: &Record) -> serde_json::Value {
    json!({
        "format": FORMAT,
        "batch": record.batch,
        "outcome": record.outcome(),
        "intact": record.damage.is_none(),
        "damage": record.damage.as_ref().map(ToString::to_string),
        "hash": record.head.hash,
        "events": record.events,
        "steps": record.steps(),
        "services": record.services(),
        "module_seconds": record.module_use(),
    })
}

fn as_text(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    for event in &record.events {
        writeln!(out, "{}  {}", time(event), printable(&event.entry.to_string()))?;
        details(&event.entry)
            .iter()
            .try_for_each(|detail| writeln!(out, "{:28}{}", "", printable(detail)))?;
    }
    let steps = record.steps().into_iter().map(|span| (span.name, span.seconds)).collect::<Vec<_>>();
    for (heading, rows) in [("steps", steps), ("modules at work", record.module_use().into_iter().collect())]
    {
        if !rows.is_empty() {
            writeln!(out, "\n{heading}")?;
        }
        rows.iter().try_for_each(|(name, seconds)| {
            writeln!(out, "  {:>12}  {}", seconds_text(*seconds), printable(name))
        })?;
    }
    writeln!(out, "\nbatch {} is {}", record.batch, standing(record))
}
