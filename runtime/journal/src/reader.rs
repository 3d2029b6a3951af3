//! Reading a journal back, and checking its chain on the way.

use std::io::{self, BufRead};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::{Damage, FORMAT, Head};

/// An entry with what the journal adds to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stamped<E> {
    /// Its number, from 1.
    pub seq: u64,
    /// When it was written.
    #[serde(serialize_with = "with_milliseconds")]
    pub time: DateTime<Utc>,
    /// The entry.
    #[serde(flatten)]
    pub entry: E,
}

fn with_milliseconds<S: serde::Serializer>(time: &DateTime<Utc>, to: S) -> Result<S::Ok, S::Error> {
    time.to_rfc3339_opts(chrono::SecondsFormat::Millis, true).serialize(to)
}

/// What one pass over a journal found.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scan {
    /// The end of the intact part.
    pub head: Head,
    /// The length of the intact part.
    pub intact_bytes: u64,
    /// The length of what follows it, if a crash or a write that is under way explains that.
    pub torn_bytes: u64,
    /// What follows the intact part, if nothing innocent explains it.
    pub damage: Option<Damage>,
}

/// Shows each intact line to `visit`, up to the end or the first damage.
///
/// `seal` is where the chain ended when it was last closed; up to there nothing can be torn.
pub fn scan(
    mut journal: impl BufRead,
    seal: &Head,
    mut visit: impl FnMut(&[u8]) -> serde_json::Result<()>,
) -> io::Result<Scan> {
    let mut scan = Scan::default();
    let mut line = Vec::new();
    while journal.read_until(b'\n', &mut line)? > 0 {
        // A power cut can leave a hole of zeros in what was not synced, and whole lines after it.
        let Some(content) = line.strip_suffix(b"\n").filter(|content| !content.contains(&0)) else {
            scan.torn_bytes = line.len() as u64 + io::copy(&mut journal, &mut io::sink())?;
            break;
        };
        scan.damage = take(content, &mut scan.head, seal, &mut visit).err();
        if scan.damage.is_some() {
            return Ok(scan);
        }
        scan.intact_bytes += line.len() as u64;
        line.clear();
    }
    if scan.head.entries < seal.entries {
        scan.damage = Some(Damage::CutShort { entries: scan.head.entries, sealed: seal.entries });
    }
    Ok(scan)
}

fn take(
    content: &[u8],
    head: &mut Head,
    seal: &Head,
    visit: &mut impl FnMut(&[u8]) -> serde_json::Result<()>,
) -> Result<(), Damage> {
    #[derive(Deserialize)]
    struct Frame {
        seq: u64,
        format: Option<u32>,
    }
    let line = head.entries + 1;
    let frame = || serde_json::from_slice::<Frame>(content).ok();
    if line == 1
        && let Some(Frame { format: Some(format), .. }) = frame()
        && format > FORMAT
    {
        return Err(Damage::Newer(format));
    }
    if !head.follow(content) {
        let found = frame().map(|frame| frame.seq).filter(|&found| found != line);
        return Err(found.map_or(Damage::Edited { line }, |found| Damage::OutOfOrder { line, found }));
    }
    if head.entries == seal.entries && head != seal {
        return Err(Damage::Rewritten { sealed: seal.entries });
    }
    visit(content).map_err(|cause| Damage::Unreadable { line, cause: cause.to_string() })
}
