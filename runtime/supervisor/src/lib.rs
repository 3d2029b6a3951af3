//! Runs engines against links and the journal.
