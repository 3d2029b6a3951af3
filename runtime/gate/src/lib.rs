//! Proves a recipe on the net of its plant, or explains why it is refused.
//!
//! [`verify`] builds the net (`net`), makes it smaller ([`reduce`]), searches each independent part (`search`), and
//! turns each way into trouble into a [`Finding`] (`explain`). [`analysis`] looks at a plant apart from any verdict.
//!
//! The net never asks the model what a move does, and the reference search never sees a net, so each checks the other.
//! Only a verdict with no finding and no interruption yields a [`Verified`]. There is no I/O here.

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
    Assumption, AssumptionKind, Finding, FindingKind, Label, Moment, Path, Played, Warning, WarningKind,
};
pub use options::{Engine, Listener, Options, Status};
pub use verdict::{Decision, Firing, Interruption, Verdict, Verified};
pub use verify::{verify, verify_sequence};
