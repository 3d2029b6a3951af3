//! Every service has a procedure.
//!
//! Passes: a service with one ServiceProcedure below it.
//! Fails: a service with only parameters below it.

use super::{Check, Rule, Severity};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M005",
    name: "no-procedure",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Every service has a procedure.",
    help: "Only a procedure says whether a service ends by itself, so one without cannot be verified or \
        started. Add a procedure with its id and IsSelfCompleting.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for (element, service) in file.services().filter(|(_, service)| service.procedures.is_empty()) {
        file.report(element, format!("service {} has no procedure", service.name));
    }
}
