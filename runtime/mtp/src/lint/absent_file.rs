//! A file that the manifest refers to is in the package.
//!
//! Passes: a ServiceSet that refers to `Services.aml`, which is packed beside the manifest.
//! Fails: the same manifest on its own.

use super::{Check, Rule, Severity, brief};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M020",
    name: "absent-file",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "A file that the manifest refers to is in the package.",
    help: "Only the package's own entries are read, never a path or an address that it names. Pack the \
        manifest and its files into one .mtp. Until then what the file describes is missing.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for &(set, uri) in &file.reader.manifest.absent {
        file.report(set, format!("{} refers to {uri}, which is not in the package", brief(set.name())));
    }
}
