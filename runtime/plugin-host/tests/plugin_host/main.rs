//! The host with real components, from the file to the verdict.

mod cache;
mod entries;
mod example;
mod misbehaving;
mod reductions;
mod released;
mod rules;
mod shipped;
mod support;
