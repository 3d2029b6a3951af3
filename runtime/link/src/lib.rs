//! OPC UA sessions and the handshakes that command a service.
//!
//! A [`Link`] watches one module and reports what it sees as one ordered stream of [`Event`]s. It writes
//! only when asked, and never decides what to command. Services, signals and inputs are named by their
//! positions in the module's description.

mod channel;
mod config;
mod connection;
mod error;
mod event;
mod handshake;
mod link;
mod login;
mod onlooker;
mod order;
mod profile;
mod security;
mod session;
mod survey;
mod watch;
pub mod wire;

pub use config::{Config, Endpoint, EndpointError, Timeouts};
pub use error::{Error, Missing};
pub use event::{Event, Mode, Question, Snapshot};
pub use handshake::Prepared;
pub use link::Link;
pub use onlooker::{Onlooker, Sight};
pub use order::{Delivery, Order, Part, Range, Report};
pub use profile::Profile;
pub use security::{
    Certificate, Certificates, Offer, Policy, Protection, Secret, Secured, Security, SecurityError, User,
    offers,
};
pub use survey::{Difference, Mismatch, Survey, survey};

/// Locks a mutex whose data stays sound even if a holder panicked.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
