//! Other tools' recipes and vendors' MTPs, as they really come.

mod batchml;
mod corpus;
mod export;
mod polaris;
mod starter;
mod support;
