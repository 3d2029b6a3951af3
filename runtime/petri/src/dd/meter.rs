//! Counts a forest's work and memory against the budget, and against its turn in a race.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::{Budget, OutOfBudget, Progress};

/// Why an operation stopped. What it had worked out stays cached, so calling it again resumes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    Budget(OutOfBudget),
    /// Its turn is over, or a rival has won.
    Yield,
}

impl From<OutOfBudget> for Halt {
    fn from(reason: OutOfBudget) -> Self {
        Self::Budget(reason)
    }
}

/// What the forests of one race share.
#[derive(Default)]
struct Shared {
    bytes: AtomicUsize,
    decided: AtomicBool,
}

pub(crate) struct Meter {
    budget: Budget,
    shared: Arc<Shared>,
    /// This forest's part of the shared bytes.
    bytes: usize,
    steps: u64,
    next_check: u64,
    /// The step at which it yields, while it races.
    turn_ends: Option<u64>,
    pub(crate) task: &'static str,
}

impl Meter {
    pub(crate) fn new(budget: &Budget) -> Self {
        Self::sharing(budget, Arc::default())
    }

    /// A meter for another forest in the same race.
    pub(crate) fn rival(&self) -> Self {
        Self::sharing(&self.budget, Arc::clone(&self.shared))
    }

    fn sharing(budget: &Budget, shared: Arc<Shared>) -> Self {
        let task = "finding the reachable markings";
        Self { budget: budget.clone(), shared, bytes: 0, steps: 0, next_check: 0, turn_ends: None, task }
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }

    /// Yields after `steps` more, or with `None` never.
    pub(crate) fn set_turn(&mut self, steps: Option<u64>) {
        self.turn_ends = steps.map(|steps| self.steps.saturating_add(steps));
    }

    /// Makes the rivals yield.
    pub(crate) fn win(&mut self) {
        self.shared.decided.store(true, Relaxed);
        self.turn_ends = None;
    }

    pub(crate) fn is_decided(&self) -> bool {
        self.shared.decided.load(Relaxed)
    }

    /// Counts a step, and says whether it is time to call [`Self::account`].
    #[inline]
    pub(super) fn tick(&mut self) -> bool {
        self.steps += 1;
        self.steps >= self.next_check
    }

    pub(super) fn account(&mut self, bytes: usize, levels: usize) -> Result<(), Halt> {
        // Adding up the bytes visits every level, which must stay a small share of the work.
        self.next_check = self.steps + (8 * levels as u64).max(4096);
        let grown = bytes.wrapping_sub(std::mem::replace(&mut self.bytes, bytes));
        let memory = self.shared.bytes.fetch_add(grown, Relaxed).wrapping_add(grown);
        self.budget.account(Progress { task: self.task, memory })?;
        match self.turn_ends {
            Some(end) if self.steps >= end || self.is_decided() => Err(Halt::Yield),
            _ => Ok(()),
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.shared.bytes.fetch_sub(self.bytes, Relaxed);
    }
}
