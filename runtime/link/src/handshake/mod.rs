//! The exchanges with a module: modes, procedures, parameters, commands and the rest of its interface.

mod block;
mod check;
mod control;
mod evidence;
mod mode;
mod parameters;
mod prepare;
mod send;
mod values;

use std::time::Duration;

pub(crate) use block::{Block, Values};
pub(crate) use control::Control;
pub use send::Prepared;
use tokio::time::Instant;

/// Paces the reads of one wait: at first quickly, since most modules answer within a cycle.
pub(crate) struct Patience {
    began: Instant,
    limit: Duration,
    pause: Duration,
}

impl Patience {
    const LONGEST_PAUSE: Duration = Duration::from_millis(50);

    pub fn new(limit: Duration) -> Self {
        Self { began: Instant::now(), limit, pause: Duration::from_millis(2) }
    }

    pub fn waited(&self) -> Duration {
        self.began.elapsed()
    }

    /// Pauses before the next look, or says that the time is up.
    pub async fn wait(&mut self) -> bool {
        if self.waited() >= self.limit {
            return false;
        }
        tokio::time::sleep(self.pause).await;
        self.pause = (self.pause * 2).min(Self::LONGEST_PAUSE);
        true
    }
}
