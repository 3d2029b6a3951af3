//! The least and the greatest duration of steps.
//!
//! A least duration holds a transition back after its rivals have been weighed against it, and never lets another
//! fire in its place. So it only makes the engine slower, and the gate has explored every delay.

use std::time::Duration;

use polgate_model::{StepId, TransitionId, duration_text};

use crate::{Engine, Time};

/// The journal's unit of time. A step that takes exactly its greatest duration is within it.
const TICK: Duration = Duration::from_millis(1);

/// The clock of an active step that has a window. It runs on while the batch is held or its process is down.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct StepClock {
    pub since: Time,
    /// Whether the overrun has been a fault. An operator who resumes after that has accepted it.
    pub overrun: bool,
}

impl Engine {
    /// Starts the clock of each step with a window that has just become active.
    pub(crate) fn open_windows(&mut self) {
        let windows = &self.chart.provisos().windows;
        for &step in self.kept.state.chart.active.keys().filter(|step| windows.contains_key(step)) {
            self.kept.clocks.entry(step).or_insert(StepClock { since: self.now, overrun: false });
        }
    }

    /// The step that keeps a transition waiting longest for its least duration, and until when.
    pub(crate) fn too_young(&self, transition: TransitionId) -> Option<(StepId, Time)> {
        let ripe = |&step: &StepId| {
            // The clock of a deferred step has run since the step before, which counts for its greatest duration alone.
            let started =
                self.kept.finished_at.get(&step).filter(|_| self.chart.provisos().deferred.contains(&step));
            Some((
                step,
                *started.unwrap_or(&self.kept.clocks.get(&step)?.since) + self.chart.window(step).least,
            ))
        };
        let steps = self.chart[transition].from.iter().filter_map(ripe);
        steps.max_by_key(|&(_, ripe)| ripe).filter(|&(_, ripe)| ripe > self.now)
    }

    /// Raises the fault of a step that is over its greatest duration, and says whether there is one.
    pub(crate) fn watch_windows(&mut self) -> bool {
        for (step, clock) in self.kept.clocks.clone() {
            let Some(most) = self.chart.window(step).most.filter(|_| !clock.overrun) else { continue };
            if self.has_come(clock.since + most + TICK) {
                self.kept.clocks.insert(step, StepClock { overrun: true, ..clock });
                let (name, waits) = (&self.chart[step].name, self.waits().join("; "));
                let message =
                    format!("step {name} is over its greatest duration of {}: {waits}", duration_text(most));
                if !self.weathers(&message) {
                    self.fault(message);
                }
                return true;
            }
        }
        false
    }
}
