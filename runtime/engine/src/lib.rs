//! One batch as a state machine: events and time in, effects out.
