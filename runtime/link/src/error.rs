//! What can go wrong on a link.

use std::fmt;

use polgate_model::{Command, State, Value};

use crate::{Endpoint, Mode, SecurityError};

/// Why a link could not do what was asked. Each message names the module.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message shows what its fields are")]
pub enum Error {
    #[error("{module} cannot be reached at {endpoint}: {cause}")]
    Unreachable { module: String, endpoint: Endpoint, cause: String },
    #[error("{module}: {cause}")]
    Security { module: String, cause: SecurityError },
    #[error("the link to {module} is down: {cause}")]
    Down { module: String, cause: String },
    #[error("the server of {module} lacks {}; is this the MTP of the program that it runs?", list(.nodes))]
    MissingNodes { module: String, nodes: Vec<Missing> },
    #[error("{part} cannot be used: {cause}")]
    Unusable { part: String, cause: String },
    #[error("{part} chooses its mode by itself ({channel} is set), and is in {mode}")]
    ModeLocked { part: String, channel: &'static str, mode: Mode },
    #[error("{part} was asked for {wanted}, but stays in {mode}")]
    ModeRefused { part: String, wanted: Mode, mode: Mode },
    /// [`Event::ModeLost`](crate::Event::ModeLost) has said so too. The next call takes the mode back.
    #[error("someone else has put {part} in {mode}")]
    ModeLost { part: String, mode: Mode },
    #[error("{part} did not select the procedure {procedure} (id {id}); it shows {shows}")]
    ProcedureRefused { part: String, procedure: String, id: u32, shows: String },
    #[error("the module dropped the value {value} for {part}; it shows {shows}")]
    ValueDropped { part: String, value: Value, shows: String },
    #[error("{value} does not fit {part}, which is of type {data_type} on the server")]
    Unfit { part: String, value: Value, data_type: String },
    #[error("the server refused a write to {role} of {part}: {status}")]
    WriteRefused { part: String, role: String, status: String },
    /// The module's own interlocks may allow it later.
    #[error("{part} does not enable {command} in {state} (CommandEn)")]
    NotEnabled { part: String, command: Command, state: State },
    /// The service has moved on since the command was decided.
    #[error("{part} is {state}, where {command} does not apply")]
    Overtaken { part: String, command: Command, state: State },
    #[error("a later command to {part} went first")]
    Superseded { part: String },
    #[error("{part} ignored {command}, and is {state}")]
    Ignored { part: String, command: Command, state: State },
    #[error("{part} went from {from} to {to}, which does not show whether it took {command}")]
    Inconclusive { part: String, command: Command, from: State, to: State },
    #[error("{part} shows {shows}")]
    UnknownState { part: String, shows: String },
    #[error("{part} no longer asks question {question}")]
    NotAsked { part: String, question: i64 },
    #[error("{part} did not take the answer {answer} to its question {question}")]
    AnswerIgnored { part: String, question: i64, answer: i64 },
    #[error("{part} has no quality code that can be written, so it keeps its last value")]
    NoQuality { part: String },
}

impl Error {
    /// Whether the same call may well work later with nothing mended: after a reconnect, or in another state.
    pub fn is_passing(&self) -> bool {
        matches!(
            self,
            Self::Down { .. } | Self::NotEnabled { .. } | Self::Overtaken { .. } | Self::Superseded { .. }
        )
    }
}

/// A node that the MTP names and the server does not give.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missing {
    /// The service, parameter or signal, as `Module.Name`.
    pub part: String,
    /// The attribute, such as `StateCur`.
    pub role: String,
    /// The node's address.
    pub node: String,
    /// What the server said.
    pub status: String,
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the node {} for {} of {} ({})", self.node, self.role, self.part, self.status)
    }
}

fn list(nodes: &[Missing]) -> String {
    const SHOWN: usize = 3;
    let mut shown: Vec<_> = nodes.iter().take(SHOWN).map(Missing::to_string).collect();
    if nodes.len() > SHOWN {
        shown.push(format!("and {} more", nodes.len() - SHOWN));
    }
    shown.join(", ")
}
