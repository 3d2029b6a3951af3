//! The control room: the HTTP API and the operator page, in front of a [station](polgate_supervisor::station).
//!
//! - This crate decides nothing about the plant. Whatever moves a module is the station's to allow or refuse.
//! - It has threads of its own, and the station never waits for it.
//! - Every route stands in one table with its role. The router and the API's description are both made from that.

mod access;
mod api;
mod app;
mod archive;
mod error;
mod http;
mod live;
mod pulse;
mod server;
mod shelf;
mod stored;

pub use access::{Account, Role, Users};
pub use error::Error;
pub use server::{Server, Settings, Transport};
