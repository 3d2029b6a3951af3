//! Plant and recipe files as users write them.

mod declared;
