//! Every strategy parameter belongs to a strategy.
//!
//! Passes: a parameter whose ID is in a strategy's RequiredParameters.
//! Fails: a parameter beside strategies whose RequiredParameters are empty.

use super::{Check, Rule, Severity, brief};
use crate::Edition;
use crate::read::services::Siblings;

pub(super) const RULE: Rule = Rule {
    code: "M017",
    name: "unlisted-parameter",
    severity: Severity::Warning,
    editions: &[Edition::EarlyDraft],
    summary: "Every strategy parameter belongs to a strategy.",
    help: "List the parameter's ID in RequiredParameters, or put it below each strategy that uses it. \
        Until then it counts for every strategy of the service.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    for (element, service) in file.services().filter(|(_, service)| !service.procedures.is_empty()) {
        for parameter in Siblings::of(element).unlisted() {
            file.report(
                parameter,
                format!("no strategy of {} lists the parameter {}", brief(&service.name), parameter.name()),
            );
        }
    }
}
