//! Departures from the standard that no general rule can cover.

use std::time::Duration;

use polgate_model::{Command, State};
use polgate_mtp::{Attr, Identifier, Module};

/// A named set of departures from the standard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// None.
    Standard,
    /// A module built on the MTPPy library.
    Mtppy,
}

impl Profile {
    /// The profile that a description calls for.
    pub fn of(module: &Module) -> Self {
        // Each user of MTPPy chooses the writer's name, but the library chooses the identifiers.
        let mut states = module.services.iter().filter_map(|service| service.control.node(Attr::StateCur));
        let is_mtppy = states.any(|node| {
            matches!(&node.id.identifier, Identifier::String(id) if id.ends_with(".state_machine.StateCur"))
        });
        if is_mtppy { Self::Mtppy } else { Self::Standard }
    }

    /// The state that a code stands for.
    pub(crate) fn state(self, code: u32) -> Option<State> {
        match (self, code) {
            (Self::Mtppy, 32678) => Some(State::Resetting),
            _ => State::from_code(code),
        }
    }

    /// Whether a CommandEn word means anything. MTPPy first writes the word when it leaves Idle.
    fn trusts(self, word: u32, state: Option<State>) -> bool {
        self != Self::Mtppy || word != 0 || state.is_some_and(|state| state != State::Idle)
    }

    /// The commands in a CommandEn word, if it is to be trusted.
    pub(crate) fn enabled(self, word: u32, state: Option<State>) -> Option<Vec<Command>> {
        let commands = Command::ALL.into_iter().filter(|command| word & command.code() != 0);
        self.trusts(word, state).then(|| commands.collect())
    }

    /// Whether a CommandEn word allows a command.
    pub(crate) fn enables(self, word: u32, state: State, command: Command) -> bool {
        word & command.code() != 0 || !self.trusts(word, Some(state))
    }

    /// How long a value must stand before the module has surely seen it.
    pub(crate) fn cycle(self) -> Duration {
        Duration::from_millis(match self {
            Self::Standard => 250,
            Self::Mtppy => 700,
        })
    }

    /// Whether configuration parameters come into force only as the service leaves Offline.
    pub(crate) fn configures_offline_only(self) -> bool {
        self == Self::Mtppy
    }
}
