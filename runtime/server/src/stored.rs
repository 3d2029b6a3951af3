//! Small JSON files that carry their format's version, and are replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The version of the users' file, of a saved recipe, and of the archive.
pub const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    content: T,
}

/// Refuses what a later release has written.
pub fn check_format(format: u32) -> Result<(), String> {
    let newer = || format!("it has format version {format}, and this polgate reads version {FORMAT}");
    if format == FORMAT { Ok(()) } else { Err(newer()) }
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    let text = polgate_text::decode(&fs::read(path).map_err(Error::at(path))?).map_err(Error::at(path))?;
    let Versioned { format, content: () } = serde_json::from_str(&text).map_err(Error::at(path))?;
    check_format(format).map_err(Error::at(path))?;
    serde_json::from_str(&text).map_err(Error::at(path))
}

/// Only its owner can read the file.
pub fn write(path: &Path, content: &impl Serialize) -> Result<(), Error> {
    let replace = || {
        let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(file, "{}", serde_json::to_string_pretty(&Versioned { format: FORMAT, content })?)?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
    };
    replace().map_err(Error::at::<io::Error>(path))
}
