//! A record as text and as JSON, and the words that its other forms share.

use std::io::{self, Write};
use std::time::Duration;

use polgate_engine::Event;
use polgate_journal::{FORMAT, Stamped};
use polgate_model::duration_text;
use polgate_text::printable;
use serde_json::json;

use super::Record;

impl Record {
    /// An entry's time, to the millisecond.
    pub fn time_of(event: &Stamped<Event>) -> String {
        event.time.format("%Y-%m-%dT%H:%M:%S%.3fZ").to_string()
    }

    /// Its outcome in one word, which may also be `damaged` or `unfinished`.
    pub fn standing(&self) -> String {
        match (&self.damage, self.outcome()) {
            (Some(_), _) => "damaged".to_owned(),
            (None, Some(outcome)) => outcome.to_string(),
            (None, None) => "unfinished".to_owned(),
        }
    }

    /// What the check of its hash chain has found, in one sentence.
    pub fn integrity(&self) -> String {
        let Self { batch, head, torn_bytes, damage, .. } = self;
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

    /// All of it, with the durations.
    pub fn to_json(&self) -> serde_json::Value {
        json!({
            "format": FORMAT,
            "batch": self.batch,
            "outcome": self.outcome(),
            "intact": self.damage.is_none(),
            "damage": self.damage.as_ref().map(ToString::to_string),
            "hash": self.head.hash,
            "events": self.events,
            "steps": self.steps(),
            "services": self.services(),
            "module_seconds": self.module_use(),
        })
    }

    /// Writes a line for each entry, and the durations.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for event in &self.events {
            writeln!(out, "{}  {}", Self::time_of(event), printable(&event.entry.to_string()))?;
            details(&event.entry)
                .iter()
                .try_for_each(|detail| writeln!(out, "{:28}{}", "", printable(detail)))?;
        }
        let steps = self.steps().into_iter().map(|span| (span.name, span.seconds)).collect::<Vec<_>>();
        for (heading, rows) in
            [("steps", steps), ("modules at work", self.module_use().into_iter().collect())]
        {
            if !rows.is_empty() {
                writeln!(out, "\n{heading}")?;
            }
            rows.iter().try_for_each(|(name, seconds)| {
                writeln!(out, "  {:>12}  {}", seconds_text(*seconds), printable(name))
            })?;
        }
        writeln!(out, "\nbatch {} is {}", self.batch, self.standing())
    }
}

pub(super) fn seconds_text(seconds: f64) -> String {
    duration_text(Duration::try_from_secs_f64(seconds).unwrap_or_default())
}

/// What an entry holds beyond its one line: digests, findings and assumptions.
pub(super) fn details(event: &Event) -> Vec<String> {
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
