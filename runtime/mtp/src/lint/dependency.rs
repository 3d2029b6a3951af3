//! Every dependency can be understood.
//!
//! Passes: an Enable whose SourceCode is 16, the code of Idle.
//! Fails: one whose SourceCode is 17.

use super::{Check, Finding, Rule, Severity};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M026",
    name: "dependency",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Every dependency can be understood.",
    help: "A dependency names services or procedures of the module by their RefID, and states and commands \
        by their codes. A signal condition is a function-block diagram in the same package. A proof \
        that left out a dependency would be worthless, so no plant with this module can be verified.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for dependency in &file.module.dependencies {
        if let Err(cause) = &dependency.meaning {
            let message = format!("dependency {} is not understood: {cause}", dependency.name);
            let entry = dependency.entry.clone();
            file.findings.push(Finding { rule: file.rule, line: dependency.line, entry, message });
        }
    }
}
