//! Slow work, one piece of each kind at a time. Controlling a batch takes no lane, so no crowd delays it.

use std::sync::Arc;

use axum::http::StatusCode;
use tokio::sync::Semaphore;

use super::Problem;

/// How many requests may wait for one lane.
const QUEUE: usize = 32;

#[derive(Default)]
pub struct Lanes {
    /// Checking passwords.
    pub hashing: Lane,
    /// Reading records, which can be long.
    pub records: Lane,
    /// Reading trends, histories and descriptions.
    pub reading: Lane,
    /// Reading recipes as they are typed.
    pub checking: Lane,
    /// Reading a recipe that is to be started, and saving one.
    pub preparing: Lane,
    /// The gate and dry runs, on request. A batch has a gate of its own.
    pub proving: Lane,
}

pub struct Lane {
    places: Semaphore,
    turn: Arc<Semaphore>,
}

impl Default for Lane {
    fn default() -> Self {
        Self { places: Semaphore::new(QUEUE), turn: Arc::new(Semaphore::new(1)) }
    }
}

impl Lane {
    /// Does the work on another thread, which keeps the turn even if the client hangs up.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let busy = || {
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the server has too many such requests; try again")
        };
        let _place = self.places.try_acquire().map_err(|_| busy())?;
        let turn = Arc::clone(&self.turn).acquire_owned().await.map_err(|_| busy())?;
        let done = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        done.await
            .map_err(|_| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "this is a fault in polgate"))?
    }
}
