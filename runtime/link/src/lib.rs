//! OPC UA sessions and the handshakes that command a service.
//!
//! A [`Link`] watches one module and reports what it sees as one ordered stream of [`Event`]s. It writes
//! only when asked, and never decides what to command. Services, signals and inputs are named by their
//! positions in the module's description; the signals are its `signals` followed by its `outputs`.

mod config;
mod error;
mod event;
mod link;
mod order;
mod security;

pub use config::{Config, Endpoint, EndpointError, Profile, Timeouts};
pub use error::{Error, Missing};
pub use event::{Event, Mode, Question, Snapshot};
pub use link::Link;
pub use order::{Delivery, Order, Part, Prepared, Range, Report};
pub use security::Security;
