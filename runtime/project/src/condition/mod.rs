//! The language of conditions: `syntax` reads it, `meaning` resolves it against a plant.

mod amount;
mod kinds;
mod meaning;
mod named;
mod syntax;

pub(crate) use amount::Amount;
pub(crate) use meaning::{Resolver, takes_waiting};
pub(crate) use named::NamedConditions;
