//! Whether the engines answer, and their news is shown. They are asked once a second, however often a client asks.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use polgate_supervisor::station::Station;

use crate::app::locked;
use crate::live::Live;

const EVERY: Duration = Duration::from_secs(1);
const LONGEST_SILENCE: Duration = Duration::from_secs(10);

/// The last answer, and when it came.
pub struct Pulse(Mutex<(Instant, Result<(), String>)>);

impl Default for Pulse {
    fn default() -> Self {
        Self(Mutex::new((Instant::now(), Ok(()))))
    }
}

impl Pulse {
    pub async fn keep_taking(&self, station: &Station, live: &Live) {
        loop {
            let answer = station.check_journal().await.map_err(|cause| cause.to_string());
            live.caught_up().await;
            *locked(&self.0) = (Instant::now(), answer);
            tokio::time::sleep(EVERY).await;
        }
    }

    /// What is wrong, if anything.
    pub fn check(&self) -> Result<(), String> {
        let (time, answer) = locked(&self.0).clone();
        if time.elapsed() > LONGEST_SILENCE { Err("the engines do not answer".to_owned()) } else { answer }
    }
}
