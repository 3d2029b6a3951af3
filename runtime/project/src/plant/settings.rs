//! `settings`: how the runtime treats this plant.

use std::time::Duration;

use crate::Code;
use crate::diagnostic::Report;
use crate::yaml::{Fields, Node};

/// How the runtime treats a plant.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How long a module may take over each part of a handshake, if the plant file says.
    pub command_timeout: Option<Duration>,
    /// How long a module's server may take over a login, if the plant file says.
    pub connect_timeout: Option<Duration>,
    /// How long it may take over a request before its link is down, if the plant file says.
    pub request_timeout: Option<Duration>,
    /// How long a batch waits for a module that is out of reach or withholds a command, if the plant file says.
    pub patience: Option<Duration>,
    /// Whether a batch that holds for a lost link goes on by itself when the link is back.
    pub auto_resume: bool,
}

impl Settings {
    pub(super) fn read(node: Option<&Node>, report: &mut Report) -> Self {
        const KEYS: &[&str] =
            &["command_timeout", "connect_timeout", "request_timeout", "patience", "auto_resume"];
        let Some(fields) = node.and_then(|node| Fields::of(node, "`settings`", KEYS, report)) else {
            return Self::default();
        };
        let auto_resume = fields
            .get("auto_resume")
            .and_then(|node| node.keyword(&[("true", true), ("false", false)], report));
        let mut timeout = |key| {
            let node = fields.get(key)?;
            match node.duration(report)? {
                Duration::ZERO => report.fail(Code::Value, &node.origin, "a timeout cannot be zero"),
                timeout => Some(timeout),
            }
        };
        Self {
            command_timeout: timeout("command_timeout"),
            connect_timeout: timeout("connect_timeout"),
            request_timeout: timeout("request_timeout"),
            patience: timeout("patience"),
            auto_resume: auto_resume == Some(true),
        }
    }
}
