//! The crate as its users see it.

mod alarms;
mod corpus;
mod dependencies;
mod diagrams;
mod examples;
mod files;
mod lint;
mod pictures;
mod round_trip;
mod support;
