//! What a link sees.

use std::collections::BTreeMap;
use std::fmt;

use polgate_model::{ServiceState, Value};
use polgate_mtp::{Texts, op_mode};

/// One observation. A link gives them in the order in which they happened, as far as the server tells.
///
/// Each session begins with the state of every watched service and the value of every watched signal, and
/// then [`Event::Up`]. After that only changes come.
#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// A service is in this state. A state that the server never sampled is left out, not made up.
    Service {
        /// The service.
        service: usize,
        /// Its state and procedure, which were true together.
        state: ServiceState,
    },
    /// A service shows something that is no state. Nothing is known of it until its next [`Event::Service`].
    UnknownState {
        /// The service.
        service: usize,
        /// What it shows, such as "the state code 3".
        shows: String,
    },
    /// A signal has this value.
    Signal {
        /// The signal.
        signal: usize,
        /// `None` if its quality is bad.
        value: Option<Value>,
    },
    /// Someone else took a service out of the mode that this link had put it in.
    ModeLost {
        /// The service.
        service: usize,
        /// The mode that it is in now.
        mode: Mode,
    },
    /// A service asks the operator something, or no longer does.
    Question {
        /// The service.
        service: usize,
        /// `None` once it is answered or withdrawn.
        question: Option<Question>,
    },
    /// A service says how far it is.
    Position {
        /// The service.
        service: usize,
        /// The text from the MTP, or the bare number where that has none; `None` for no position.
        text: Option<String>,
    },
    /// The module's clock is off. Nothing depends on that clock but its certificates and its own logs.
    ClockSkew {
        /// How far it is ahead of ours; negative if it is behind.
        seconds: i64,
    },
    /// The link is lost, and all that it reported is unknown. It comes again if the cause changes.
    Down {
        /// Why.
        cause: crate::Error,
    },
    /// The link works, and everything watched has just been reported afresh.
    Up,
}

/// Who may command a service or set a parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Nobody.
    Offline,
    /// The operator at the panel.
    Operator,
    /// The module's own logic.
    Internal,
    /// The orchestration.
    External,
    /// Automatic, and the module reports neither source.
    Automatic,
}

impl Mode {
    /// The mode that an early draft's OpMode word shows.
    pub fn from_word(word: u32) -> Self {
        match (word & op_mode::STATE_AUT_ACT != 0, word & op_mode::SRC_INT_ACT != 0) {
            (true, true) => Self::Internal,
            (true, false) => Self::External,
            _ if word & op_mode::STATE_MAN_ACT != 0 => Self::Operator,
            _ => Self::Offline,
        }
    }

    /// Whether it is Automatic, with any source.
    pub fn is_automatic(self) -> bool {
        !matches!(self, Self::Offline | Self::Operator)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Offline => "Offline",
            Self::Operator => "Operator",
            Self::Internal => "Automatic-Internal",
            Self::External => "Automatic-External",
            Self::Automatic => "Automatic",
        })
    }
}

/// A module's question to the operator.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// Its number.
    pub id: i64,
    /// Its text from the MTP, with what the module adds.
    pub text: String,
    /// The answers, by number. Empty if the MTP does not list the question.
    pub answers: Texts,
}

/// All that a link watches, read at one time.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Each watched service; `None` if it shows no known state.
    pub services: BTreeMap<usize, Option<ServiceState>>,
    /// Each watched signal; `None` if its quality is bad.
    pub signals: BTreeMap<usize, Option<Value>>,
}
