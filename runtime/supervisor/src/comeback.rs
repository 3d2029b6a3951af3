//! `auto_resume`: a batch that holds for a lost link, and for nothing else, goes on when its links are back.

use std::collections::BTreeMap;

use polgate_engine::{Event, Input};
use polgate_model::ModuleId;

#[derive(Debug, Default)]
pub(crate) struct Comeback {
    is_allowed: bool,
    /// The modules that are out of reach, each with what its link said first.
    down: BTreeMap<ModuleId, String>,
    is_awaited: bool,
}

impl Comeback {
    pub fn new(is_allowed: bool) -> Self {
        Self { is_allowed, ..Self::default() }
    }

    pub fn observe(&mut self, input: &Input) {
        match input {
            Input::LinkDown(module, cause) => {
                self.down.entry(*module).or_insert_with(|| cause.clone());
            }
            Input::LinkUp(module) => drop(self.down.remove(module)),
            _ => {}
        }
    }

    pub fn follow(&mut self, event: &Event) {
        // The engine words both the alarm and the hold for a link as the link does.
        let is_of_a_link = |text: &str| self.down.values().any(|cause| text.starts_with(cause));
        self.is_awaited = match event {
            Event::Held { reason } => self.is_allowed && is_of_a_link(reason),
            Event::Alarm { message } => self.is_awaited && is_of_a_link(message),
            Event::Operator { .. } => false,
            _ => self.is_awaited,
        };
    }

    /// Whether the batch will go on by itself.
    pub fn is_awaited(&self) -> bool {
        self.is_awaited
    }

    /// Whether that is now.
    pub fn is_due(&self) -> bool {
        self.is_awaited && self.down.is_empty()
    }
}
