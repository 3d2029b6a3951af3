//! Every RefID leads to a data assembly.
//!
//! Passes: a service with RefID `a`, and a ServiceControl with RefID `a`.
//! Fails: a service with RefID `a`, and no data assembly that has it.

use super::{Check, Rule, Severity};
use crate::read::class;
use crate::{Defect, Edition};

pub(super) const RULE: Rule = Rule {
    code: "M001",
    name: "dangling-link",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Every RefID leads to a data assembly.",
    help: "Services, parameters, report values, process values and equipment find their interface in \
        the InstanceList by an equal RefID. Give both sides the same one. Until then the part cannot \
        be used.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    let linked = [
        class::PARAMETER,
        class::CONFIGURATION,
        class::REPORT,
        class::INPUT,
        class::OUTPUT,
        class::EQUIPMENT,
    ];
    let members = file.elements().filter(|element| {
        // Early strategies have no health view, and so no RefID.
        linked.iter().any(|classes| element.is(classes))
            || (element.is(class::PROCEDURE) && element.get("RefID").is_some())
    });
    for link in file.reader.service_elements().chain(members) {
        if file.reader.communication.index_of(link) == Err(Defect::NoAssembly) {
            let fault = match link.get("RefID") {
                Some(id) => format!("has the RefID {id}, which no data assembly has"),
                None => "has no RefID".to_owned(),
            };
            file.report(link, format!("{} {} {fault}", link.class(), link.name()));
        }
    }
}
