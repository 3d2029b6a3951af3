//! A procedure gives its id and whether it is self-completing.
//!
//! Passes: `ProcedureID` is 1 and `IsSelfCompleting` is false.
//! Fails: `IsSelfCompleting` is empty.

use super::{Check, Rule, Severity};
use crate::Edition;
use crate::read::class;
use crate::read::services::{procedure_id, self_completing};

pub(super) const RULE: Rule = Rule {
    code: "M008",
    name: "incomplete-procedure",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "A procedure gives its id and whether it is self-completing.",
    help: "Give the procedure a whole number as ProcedureID (StrategyID in the early drafts), and true \
        or false as IsSelfCompleting. Until then it cannot be started.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for procedure in file.elements().filter(|element| element.is(class::PROCEDURE)) {
        let faults = [
            ("id", procedure_id(procedure).is_none()),
            ("IsSelfCompleting", self_completing(procedure).is_none()),
        ];
        for (attribute, _) in faults.into_iter().filter(|&(_, missing)| missing) {
            file.report(procedure, format!("procedure {} has no readable {attribute}", procedure.name()));
        }
    }
}
