//! Services and parameters have the nodes through which they are commanded.
//!
//! Passes: a ServiceControl with nodes for StateCur, CommandExt and ProcedureExt.
//! Fails: one whose CommandExt is empty or constant.

use super::{Check, Rule, Severity};
use crate::read::class;
use crate::{Attr, Edition};

pub(super) const RULE: Rule = Rule {
    code: "M013",
    name: "incomplete-interface",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Services and parameters have the nodes through which they are commanded.",
    help: "A service needs nodes for StateCur and CommandExt, and for ProcedureExt if it has several \
        procedures. A parameter needs one for VExt. Until then the part cannot be used.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    let services = file.services().map(|(element, service)| {
        let roles = &[Attr::StateCur, Attr::CommandExt, Attr::ProcedureExt];
        (element, &roles[..if service.procedures.len() > 1 { 3 } else { 2 }])
    });
    let parameters = file.elements().filter(|e| e.is(class::PARAMETER) || e.is(class::CONFIGURATION));
    for (link, roles) in services.chain(parameters.map(|link| (link, &[Attr::VExt][..]))) {
        let Ok(declared) = file.reader.communication.linked(link) else { continue };
        for role in roles.iter().filter(|&&role| declared.assembly.node(role).is_none()) {
            file.report(link, format!("{} {} has no node for {}", link.class(), link.name(), role.name()));
        }
    }
}
