//! Users' text on its way in and out: every reader decodes files here, and every message that
//! quotes a user's text makes it printable here.

mod decode;
mod printable;

pub use decode::{DecodeError, decode};
pub use printable::{csv_cell, printable};
