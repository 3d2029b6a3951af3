//! A parameter can be applied.
//!
//! Passes: an AnaServParam with a node for ApplyExt.
//! Fails: one without.

use super::{Check, Rule, Severity};
use crate::{Attr, Edition};

pub(super) const RULE: Rule = Rule {
    code: "M018",
    name: "no-apply",
    severity: Severity::Warning,
    editions: &[Edition::Standard2022],
    summary: "A parameter can be applied.",
    help: "Since 2022 a written value counts only once it is applied. Give the parameter a node for \
        ApplyExt.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    for declared in &file.reader.communication.assemblies {
        if declared.assembly.class.ends_with("ServParam") && declared.assembly.node(Attr::ApplyExt).is_none()
        {
            file.report(declared.element, format!("{} has no node for ApplyExt", declared.assembly.name));
        }
    }
}
