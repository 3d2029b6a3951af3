//! The engine against simulated modules.

mod bench;
mod cases;
mod control;
mod dry_run;
mod handlers;
mod monitor;
mod recovery;
mod scenes;
mod simulation;
mod timing;
mod windows;
