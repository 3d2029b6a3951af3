//! The engine against simulated modules.

mod bench;
mod cases;
mod control;
mod dry_run;
mod monitor;
mod recovery;
mod scenes;
mod simulation;
