//! What the batches in a data folder have left.

use polgate_engine::{Entry, Event, Memory};
use polgate_journal::{BatchFolder, BatchId, Store};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::keep::Kept;

/// All that later batches need of one journal.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub recipe: String,
    pub kept: Option<Kept>,
    pub memory: Memory,
    pub is_over: bool,
}

impl Summary {
    /// Takes in the journal's next line.
    pub fn absorb(&mut self, line: &[u8]) -> serde_json::Result<()> {
        #[derive(Deserialize)]
        struct Line<'a> {
            kind: &'a str,
            memory: Option<Memory>,
        }
        let Line { kind, memory } = serde_json::from_slice(line)?;
        memory.into_iter().for_each(|change| self.memory.absorb(change));
        self.is_over |= kind == "ended";
        if kind == "began"
            && let Event::Began { recipe, kept, .. } = serde_json::from_slice::<Entry>(line)?.event
        {
            (self.recipe, self.kept) = (recipe, Some(serde_json::from_value(kept)?));
        }
        Ok(())
    }

    fn read(folder: &BatchFolder) -> Result<Self, polgate_journal::Error> {
        let mut summary = Self::default();
        folder.replay(|line| summary.absorb(line))?;
        Ok(summary)
    }
}

/// The batches of a data folder, as far as they bear on the next.
#[derive(Debug, Default)]
pub(crate) struct History {
    /// What the batches that are over knew of the plant.
    pub before: Memory,
    pub interrupted: Vec<(BatchId, Summary)>,
}

impl History {
    pub fn read(store: &Store) -> Result<Self, Error> {
        let mut history = Self::default();
        for batch in store.batches()? {
            let summary = store.summary(batch, Summary::read)?;
            if summary.is_over {
                history.before.hand_over(summary.memory);
            } else {
                history.interrupted.push((batch, summary));
            }
        }
        Ok(history)
    }
}
