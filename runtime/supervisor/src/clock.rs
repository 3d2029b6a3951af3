//! The time that engines and journals go by.

use std::time::{SystemTime, UNIX_EPOCH};

use polgate_engine::Time;
use tokio::time::Instant;

/// The wall clock as it was at the start, carried on by the monotonic one: setting the system's clock during a
/// batch neither cuts a dosing time short nor makes the record run backwards.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    wall: Time,
    started: Instant,
}

impl Clock {
    pub fn start() -> Self {
        Self {
            wall: SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default(),
            started: Instant::now(),
        }
    }

    pub fn now(self) -> Time {
        self.wall + self.started.elapsed()
    }

    pub fn instant(self, time: Time) -> Instant {
        self.started + time.saturating_sub(self.wall)
    }
}
