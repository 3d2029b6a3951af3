//! Proves a recipe on the net of its plant, or explains why it is refused.

pub mod analysis;
mod assumptions;
mod explain;
mod finding;
mod invalid;
mod net;
mod options;
pub mod reduce;
mod search;
mod verdict;
mod verify;
mod warnings;

pub use finding::{
    Assumption, AssumptionKind, Finding, FindingKind, Label, Path, Played, Warning, WarningKind,
};
pub use options::{Engine, Listener, Options, Status};
pub use verdict::{Decision, Firing, Interruption, Verdict, Verified};
pub use verify::{verify, verify_sequence};
