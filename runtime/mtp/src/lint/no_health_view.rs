//! Every procedure links to a health view.
//!
//! Passes: a procedure with the RefID of a HealthStateView.
//! Fails: a procedure with no RefID.

use super::{Check, Rule, Severity};
use crate::Edition;
use crate::read::class;

pub(super) const RULE: Rule = Rule {
    code: "M016",
    name: "no-health-view",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "Every procedure links to a health view.",
    help: "The health view tells the operator whether the equipment that the procedure needs is sound. \
        Add one to the InstanceList, and give both the same RefID.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    for procedure in file.elements().filter(|e| e.is(class::PROCEDURE) && e.get("RefID").is_none()) {
        file.report(procedure, format!("procedure {} has no health view", procedure.name()));
    }
}
