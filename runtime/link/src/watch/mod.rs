//! Watching a module: a subscription for speed and for short states, and polls for what it loses.

mod display;
mod pairing;
mod panel;
mod poll;
mod scene;
mod stream;
mod subscription;
mod watched;

pub(crate) use poll::Watch;
