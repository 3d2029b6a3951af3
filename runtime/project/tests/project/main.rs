//! Plant and recipe files as users write them.

mod access;
mod declared;
