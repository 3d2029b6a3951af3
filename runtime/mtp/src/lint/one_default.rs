//! Exactly one procedure of a service is its default.
//!
//! Passes: `IsDefault` is true for one of two procedures.
//! Fails: it is true for both, or for neither.

use super::{Check, Rule, Severity};
use crate::Edition;
use crate::read::class;
use crate::read::services::is_default;

pub(super) const RULE: Rule = Rule {
    code: "M009",
    name: "one-default",
    severity: Severity::Error,
    editions: &[Edition::EarlyDraft, Edition::LaterDraft],
    summary: "Exactly one procedure of a service is its default.",
    help: "The default runs when a recipe names no procedure. Set IsDefault for exactly one. Until then \
        the first that has it counts, or else the first of all.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    for service in file.reader.service_elements().filter(|s| s.members(class::PROCEDURE).next().is_some()) {
        match service.members(class::PROCEDURE).filter(|&procedure| is_default(procedure)).count() {
            1 => {}
            0 => file.report(service, format!("service {} has no default procedure", service.name())),
            count => {
                file.report(service, format!("service {} has {count} default procedures", service.name()))
            }
        }
    }
}
