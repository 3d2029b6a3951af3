//! PNML, TINA, DOT and SVG. In each, a name is only ever text.

mod drawing;
mod pnml_read;
mod pnml_write;
mod svg;
mod tina;

pub use self::pnml_read::{PnmlError, PnmlProblem};

/// A graph is too large to list or to draw.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the graph has more than {limit} {of}")]
#[non_exhaustive]
pub struct TooLarge {
    /// How many it may have.
    pub limit: usize,
    /// What is counted.
    pub of: &'static str,
}

/// The name on one line.
fn legible(name: &str) -> String {
    polgate_text::printable(name).into_owned()
}
