//! The procedures of a service have different ids.
//!
//! Passes: procedures with the ids 1 and 2.
//! Fails: two procedures with the id 1.

use super::{Check, Rule, Severity, brief, repeats};
use crate::Edition;
use crate::read::class;
use crate::read::services::procedure_id;

pub(super) const RULE: Rule = Rule {
    code: "M006",
    name: "repeated-procedure-id",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "The procedures of a service have different ids.",
    help: "The id is all that the module is told of a procedure. Number them from 1. Until then neither \
        can be started, unless one is the default and the id is 0.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for service in file.reader.service_elements() {
        for (first, again) in repeats(service.members(class::PROCEDURE), procedure_id) {
            let (id, service) = (procedure_id(again).unwrap_or_default(), brief(service.name()));
            let message = format!(
                "procedure {} of {service} repeats the id {id} of {}",
                again.name(),
                brief(first.name())
            );
            file.report(again, message);
        }
    }
}
