//! The built program, run as users run it.

mod bad_input;
mod certs;
mod descriptions;
mod doctor;
mod dry_run;
mod explain;
mod faults;
mod first_hour;
mod formats;
mod fuzz;
mod gate;
mod limits;
mod manual;
mod mtp;
mod plugin;
mod recipes;
mod records;
mod rig;
mod running;
mod samples;
mod saved;
mod schemas;
mod serve;
mod support;
mod terminal;
mod tutorial;
