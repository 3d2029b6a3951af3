//! A module has one OPC UA server.
//!
//! Passes: one server in the SourceList.
//! Fails: two servers with different endpoints.

use super::{Check, Rule, Severity};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M023",
    name: "several-servers",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "A module has one OPC UA server.",
    help: "Polgate keeps one session with a module, and looks for every node at the first endpoint. \
        Serve all of the module's nodes there.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for (server, endpoint) in file.reader.communication.endpoints() {
        if Some(endpoint) != file.module.endpoint.as_deref() {
            file.report(server, format!("the endpoint {endpoint} is not used: only the first is"));
        }
    }
}
