//! Numbered entries, of which the latest are kept.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;

const KEPT: u64 = 100_000;
/// How many entries a list of the API gives at a time.
pub const PAGE: usize = 50;

/// JSON by number, which counts from 1.
pub struct Series<T> {
    tree: sled::Tree,
    last: AtomicU64,
    entries: PhantomData<fn(T) -> T>,
}

impl<T: Serialize + DeserializeOwned> Series<T> {
    pub fn open(db: &sled::Db, name: &str) -> Result<Self, Error> {
        let tree = db.open_tree(name)?;
        let last = tree.last()?.and_then(|(key, _)| key.first_chunk().copied()).map_or(0, u64::from_be_bytes);
        Ok(Self { tree, last: last.into(), entries: PhantomData })
    }

    pub fn next_number(&self) -> u64 {
        self.last.fetch_add(1, Ordering::Relaxed) + 1
    }

    pub fn put(&self, number: u64, entry: &T) -> Result<(), Error> {
        self.tree.insert(number.to_be_bytes(), serde_json::to_vec(entry).map_err(unreadable)?)?;
        self.remove(number.saturating_sub(KEPT))
    }

    pub fn remove(&self, number: u64) -> Result<(), Error> {
        Ok(self.tree.remove(number.to_be_bytes()).map(drop)?)
    }

    pub fn get(&self, number: u64) -> Result<Option<T>, Error> {
        self.tree
            .get(number.to_be_bytes())?
            .map(|bytes| serde_json::from_slice(&bytes).map_err(unreadable))
            .transpose()
    }

    /// Those below a number, the newest first.
    pub fn before(&self, number: Option<u64>) -> impl Iterator<Item = Result<T, Error>> {
        let values = self.tree.range(..number.unwrap_or(u64::MAX).to_be_bytes()).values().rev();
        values.map(|bytes| serde_json::from_slice(&bytes?).map_err(unreadable))
    }
}

fn unreadable(cause: serde_json::Error) -> Error {
    Error::Archive(cause.to_string())
}
