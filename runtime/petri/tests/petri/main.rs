//! The engine against a plain search, the contest's results and nets of great depth; and the formats.

mod corpus;
mod engine;
mod formats;
mod large;
mod plain;
mod random;
