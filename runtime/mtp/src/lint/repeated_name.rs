//! Services, and the procedures and parameters of each, have different names.
//!
//! Passes: services `Fill` and `Drain`.
//! Fails: two services `Fill`.

use super::{Check, Rule, Severity, repeats};
use crate::Edition;
use crate::read::caex::Element;
use crate::read::class;

pub(super) const RULE: Rule = Rule {
    code: "M010",
    name: "repeated-name",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Services, and the procedures and parameters of each, have different names.",
    help: "Recipes go by names. Rename one of the two. Until then neither can be used.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    let services = || file.reader.service_elements();
    let owners = services().chain(file.elements().filter(|element| element.is(class::PROCEDURE)));
    let members = owners.flat_map(|owner| {
        [class::PROCEDURE, class::PARAMETER, class::CONFIGURATION].map(|c| owner.members(c))
    });
    let mut found: Vec<_> = repeats(services(), |service| Some(service.name())).collect();
    found.extend(members.flat_map(|list| repeats(list, |member| Some(Element::name(member)))));
    for (first, again) in found {
        file.report(
            again,
            format!("{} {} has the name of the one on line {}", again.class(), again.name(), first.line()),
        );
    }
}
