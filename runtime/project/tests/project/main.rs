//! Plant and recipe files as users write them.

mod access;
mod components;
mod conditions;
mod declared;
mod errors;
mod limits;
mod plant;
mod properties;
mod recipe;
mod structured;
mod support;
