//! The layout of a data folder. Reading it needs no lock, so a record can be read while its batch runs.
//!
//! ```text
//! lock                          held by the one process that runs batches here
//! index/                        the sled index
//! files/SHA256                  the plants, MTPs, plugins and recipes that batches began with
//! batches/000001/journal.jsonl
//! batches/000001/seal.json      where the chain ended when the journal was last closed
//! ```

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::at;
use crate::{Damage, Error, Head, Scan, scan};

/// A batch's number in its data folder, from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BatchId(pub u64);

impl fmt::Display for BatchId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}

/// A data folder, to read from.
#[derive(Debug, Clone)]
pub struct DataFolder(PathBuf);

impl DataFolder {
    /// The folder at this path, which need not exist.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// Its path.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Its batches, oldest first.
    pub fn batches(&self) -> Result<Vec<BatchId>, Error> {
        let folder = self.0.join("batches");
        let entries = match fs::read_dir(&folder) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(at(&folder))?,
        };
        let mut batches: Vec<_> = entries
            .iter()
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .map(BatchId)
            .collect();
        batches.sort_unstable();
        Ok(batches)
    }

    /// The batch with this number, or the latest.
    pub fn find(&self, name: Option<&str>) -> Result<BatchId, Error> {
        let mut batches = self.batches()?.into_iter();
        match name {
            None => batches.next_back().ok_or_else(|| Error::Empty(self.0.clone())),
            Some(name) => (batches.find(|batch| name.parse() == Ok(batch.0)))
                .ok_or_else(|| Error::NoSuchBatch { folder: self.0.clone(), name: name.to_owned() }),
        }
    }

    /// One batch's files.
    pub fn batch(&self, batch: BatchId) -> BatchFolder {
        BatchFolder(self.0.join("batches").join(format!("{:06}", batch.0)))
    }

    /// Where the copy of the file with this digest lies.
    pub fn kept_file(&self, sha256: &str) -> PathBuf {
        self.0.join("files").join(sha256.replace(|c: char| !c.is_ascii_hexdigit(), "_"))
    }
}

/// One batch's files.
#[derive(Debug, Clone)]
pub struct BatchFolder(pub(crate) PathBuf);

impl BatchFolder {
    /// The path of its journal.
    pub fn journal(&self) -> PathBuf {
        self.0.join("journal.jsonl")
    }

    /// Shows each intact line of its journal to `visit`.
    pub fn scan(&self, visit: impl FnMut(&[u8]) -> serde_json::Result<()>) -> Result<Scan, Error> {
        // The seal is read first: the journal of a running batch can only have grown since.
        let seal = self.seal()?;
        let path = self.journal();
        File::open(&path)
            .and_then(|file| scan(BufReader::with_capacity(1 << 16, file), &seal, visit))
            .map_err(at(&path))
    }

    /// Like [`BatchFolder::scan`], but damage is an error.
    pub fn replay(&self, visit: impl FnMut(&[u8]) -> serde_json::Result<()>) -> Result<Scan, Error> {
        let scan = self.scan(visit)?;
        scan.damage.clone().map_or(Ok(scan), |damage| Err(Error::Damaged { path: self.journal(), damage }))
    }

    pub(crate) fn seal_path(&self) -> PathBuf {
        self.0.join("seal.json")
    }

    fn seal(&self) -> Result<Head, Error> {
        let path = self.seal_path();
        match fs::read(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(Head::default()),
            bytes => serde_json::from_slice(&bytes.map_err(at(&path))?).map_err(|cause| Error::Damaged {
                path,
                damage: Damage::Unreadable { line: 1, cause: cause.to_string() },
            }),
        }
    }
}

/// Makes a folder and those above it, so that they survive a power cut.
pub(crate) fn create_durably(folder: &Path) -> io::Result<()> {
    if folder.as_os_str().is_empty() || folder.is_dir() {
        return Ok(());
    }
    folder.parent().map_or(Ok(()), create_durably)?;
    fs::create_dir_all(folder)?;
    sync_name(folder)
}

/// Writes a file whole or not at all, so that it survives a power cut.
pub(crate) fn write_durably(path: &Path, bytes: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), create_durably)?;
    let unfinished = path.with_extension("new");
    let mut file = File::create(&unfinished)?;
    file.write_all(bytes)?;
    file.sync_data()?;
    fs::rename(&unfinished, path)?;
    sync_name(path)
}

/// A new name lasts only once the folder that holds it is synced.
pub(crate) fn sync_name(path: &Path) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
