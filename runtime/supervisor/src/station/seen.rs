//! The latest that a link has reported, for the engines that come later.

use std::collections::BTreeMap;

use polgate_link::{Event, Question};

#[derive(Debug, Default)]
pub(super) struct Seen {
    /// The latest `Up` or `Down`.
    link: Option<Event>,
    states: BTreeMap<usize, Event>,
    signals: BTreeMap<usize, Event>,
    questions: BTreeMap<usize, Event>,
    /// The services at which a crash may have left a command standing. Until those are taken back, no engine
    /// hears of the module's states.
    pub unwithdrawn: Vec<usize>,
}

impl Seen {
    pub fn note(&mut self, event: &Event) {
        match event {
            Event::Service { service, .. } | Event::UnknownState { service, .. } => {
                self.states.insert(*service, event.clone());
            }
            Event::Signal { signal, .. } => drop(self.signals.insert(*signal, event.clone())),
            Event::Question { service, .. } => drop(self.questions.insert(*service, event.clone())),
            Event::Up => self.link = Some(Event::Up),
            Event::Down { .. } => {
                let unwithdrawn = std::mem::take(&mut self.unwithdrawn);
                *self = Self { link: Some(event.clone()), unwithdrawn, ..Self::default() };
            }
            Event::ModeLost { .. } | Event::Position { .. } | Event::ClockSkew { .. } => {}
        }
    }

    /// Whether engines may hear of this event now.
    pub fn passes(&self, event: &Event) -> bool {
        self.unwithdrawn.is_empty() || matches!(event, Event::Down { .. })
    }

    /// Events that bring a listener who has heard nothing to where the link is.
    pub fn replay(&self) -> impl Iterator<Item = &Event> {
        let values = self.signals.values().chain(self.questions.values());
        self.states.values().chain(values).chain(&self.link).filter(|event| self.passes(event))
    }

    pub fn is_up(&self) -> bool {
        matches!(self.link, Some(Event::Up))
    }

    /// Why the module cannot be worked with now.
    pub fn obstacle(&self, module: &str) -> Option<String> {
        match &self.link {
            Some(Event::Down { cause }) => Some(cause.to_string()),
            Some(_) if self.unwithdrawn.is_empty() => None,
            _ => Some(format!("the link to {module} is still connecting")),
        }
    }

    /// What a service shows in place of a state.
    pub fn oddity(&self, service: usize) -> Option<&str> {
        if let Event::UnknownState { shows, .. } = self.states.get(&service)? { Some(shows) } else { None }
    }

    pub fn question(&self, service: usize) -> Option<&Question> {
        match self.questions.get(&service)? {
            Event::Question { question, .. } => question.as_ref(),
            _ => None,
        }
    }
}
