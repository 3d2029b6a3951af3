//! What the orchestration writes is writable, and the state is readable.
//!
//! Passes: the item of CommandExt has Access 3.
//! Fails: it has Access 1.

use super::{Check, Rule, Severity};
use crate::{Attr, Edition};

pub(super) const RULE: Rule = Rule {
    code: "M014",
    name: "wrong-access",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "What the orchestration writes is writable, and the state is readable.",
    help: "Access is 1 for reading, 2 for writing and 3 for both. Mend the item, and check that the \
        server agrees.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let written = [
        Attr::CommandExt,
        Attr::ProcedureExt,
        Attr::VExt,
        Attr::ApplyExt,
        Attr::ProcParamApplyExt,
        Attr::StateAutOp,
        Attr::SrcExtOp,
    ];
    for declared in &file.reader.communication.assemblies {
        let assembly = &declared.assembly;
        for role in written
            .into_iter()
            .filter(|&role| assembly.node(role).is_some_and(|node| !node.access.writable()))
        {
            file.report(declared.element, format!("{} of {} is not writable", role.name(), assembly.name));
        }
        if assembly.node(Attr::StateCur).is_some_and(|node| !node.access.readable()) {
            file.report(declared.element, format!("StateCur of {} is not readable", assembly.name));
        }
    }
}
