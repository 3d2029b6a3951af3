//! A data folder that this process alone writes to.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io;
use std::ops::Deref;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::error::at;
use crate::folder::{create_durably, sync_name, write_durably};
use crate::index::Index;
use crate::{BatchFolder, BatchId, DataFolder, Error, Head, Journal, Scan};

/// A locked data folder. The lock ends with the process, however that ends.
#[derive(Debug)]
pub struct Store {
    folder: DataFolder,
    index: Index,
    _lock: File,
}

impl Store {
    /// Locks a data folder, and makes it if it is not there.
    pub fn open(path: &Path) -> Result<Self, Error> {
        create_durably(path).map_err(at(path))?;
        let lock_path = path.join("lock");
        let lock = OpenOptions::new().create(true).append(true).open(&lock_path).map_err(at(&lock_path))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self {
                folder: DataFolder::at(path),
                index: Index::open(&path.join("index")),
                _lock: lock,
            }),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(path.to_owned())),
            Err(TryLockError::Error(cause)) => Err(at(&lock_path)(cause)),
        }
    }

    /// Begins the next batch's journal with the entry that `first` makes. No batch is ever seen without it.
    pub fn begin<E: Serialize>(
        &self,
        time: Duration,
        first: impl FnOnce(BatchId) -> E,
    ) -> Result<(BatchId, Journal), Error> {
        let batch = BatchId(self.batches()?.last().map_or(1, |last| last.0 + 1));
        let folder = self.batch(batch).0;
        let unfinished = BatchFolder(folder.with_file_name("new"));
        let begin = || -> io::Result<Journal> {
            create_durably(&unfinished.0)?;
            let mut journal = Journal::new(File::create(unfinished.journal())?, Head::default());
            journal.append(time, &first(batch))?;
            journal.sync()?;
            sync_name(&unfinished.journal())?;
            fs::rename(&unfinished.0, &folder)?;
            sync_name(&folder)?;
            Ok(journal)
        };
        Ok((batch, begin().map_err(at(&folder))?))
    }

    /// Replays a batch's journal to `visit`, and opens it to go on. A torn end is moved to a file beside it.
    pub fn reopen(
        &self,
        batch: BatchId,
        visit: impl FnMut(&[u8]) -> serde_json::Result<()>,
    ) -> Result<(Journal, Scan), Error> {
        let scan = self.batch(batch).replay(visit)?;
        Ok((self.reopen_after(batch, &scan)?, scan))
    }

    /// Like [`Store::reopen`], for a journal that has been replayed since this store was opened.
    pub fn reopen_after(&self, batch: BatchId, scan: &Scan) -> Result<Journal, Error> {
        let folder = self.batch(batch);
        let reopen = || -> io::Result<File> {
            let file = OpenOptions::new().append(true).open(folder.journal())?;
            if scan.torn_bytes > 0 {
                let torn = fs::read(folder.journal())?.split_off(scan.intact_bytes as usize);
                write_durably(&folder.0.join(format!("torn-after-{}", scan.head.entries)), &torn)?;
                file.set_len(scan.intact_bytes)?;
            }
            // What a killed process left unsynced is about to be relied on.
            file.sync_data()?;
            Ok(file)
        };
        Ok(Journal::new(reopen().map_err(at(&folder.journal()))?, scan.head.clone()))
    }

    /// Syncs a journal and notes where it ends, so that the loss of its last entries shows.
    pub fn seal(&self, batch: BatchId, journal: &mut Journal) -> Result<(), Error> {
        let folder = self.batch(batch);
        journal.sync().map_err(at(&folder.journal()))?;
        let seal = serde_json::to_vec(journal.head()).map_err(io::Error::from);
        seal.and_then(|seal| write_durably(&folder.seal_path(), &seal)).map_err(at(&folder.seal_path()))
    }

    /// Keeps a copy of a file, and gives the digest to find it by.
    pub fn keep(&self, bytes: &[u8]) -> Result<String, Error> {
        let sha256 = hex::encode(Sha256::digest(bytes));
        let path = self.kept_file(&sha256);
        if fs::read(&path).ok().is_none_or(|kept| kept != bytes) {
            write_durably(&path, bytes).map_err(at(&path))?;
        }
        Ok(sha256)
    }

    /// A batch's summary from the index, or else from `summarise`, which reads its journal.
    pub fn summary<S: Serialize + DeserializeOwned>(
        &self,
        batch: BatchId,
        summarise: impl FnOnce(&BatchFolder) -> Result<S, Error>,
    ) -> Result<S, Error> {
        let folder = self.batch(batch);
        let length = fs::metadata(folder.journal()).map_err(at(&folder.journal()))?.len();
        let afresh = || summarise(&folder).inspect(|summary| self.index.put(batch, length, summary));
        self.index.get(batch, length).map_or_else(afresh, Ok)
    }
}

impl Deref for Store {
    type Target = DataFolder;

    fn deref(&self) -> &DataFolder {
        &self.folder
    }
}
