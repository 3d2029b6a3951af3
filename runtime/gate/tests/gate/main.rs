//! The gate, through plant and recipe files.

mod agreement;
mod cases;
mod generator;
mod support;
