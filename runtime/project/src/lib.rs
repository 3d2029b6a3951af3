//! Reads plant and recipe files, with diagnostics that point into them.
