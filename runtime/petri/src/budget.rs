//! Limits on the time and memory of an analysis.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why an analysis gave up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OutOfBudget {
    /// The time ran out.
    #[error("the time allowed ran out")]
    Time,
    /// The memory ran out.
    #[error("the memory allowed ran out")]
    Memory,
    /// Someone cancelled it.
    #[error("the analysis was cancelled")]
    Cancelled,
}

/// How far an analysis has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, in words for a progress line.
    pub task: &'static str,
    /// Bytes that its diagrams take.
    pub memory: usize,
}

type Report = dyn Fn(Progress) + Send + Sync;

/// What an analysis may spend. The default is unlimited. Clones share one deadline and one cancel flag.
#[derive(Clone, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    memory: Option<usize>,
    cancelled: Option<Arc<AtomicBool>>,
    report: Option<Arc<Report>>,
}

impl Budget {
    /// Allows this much time, from now.
    #[must_use]
    pub fn with_time(self, time: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(time), ..self }
    }

    /// Allows each state space this many bytes.
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Gives up soon after `flag` is set.
    #[must_use]
    pub fn with_cancel(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Some(flag), ..self }
    }

    /// Calls `report` during long work, many times a second and from any thread.
    #[must_use]
    pub fn with_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { report: Some(Arc::new(report)), ..self }
    }

    /// Fails if the time has run out or the work was cancelled.
    pub fn check(&self) -> Result<(), OutOfBudget> {
        if self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(OutOfBudget::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(OutOfBudget::Time);
        }
        Ok(())
    }

    /// Reports `progress`, and fails if any limit is passed.
    pub(crate) fn account(&self, progress: Progress) -> Result<(), OutOfBudget> {
        if let Some(report) = &self.report {
            report(progress);
        }
        self.check()?;
        if self.memory.is_some_and(|limit| progress.memory > limit) {
            Err(OutOfBudget::Memory)
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("deadline", &self.deadline)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
