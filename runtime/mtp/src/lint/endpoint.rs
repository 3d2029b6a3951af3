//! The server has an endpoint with a port.
//!
//! Passes: `opc.tcp://plc:4840`.
//! Fails: `opc.tcp://plc`, or nothing.

use super::{Check, Rule, Severity};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M022",
    name: "endpoint",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "The server has an endpoint with a port.",
    help: "Write the endpoint as opc.tcp://host:port. A plant file can override it, and must where \
        there is none.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let communication = &file.reader.communication;
    if let (Some(&server), None) = (communication.servers.first(), &file.module.endpoint) {
        file.report(server, format!("server {} has no endpoint", server.name()));
    }
    for (server, endpoint) in communication.endpoints() {
        let host = endpoint.strip_prefix("opc.tcp://").and_then(|rest| rest.split('/').next());
        match host.map(|host| host.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok())) {
            Some(true) => {}
            Some(false) => file.report(server, format!("the endpoint {endpoint} has no port")),
            None => file.report(server, format!("the endpoint {endpoint} does not begin with opc.tcp://")),
        }
    }
}
