//! Summaries of journals, kept in sled so that a start does not read every old batch.
//!
//! sled's `flush` does not survive a power cut, so nothing depends on this: a summary counts only while its
//! journal has the length that it was made from, and an index that cannot be used is done without.

use std::fs;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::BatchId;

/// The tree's name carries the version of the summaries' format.
const TREE: &str = "summaries-1";

#[derive(Debug)]
pub(crate) struct Index(Option<sled::Tree>);

impl Index {
    pub fn open(folder: &Path) -> Self {
        let open = || {
            sled::Config::new()
                .path(folder)
                .cache_capacity(4 << 20)
                .flush_every_ms(None)
                .open()?
                .open_tree(TREE)
        };
        let afresh = |_| fs::remove_dir_all(folder).map_err(sled::Error::from).and_then(|()| open());
        Self(
            open()
                .or_else(afresh)
                .inspect_err(|cause| tracing::warn!("doing without the index: {cause}"))
                .ok(),
        )
    }

    pub fn get<S: DeserializeOwned>(&self, batch: BatchId, journal_length: u64) -> Option<S> {
        let stored = self.0.as_ref()?.get(batch.0.to_be_bytes()).ok()??;
        let (length, summary): (u64, S) = serde_json::from_slice(&stored).ok()?;
        (length == journal_length).then_some(summary)
    }

    pub fn put(&self, batch: BatchId, journal_length: u64, summary: &impl Serialize) {
        let (Some(tree), Ok(stored)) = (&self.0, serde_json::to_vec(&(journal_length, summary))) else {
            return;
        };
        if let Err(cause) = tree.insert(batch.0.to_be_bytes(), stored).and_then(|_| tree.flush()) {
            tracing::warn!("the index is behind: {cause}");
        }
    }
}
