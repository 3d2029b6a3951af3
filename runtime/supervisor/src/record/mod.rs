//! A batch's record: its journal read back, with the durations that follow from it.

mod page;
mod table;
mod words;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use chrono::{DateTime, Utc};
use polgate_engine::{Event, Outcome};
use polgate_journal::{BatchId, Damage, DataFolder, Error, Head, Stamped};
use serde::Serialize;

/// One batch's record, as far as its journal is intact.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Record {
    /// The batch.
    pub batch: BatchId,
    /// Its entries, in order.
    pub events: Vec<Stamped<Event>>,
    /// The end of its hash chain.
    pub head: Head,
    /// The length of an entry that is unfinished: being written now, or torn by a crash.
    pub torn_bytes: u64,
    /// What is wrong after the last of `events`.
    pub damage: Option<Damage>,
}

/// A time during which a step was active or a service at work.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Span {
    /// The step or the service.
    pub name: String,
    /// When it began.
    pub from: DateTime<Utc>,
    /// How long it lasted, or has lasted at the record's last entry.
    pub seconds: f64,
}

impl Record {
    /// Reads the record of the batch with this number, or of the latest. It takes no lock.
    pub fn read(data: &Path, batch: Option<&str>) -> Result<Self, Error> {
        let folder = DataFolder::at(data);
        let batch = folder.find(batch)?;
        let mut events = Vec::new();
        let scan =
            folder.batch(batch).scan(|line| serde_json::from_slice(line).map(|event| events.push(event)))?;
        Ok(Self { batch, events, head: scan.head, torn_bytes: scan.torn_bytes, damage: scan.damage })
    }

    /// Writes a row for each entry.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        table::write(self, out)
    }

    /// Writes one printable page with a timeline.
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        page::write(self, out)
    }

    /// How the batch stands; `None` if it is at work or was interrupted.
    pub fn outcome(&self) -> Option<Outcome> {
        self.events.iter().rev().find_map(|event| match event.entry {
            Event::Ended { outcome, .. } => Some(Some(outcome)),
            Event::Held { .. } => Some(Some(Outcome::Held)),
            Event::Verdict { digest: Some(_), .. } => Some(None),
            _ => None,
        })?
    }

    /// Each time that a step was active.
    pub fn steps(&self) -> Vec<Span> {
        let mut spans = Spans::default();
        let mut announced: &[String] = &[];
        for Stamped { time, entry, .. } in &self.events {
            match entry {
                Event::Transition { from, to, .. } => {
                    from.iter().for_each(|step| spans.close(step, *time));
                    announced = to;
                }
                Event::Step { step } => {
                    // A step that no transition leads to is the first, or takes over from all after a fault.
                    if !announced.contains(step) {
                        spans.close_all(*time);
                    }
                    spans.open(step, *time);
                }
                _ => announced = &[],
            }
        }
        spans.finish(self)
    }

    /// Each time that a service was at work, as far as it changed state during the batch.
    pub fn services(&self) -> Vec<Span> {
        let (mut spans, mut seen) = (Spans::default(), std::collections::BTreeSet::new());
        for Stamped { time, entry, .. } in &self.events {
            let Event::State { service, state, .. } = entry else { continue };
            let ran_before =
                seen.insert(service) && !matches!(state.name(), "Starting" | "Resetting" | "Idle");
            if ran_before || state.is_active() {
                spans.open(service, if ran_before { self.events[0].time } else { *time });
            }
            if !state.is_active() {
                spans.close(service, *time);
            }
        }
        spans.finish(self)
    }

    /// For how many seconds each module had a service at work.
    pub fn module_use(&self) -> BTreeMap<String, f64> {
        let mut modules = BTreeMap::<String, (f64, f64)>::new();
        for Span { name, from, seconds } in self.services() {
            // A quoted name may hold dots of its own.
            let end = if name.starts_with('"') { name.find("\".").map(|at| at + 1) } else { name.find('.') };
            let (total, counted_to) =
                modules.entry(name[..end.unwrap_or(name.len())].to_owned()).or_default();
            let begins = (from - self.events[0].time).as_seconds_f64();
            *total += (begins + seconds - begins.max(*counted_to)).max(0.0);
            *counted_to = counted_to.max(begins + seconds);
        }
        modules.into_iter().map(|(module, (total, _))| (module, (total * 1000.0).round() / 1000.0)).collect()
    }
}

#[derive(Default)]
struct Spans {
    open: BTreeMap<String, DateTime<Utc>>,
    closed: Vec<Span>,
}

impl Spans {
    fn open(&mut self, name: &str, at: DateTime<Utc>) {
        self.open.entry(name.to_owned()).or_insert(at);
    }

    fn close(&mut self, name: &str, at: DateTime<Utc>) {
        let span = self.open.remove_entry(name).map(|(name, from)| Span {
            name,
            from,
            seconds: (at - from).as_seconds_f64(),
        });
        self.closed.extend(span);
    }

    fn close_all(&mut self, at: DateTime<Utc>) {
        for name in self.open.keys().cloned().collect::<Vec<_>>() {
            self.close(&name, at);
        }
    }

    fn finish(mut self, record: &Record) -> Vec<Span> {
        record.events.last().into_iter().for_each(|last| self.close_all(last.time));
        self.closed.sort_by_key(|span| span.from);
        self.closed
    }
}
