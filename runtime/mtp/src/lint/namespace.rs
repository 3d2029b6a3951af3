//! Items name their namespace by its URI.
//!
//! Passes: `Namespace` is `urn:vendor:plc`.
//! Fails: it is `3`, or empty.

use super::{Check, Rule, Severity};
use crate::{Edition, Namespace};

pub(super) const RULE: Rule = Rule {
    code: "M024",
    name: "namespace",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "Items name their namespace by its URI.",
    help: "A namespace's index can change with every download to the controller, and its URI does not. \
        Only the first such data assembly is reported.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let mut assemblies = file.reader.communication.assemblies.iter();
    let found = assemblies.find_map(|declared| {
        let (name, node) =
            declared.assembly.nodes().find(|(_, node)| !matches!(node.id.namespace, Namespace::Uri(_)))?;
        Some((declared, name, node))
    });
    if let Some((declared, name, node)) = found {
        file.report(
            declared.element,
            format!("{name} of {} is at {}, with no namespace URI", declared.assembly.name, node.id),
        );
    }
}
