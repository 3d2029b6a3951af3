//! The built program, run as users run it.

mod bad_input;
mod certs;
mod descriptions;
mod doctor;
mod dry_run;
mod faults;
mod formats;
mod gate;
mod mtp;
mod plugin;
mod recipes;
mod records;
mod rig;
mod running;
mod serve;
mod support;
