//! The manifest has a set for each aspect that the file describes.
//!
//! Passes: services, and a ServiceSet below the ModuleTypePackage.
//! Fails: services, and no ServiceSet.

use super::{Check, Rule, Severity};
use crate::Edition;
use crate::read::{class, texts};

pub(super) const RULE: Rule = Rule {
    code: "M019",
    name: "missing-set",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "The manifest has a set for each aspect that the file describes.",
    help: "Tools find an aspect through its set below the ModuleTypePackage. Every module needs a \
        CommunicationSet; one with services needs a ServiceSet, and one with text lists a TextSet.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let root = file.reader.manifest.root;
    let sets: [(&[&str], bool); 3] = [
        (&["CommunicationSet"], true),
        (class::SERVICE_SET, !file.module.services.is_empty()),
        (&["TextSet"], file.elements().any(texts::is_list)),
    ];
    for (classes, needed) in sets {
        if needed && root.members(classes).next().is_none() {
            file.report(root, format!("the manifest has no {}", classes[0]));
        }
    }
}
