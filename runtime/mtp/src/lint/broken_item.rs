//! Every linked attribute leads to one OPC UA item with an address.
//!
//! Passes: `V` holds the ID of an item that has an Identifier.
//! Fails: `V` holds an ID that no item has.

use super::{Check, Rule, Severity, brief};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M002",
    name: "broken-item",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "Every linked attribute leads to one OPC UA item with an address.",
    help: "An attribute that is not constant holds the ID of an ExternalInterface in the SourceList, \
        which gives Identifier and Namespace. Add or mend the item, or empty the attribute. Until \
        then it counts as absent.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for declared in &file.reader.communication.assemblies {
        for &(attribute, fault) in &declared.broken {
            let (assembly, name) = (&declared.assembly.name, attribute.name());
            let id = attribute.value().unwrap_or_default();
            let fault = fault.map_or("is not in the SourceList".to_owned(), |fault| fault.to_string());
            file.report(
                attribute,
                format!("{name} of {} links to the item {id}, which {fault}", brief(assembly)),
            );
        }
    }
}
