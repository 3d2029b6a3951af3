//! Constant limits and unit codes are numbers.
//!
//! Passes: `VMax` is `2.5`.
//! Fails: `VMax` is `2,5`.

use super::{Check, Rule, Severity};
use crate::{Attr, Edition};

pub(super) const RULE: Rule = Rule {
    code: "M012",
    name: "unreadable-constant",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Constant limits and unit codes are numbers.",
    help: "Write a number with a decimal point and no grouping, and a unit as its code. Until then the \
        constant counts as absent, and recipes are not checked against it.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for declared in &file.reader.communication.assemblies {
        let assembly = &declared.assembly;
        for role in [Attr::VMin, Attr::VMax, Attr::VSclMin, Attr::VSclMax, Attr::VUnit] {
            if let Some(text) = assembly.constant(role).filter(|_| assembly.number(role).is_none()) {
                let hint = if text.contains(',') { "; write a decimal point, not a comma" } else { "" };
                let place = declared.element.attribute(role.name()).unwrap_or(declared.element);
                file.report(
                    place,
                    format!("{} of {} is `{text}`, which is not a number{hint}", role.name(), assembly.name),
                );
            }
        }
    }
}
