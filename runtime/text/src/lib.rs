//! Users' text on its way in and out: every reader gets and decodes files here, and every message that
//! quotes a user's text makes it printable here.

mod decode;
mod file;
mod printable;
mod xml;

pub use decode::{DecodeError, decode};
pub use file::read_file;
pub use printable::{csv_cell, markup, printable};
pub use xml::{XmlExcess, screen_xml};
