//! The built program, run as users run it.

mod bad_input;
mod certs;
mod gate;
mod mtp;
mod plugin;
mod support;
