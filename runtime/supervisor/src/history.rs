//! What the batches in a data folder, and the stations that kept watch between them, have left.

use std::collections::BTreeMap;
use std::path::PathBuf;

use chrono::{DateTime, Utc};
use polgate_engine::{Entry, Event, Memory, Outcome};
use polgate_journal::{BatchFolder, BatchId, Journal, Scan, Stamped, Store};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::keep::Kept;

/// All that later batches need of one journal. `K` is what its first entry keeps.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Summary<K = Kept> {
    pub recipe: String,
    pub user: String,
    pub began: DateTime<Utc>,
    kept: Option<K>,
    pub memory: Memory,
    /// How it ended, if it has.
    pub outcome: Option<Outcome>,
    /// Where the journal ends, if this was read from it and not from the index.
    #[serde(skip)]
    scan: Option<Scan>,
}

impl Summary {
    /// Opens an interrupted batch's journal to go on. What it goes on from never comes from the index.
    pub fn reopen(
        &self,
        store: &Store,
        batch: BatchId,
    ) -> Result<(Self, Journal, Scan), polgate_journal::Error> {
        if let Some(scan) = &self.scan {
            return Ok((self.clone(), store.reopen_after(batch, scan)?, scan.clone()));
        }
        let mut replayed = Self::default();
        let (journal, scan) = store.reopen(batch, |line| replayed.absorb(line))?;
        Ok((replayed, journal, scan))
    }
}

/// What the first entry of a station's own journal keeps. A watch is one run of a station.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Watch {
    /// The last batch that was begun before it.
    pub after: BatchId,
}

impl<K> Default for Summary<K> {
    fn default() -> Self {
        let (recipe, user, began, memory) = Default::default();
        Self { recipe, user, began, kept: None, memory, outcome: None, scan: None }
    }
}

impl<K: Serialize + for<'a> Deserialize<'a>> Summary<K> {
    pub fn of(store: &Store, batch: BatchId) -> Result<Self, polgate_journal::Error> {
        store.summary(batch, |folder: &BatchFolder| {
            let mut summary = Self::default();
            summary.scan = Some(folder.replay(|line| summary.absorb(line))?);
            Ok(summary)
        })
    }

    /// Takes in the journal's next line.
    fn absorb(&mut self, line: &[u8]) -> serde_json::Result<()> {
        #[derive(Deserialize)]
        struct Line<'a> {
            kind: &'a str,
            memory: Option<Memory>,
        }
        let Line { kind, memory } = serde_json::from_slice(line)?;
        memory.into_iter().for_each(|change| self.memory.absorb(change));
        if matches!(kind, "began" | "ended") {
            let Stamped::<Entry> { time, entry, .. } = serde_json::from_slice(line)?;
            match entry.event {
                Event::Began { recipe, user, kept, .. } => {
                    (self.recipe, self.user, self.began) = (recipe, user, time);
                    self.kept = Some(serde_json::from_value(kept)?);
                }
                Event::Ended { outcome, .. } => self.outcome = Some(outcome),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn kept(&self, batch: BatchId) -> Result<&K, Error> {
        self.kept
            .as_ref()
            .ok_or_else(|| Error::Unrecoverable(batch, "its journal has no first entry".to_owned()))
    }
}

/// The journals of a data folder, as far as they bear on the next.
#[derive(Debug, Default)]
pub(crate) struct History {
    /// What those that are over knew of the plant.
    pub before: Memory,
    pub interrupted: Vec<(BatchId, Summary)>,
    /// The latest watch, with the commands that it left unsettled.
    pub last_watch: Memory,
}

/// Where stations keep their own journals. It is a data folder of its own.
pub(crate) fn watches_folder(store: &Store) -> PathBuf {
    store.path().join("plant")
}

impl History {
    pub fn read(store: &Store) -> Result<Self, Error> {
        let folder = watches_folder(store);
        Self::with_watches(store, folder.exists().then(|| Store::open(&folder)).transpose()?.as_ref())
    }

    pub fn with_watches(store: &Store, watches: Option<&Store>) -> Result<Self, Error> {
        let mut history = Self::default();
        // A watch knows better than the batches before it and those that it began, so it counts after the last.
        let mut in_order = BTreeMap::<(BatchId, Option<BatchId>), Memory>::new();
        let mut last_begun = BTreeMap::new();
        for batch in store.batches()? {
            let mut summary = Summary::<Kept>::of(store, batch)?;
            last_begun.extend(summary.kept.as_ref().and_then(|kept| Some((kept.watch?, batch))));
            if summary.outcome.is_some() {
                // An engine does this as it ends, but older journals lack that.
                summary.memory.take_doubts_as_given();
                in_order.insert((batch, None), summary.memory);
            } else {
                history.interrupted.push((batch, summary));
            }
        }
        if let Some(watches) = watches {
            for watch in watches.batches()? {
                let mut summary = Summary::<Watch>::of(watches, watch)?;
                let after = last_begun.get(&watch).copied().unwrap_or(summary.kept(watch)?.after);
                summary.memory.take_doubts_as_given();
                history.last_watch.clone_from(&summary.memory);
                in_order.insert((after, Some(watch)), summary.memory);
            }
        }
        in_order.into_values().for_each(|memory| history.before.hand_over(memory));
        Ok(history)
    }
}
