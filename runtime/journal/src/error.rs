//! What can go wrong with a data folder.

use std::io;
use std::path::{Path, PathBuf};

/// Why a data folder or a journal cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message shows what its fields are")]
pub enum Error {
    #[error("{}: {cause}", .path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("another polgate is using the data folder {}", .0.display())]
    InUse(PathBuf),
    #[error("{} holds no batch", .0.display())]
    Empty(PathBuf),
    #[error("{} holds no batch `{name}`", .folder.display())]
    NoSuchBatch { folder: PathBuf, name: String },
    #[error("{}: {damage}", .path.display())]
    Damaged { path: PathBuf, damage: Damage },
}

/// How a journal differs from what was written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message shows what its fields are")]
pub enum Damage {
    #[error("line {line} has been edited")]
    Edited { line: u64 },
    #[error("line {line} holds entry {found}, so entries were removed or reordered")]
    OutOfOrder { line: u64, found: u64 },
    #[error("it ends after entry {entries}, but was closed after entry {sealed}")]
    CutShort { entries: u64, sealed: u64 },
    #[error("its entries up to {sealed} are not the ones that it was closed with")]
    Rewritten { sealed: u64 },
    #[error("line {line} cannot be understood: {cause}")]
    Unreadable { line: u64, cause: String },
    #[error("it has format version {0}, and this polgate reads version {current}", current = crate::FORMAT)]
    Newer(u32),
}

/// Names the path in an I/O error.
pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Io { path: path.to_owned(), cause }
}
