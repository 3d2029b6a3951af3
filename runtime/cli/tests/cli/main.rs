//! The built program, run as users run it.

mod bad_input;
mod mtp;
mod plugin;
mod support;
