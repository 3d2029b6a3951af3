//! One batch as a state machine: events and time in, effects out. It has no I/O, clock or thread.
//!
//! Give an [`Engine`] what happened with [`Engine::handle`], let it think with [`Engine::advance`], and carry
//! out what [`Engine::poll`] gives, in that order. It keeps these promises:
//!
//! - The recipe moves only while the engine holds a [`Verified`](polgate_gate::Verified) for a state from which
//!   the present one was reached by moves of the model. After anything else it asks the gate again.
//! - Before the batch's first proof it writes nothing to a module. After a crash only Hold, Stop and Abort go
//!   out before the next proof.
//! - Every write is announced by an entry, which the caller makes durable before it writes.
//! - A Start or Restart that may have been taken is never sent again.
//!
//! [`Engine::tend`] makes one with no recipe, which keeps the plant's rules between batches.

mod control;
mod deadlines;
mod decide;
mod deferral;
mod doubt;
mod engine;
mod entry;
mod explain;
mod flight;
mod footprint;
mod foresight;
mod handler;
mod keys;
mod live;
mod memory;
mod mode;
mod observe;
mod opening;
mod orders;
mod port;
mod proof;
mod tending;
mod transitions;
mod waits;
mod windows;

pub use engine::{Engine, Timeouts};
pub use entry::{Cause, Entry, Event, Outcome, Setting};
pub use footprint::Reach;
pub use memory::Memory;
pub use mode::Status;
pub use opening::Opening;
pub use orders::Order;
pub use port::{Done, Input, Job, Output, Request, Ticket, Time};
