//! Watching a module: a subscription for speed and for short states, and polls for what it loses.

mod pairing;
mod panel;
mod poll;
mod stream;
mod subscription;

pub(crate) use poll::Watch;
