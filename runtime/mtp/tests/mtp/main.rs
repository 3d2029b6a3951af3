//! The crate as its users see it.

mod corpus;
mod dependencies;
mod diagrams;
mod examples;
mod files;
mod lint;
mod round_trip;
mod support;
