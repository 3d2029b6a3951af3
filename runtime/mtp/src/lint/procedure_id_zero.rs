//! No procedure has the id 0.
//!
//! Passes: `ProcedureID` is 1.
//! Fails: `ProcedureID` is 0.

use super::{Check, Rule, Severity};
use crate::Edition;
use crate::read::class;
use crate::read::services::procedure_id;

pub(super) const RULE: Rule = Rule {
    code: "M007",
    name: "procedure-id-zero",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "No procedure has the id 0.",
    help: "In the service's interface 0 means that no procedure is selected, so other tools may not be \
        able to start this one. Number the procedures from 1.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    for procedure in file.elements().filter(|&e| e.is(class::PROCEDURE) && procedure_id(e) == Some(0)) {
        file.report(procedure, format!("procedure {} has the id 0", procedure.name()));
    }
}
