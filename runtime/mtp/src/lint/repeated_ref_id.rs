//! A RefID belongs to one data assembly, and a ServiceControl to one service.
//!
//! Passes: two services, each with the RefID of its own ServiceControl.
//! Fails: two data assemblies with the RefID `a`.

use super::{Check, Rule, Severity, brief, repeats};
use crate::Edition;
use crate::read::caex::{Element, key};

pub(super) const RULE: Rule = Rule {
    code: "M004",
    name: "repeated-ref-id",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "A RefID belongs to one data assembly, and a ServiceControl to one service.",
    help: "Nothing says which of the two is meant, and a guess could command the wrong service. Give \
        each its own RefID. Until then what links to it cannot be used.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    let assemblies = file.reader.communication.assemblies.iter().map(|declared| declared.element);
    let ref_id = |element: Element<'_>| Some(key(element.get("RefID")?).into_owned());
    for (first, again) in repeats(assemblies, ref_id).chain(repeats(file.reader.service_elements(), ref_id)) {
        file.report(
            again,
            format!("{} has the RefID of {} on line {}", again.name(), brief(first.name()), first.line()),
        );
    }
}
