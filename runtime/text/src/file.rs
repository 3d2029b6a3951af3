//! Reading a file whose size its user decides.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// A file's bytes, or the error [`io::ErrorKind::FileTooLarge`] if there are more than `limit`.
pub fn read_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    if file.metadata()?.len() <= limit {
        // A pipe states no size.
        file.take(limit + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 <= limit {
            return Ok(bytes);
        }
    }
    Err(io::Error::new(io::ErrorKind::FileTooLarge, format!("it is larger than {} MiB", limit >> 20)))
}
