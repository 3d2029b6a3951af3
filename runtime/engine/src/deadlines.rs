//! How long a running batch waits: for a step to end, and for a module that is out of reach.

use std::time::Duration;

use polgate_model::duration_text;

use crate::mode::Mode;
use crate::{Engine, Event};

impl Engine {
    pub(crate) fn watch_steps(&mut self) {
        if self.watch_windows() {
            return;
        }
        let timed =
            self.kept.state.chart.active.keys().filter_map(|&step| Some((step, self.chart[step].timeout?)));
        for (step, timeout) in timed.collect::<Vec<_>>() {
            let since = *self.active_since.entry(step).or_insert(self.now);
            if self.has_come(since + timeout) {
                self.active_since.clear();
                let waits = self.waits().join("; ");
                return self.fault(format!(
                    "step {} is over its timeout of {}: {waits}",
                    self.chart[step].name,
                    duration_text(timeout)
                ));
            }
        }
        if !self.live.down.is_empty() {
            self.watch_links(self.awaited_modules());
        }
    }

    /// The services go on in a pause, so windows and links count. A step's `timeout` starts again after it.
    pub(crate) fn watch_pause(&mut self) {
        let has_overrun = self.mode.is_midway() && self.watch_windows();
        if !has_overrun && !self.live.down.is_empty() {
            self.watch_links(self.awaited_modules());
        }
    }

    /// A lost link is a fault once the batch has waited too long for that module.
    pub(crate) fn watch_links(&mut self, awaited: Vec<polgate_model::ModuleId>) {
        for (since, cause) in
            awaited.iter().filter_map(|module| self.live.down.get(module).cloned()).collect::<Vec<_>>()
        {
            if self.has_come(since + self.timeouts.patience) {
                let waited = Duration::from_secs(self.now.saturating_sub(since).as_secs());
                self.only_lacks_links = self.kept.started && !self.mode.is_paused();
                return self.hold(format!("{cause}; the batch waited {} for it", duration_text(waited)));
            }
        }
    }

    /// An alarm that a module or service is out of reach, which is no further reason to hold.
    pub(crate) fn alarm_of_reach(&mut self, message: String) {
        let only_lacks_links = self.only_lacks_links;
        self.record(Event::Alarm { message });
        self.only_lacks_links = only_lacks_links;
    }

    /// Whether the batch is held for a lost link, and for nothing else.
    pub fn is_held_for_a_link(&self) -> bool {
        self.only_lacks_links && matches!(self.mode, Mode::Held { .. })
    }

    /// Whether every module that it uses is in reach.
    pub fn has_its_links(&self) -> bool {
        self.live.down.is_empty()
    }
}
