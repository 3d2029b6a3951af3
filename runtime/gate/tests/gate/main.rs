//! The gate, through plant and recipe files.

mod agreement;
mod cases;
mod faults;
mod generator;
mod nets;
mod reductions;
mod refusals;
mod structured;
mod support;
mod verdicts;
