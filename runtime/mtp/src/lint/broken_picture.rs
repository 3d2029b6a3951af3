//! Every part of a process picture can be drawn.
//!
//! Passes: a pipe with the Edgepath `0,0;40,0`.
//! Fails: a pipe with the Edgepath `0,0;40`, or a symbol with no X.

use super::{Check, Rule, Severity, brief};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M027",
    name: "broken-picture",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "Every part of a process picture can be drawn.",
    help: "A symbol, junction or termination needs an X and a Y, and a line an Edgepath such as \
        `0,0;40,0`, all in pixels. Until then the part is left out of the picture.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for (part, cause) in file.reader.pictures().broken {
        file.report(part, format!("{} {} is not drawn: {cause}", part.class(), brief(part.name())));
    }
}
