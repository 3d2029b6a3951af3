//! Appending to a journal.

use std::fs::File;
use std::io::{self, Write};
use std::time::Duration;

use chrono::{DateTime, SecondsFormat};
use serde::Serialize;

use crate::{FORMAT, Head};

/// Where a journal's bytes go. Fault tests put a disk here that loses what was not synced.
pub trait Disk {
    /// Adds bytes at the end.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Returns once all that was appended would survive a power cut.
    fn sync(&mut self) -> io::Result<()>;
}

impl Disk for File {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(bytes)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

/// The open end of one batch's journal.
///
/// After one failure every call fails: what the disk holds is then unknown, and a later sync that succeeds
/// says nothing about the bytes before.
#[derive(Debug)]
pub struct Journal<D = File> {
    disk: D,
    head: Head,
    unwritten: Vec<u8>,
    unsynced: bool,
    failure: Option<(io::ErrorKind, String)>,
}

impl<D: Disk> Journal<D> {
    /// Goes on after `head`, which is where the disk's content ends.
    pub fn new(disk: D, head: Head) -> Self {
        Self { disk, head, unwritten: Vec::new(), unsynced: false, failure: None }
    }

    /// Adds an entry, in memory. It has to serialise as a JSON object. `time` counts from the Unix epoch.
    pub fn append(&mut self, time: Duration, entry: &impl Serialize) -> io::Result<()> {
        #[derive(Serialize)]
        struct Line<'a, E> {
            seq: u64,
            time: String,
            #[serde(skip_serializing_if = "Option::is_none")]
            format: Option<u32>,
            #[serde(flatten)]
            entry: &'a E,
        }
        self.guarded(|journal| {
            let time = (DateTime::UNIX_EPOCH + time).to_rfc3339_opts(SecondsFormat::Millis, true);
            let format = (journal.head.entries == 0).then_some(FORMAT);
            let object = serde_json::to_vec(&Line { seq: journal.head.entries + 1, time, format, entry })?;
            journal.head.extend(&object[..object.len() - 1], &mut journal.unwritten);
            Ok(())
        })
    }

    /// Hands the entries to the operating system. They now survive a kill, but not yet a power cut.
    pub fn flush(&mut self) -> io::Result<()> {
        self.guarded(|journal| {
            if !journal.unwritten.is_empty() {
                journal.disk.append(&journal.unwritten)?;
                journal.unwritten.clear();
                journal.unsynced = true;
            }
            Ok(())
        })
    }

    /// Returns once every entry would survive a power cut.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        self.guarded(
            |journal| if std::mem::take(&mut journal.unsynced) { journal.disk.sync() } else { Ok(()) },
        )
    }

    /// The end of the chain.
    pub fn head(&self) -> &Head {
        &self.head
    }

    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if let Some((kind, message)) = &self.failure {
            return Err(io::Error::new(*kind, message.clone()));
        }
        work(self).inspect_err(|error| self.failure = Some((error.kind(), error.to_string())))
    }
}
