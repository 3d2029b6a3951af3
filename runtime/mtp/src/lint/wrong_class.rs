//! A link leads to a data assembly of the class that is meant for it.
//!
//! Passes: a parameter that links to an AnaServParam.
//! Fails: one that links to an AnaView.

use super::{Check, Rule, Severity, brief};
use crate::Edition;
use crate::read::class;

pub(super) const RULE: Rule = Rule {
    code: "M015",
    name: "wrong-class",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "A link leads to a data assembly of the class that is meant for it.",
    help: "A service links to a ServiceControl, a procedure to a health view, a parameter to a \
        ServParam, a report value or output to a view, and an input to a ProcessValueIn (an \
        ExtAnaOp, ExtDigOp or ExtBinOp in the early drafts). Other tools may refuse anything else.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let expected: [(&[&str], &[&str], &str); 7] = [
        (class::SERVICE, &["ServiceControl"], "ServiceControl"),
        (class::PROCEDURE, &["Health"], "health view"),
        (class::PARAMETER, &["ServParam"], "ServParam"),
        (class::CONFIGURATION, &["ServParam"], "ServParam"),
        (class::REPORT, &["View", "Mon"], "view"),
        (class::OUTPUT, &["View", "Mon"], "view"),
        (class::INPUT, &["ProcessValueIn", "/Ext"], "ProcessValueIn"),
    ];
    for link in file.elements() {
        if let Some((_, marks, wanted)) = expected.iter().find(|(classes, ..)| link.is(classes))
            && let Ok(declared) = file.reader.communication.linked(link)
            && !marks.iter().any(|mark| declared.element.path().contains(mark))
        {
            let found = brief(&declared.assembly.class);
            file.report(
                link,
                format!("{} {} links to the class {found}, not to a {wanted}", link.class(), link.name()),
            );
        }
    }
}
