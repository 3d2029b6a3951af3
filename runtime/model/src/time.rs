//! How long steps may take, and how long procedures are declared to.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::{ProcedureId, ServiceId, ServiceState, State, duration_text};

/// A least and a greatest duration. The default allows any.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Window {
    /// The least.
    pub least: Duration,
    /// The greatest, if there is one.
    pub most: Option<Duration>,
}

impl Window {
    /// The window that allows any duration.
    pub const OPEN: Self = Self::new(Duration::ZERO, None);

    /// From `least` to `most`, both included.
    pub const fn new(least: Duration, most: Option<Duration>) -> Self {
        Self { least, most }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let least = duration_text(self.least);
        match self.most {
            None => write!(f, "at least {least}"),
            Some(most) if most == self.least => f.write_str(&least),
            Some(most) if self.least.is_zero() => write!(f, "at most {}", duration_text(most)),
            Some(most) => write!(f, "{least} to {}", duration_text(most)),
        }
    }
}

/// How long procedures are declared to stay in the states that they leave by themselves. No proof reads this.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Durations(BTreeMap<(ServiceId, ProcedureId, State), Window>);

impl Durations {
    /// What a passing state, such as Starting, is taken to last at most where nothing is declared.
    pub const PASSING: Duration = Duration::from_secs(1);

    /// Declares a duration, in place of an earlier one.
    pub fn declare(&mut self, service: ServiceId, procedure: ProcedureId, state: State, window: Window) {
        self.0.insert((service, procedure, state), window);
    }

    /// Whether nothing is declared.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// All that is declared.
    pub fn iter(&self) -> impl Iterator<Item = (ServiceId, ProcedureId, State, Window)> {
        self.0.iter().map(|(&(service, procedure, state), &window)| (service, procedure, state, window))
    }

    /// What is declared for one state of a procedure.
    pub fn declared(&self, service: ServiceId, procedure: ProcedureId, state: State) -> Option<Window> {
        self.0.get(&(service, procedure, state)).copied()
    }

    /// How long a service takes to leave a state by itself: as declared, or else briefly if the state is a passing one.
    pub fn of(&self, service: ServiceId, state: ServiceState) -> Window {
        let declared =
            state.procedure().and_then(|procedure| self.declared(service, procedure, state.state()));
        let usual = Window::new(Duration::ZERO, state.state().is_transient().then_some(Self::PASSING));
        declared.unwrap_or(usual)
    }
}
