//! Why no batch was begun or taken up.

use polgate_journal::BatchId;
use polgate_project::Diagnostics;

use crate::ReachError;

/// Why no batch was begun or taken up. Nothing was written to a module.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message shows what its fields are")]
pub enum Error {
    #[error(transparent)]
    Journal(#[from] polgate_journal::Error),
    #[error(transparent)]
    Reach(#[from] ReachError),
    #[error(transparent)]
    Link(#[from] polgate_link::Error),
    #[error("cannot start threads: {0}")]
    Threads(std::io::Error),
    #[error(transparent)]
    Files(#[from] Diagnostics),
    #[error(
        "{0} and {1} have the same endpoint and the same nodes, so they would be one module; give each its own"
    )]
    SameModule(String, String),
    #[error("{file} cannot be kept with the batch: {cause}")]
    NotKept { file: String, cause: String },
    #[error(
        "batch {batch} is interrupted and still owns {service}; `polgate resume` goes on with it, and `polgate resume --stop` ends it"
    )]
    Owned { batch: BatchId, service: String },
    #[error("batch {0} cannot be taken up: {1}")]
    Unrecoverable(BatchId, String),
    #[error("no interrupted batch has a command to {0} whose outcome is unknown")]
    NothingToSettle(String),
    #[error("no interrupted batch owns a service {0}")]
    NothingToUnhold(String),
}
