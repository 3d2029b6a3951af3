//! Why the control room cannot open, or cannot keep something.

use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

/// Why the control room cannot open, or cannot keep something.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message shows what its fields are")]
pub enum Error {
    #[error(transparent)]
    Station(#[from] polgate_supervisor::Error),
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: String },
    #[error("the archive of alarms and trends: {0}")]
    Archive(String),
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    #[error(
        "on {0} passwords would cross the network in the clear; give --tls-cert and --tls-key, or else --insecure-http"
    )]
    Unprotected(SocketAddr),
    #[error("{0}")]
    Invalid(String),
    #[error("cannot start threads: {0}")]
    Threads(io::Error),
    #[error("the engines have ended by a fault in polgate; start it again to take up the batches")]
    Failed,
}

impl Error {
    pub(crate) fn at<Cause: ToString>(path: &Path) -> impl Fn(Cause) -> Self {
        move |cause| Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}

impl From<sled::Error> for Error {
    fn from(cause: sled::Error) -> Self {
        Self::Archive(cause.to_string())
    }
}
