//! How the gate goes about a proof, and what it may spend on it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use polgate_petri::Budget;

use crate::reduce::{ReductionRule, built_in_rules};

/// The method of search. Both give the same verdict, if the budget lasts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// On decision diagrams of the reduced net, one independent part at a time.
    #[default]
    Symbolic,
    /// State by state, on the model's own moves. It is the reference for every faster method. It asks no rule.
    Explicit,
}

/// How far a long proof has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Status {
    /// What the gate is doing, in words for a progress line.
    pub task: &'static str,
    /// The bytes that its states take.
    pub memory: usize,
}

/// Hears of a proof's progress, many times a second and from any thread.
pub type Listener = Arc<dyn Fn(Status) + Send + Sync>;

/// The gate's settings. None of them can make it pass a recipe that fails.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The time after which the verdict is undecided.
    pub time: Duration,
    /// The bytes of states beyond which the verdict is undecided.
    pub memory: usize,
    /// Once this is set, the verdict is soon undecided.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Who hears of progress.
    pub progress: Option<Listener>,
    /// The method of search.
    pub engine: Engine,
    /// The reductions, in order. By default these are the built-in ones; add a plugin's after them.
    pub rules: Vec<Arc<dyn ReductionRule>>,
    /// Whether the verdict lists what each rule removed.
    pub explain: bool,
    /// Whether the symbolic engine's verdict on a verified recipe has one way to its end.
    pub firing_sequence: bool,
    /// How many faults the proof covers, if that is more than the recipe itself asks for.
    pub faults: u8,
}

impl Options {
    /// The default of [`Options::time`].
    pub const TIME: Duration = Duration::from_secs(60);
    /// The default of [`Options::memory`].
    pub const MEMORY: usize = 2 << 30;

    /// The budget of work that begins now.
    pub fn budget(&self) -> Budget {
        let mut budget = Budget::default().with_time(self.time).with_memory(self.memory);
        if let Some(flag) = self.cancel.clone() {
            budget = budget.with_cancel(flag);
        }
        if let Some(listener) = self.progress.clone() {
            budget = budget.with_progress(move |now| listener(Status { task: now.task, memory: now.memory }));
        }
        budget
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            time: Self::TIME,
            memory: Self::MEMORY,
            cancel: None,
            progress: None,
            engine: Engine::default(),
            rules: built_in_rules(),
            explain: false,
            firing_sequence: false,
            faults: 0,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("time", &self.time)
            .field("memory", &self.memory)
            .field("engine", &self.engine)
            .field("rules", &self.rules.iter().map(|rule| rule.name()).collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}
