//! No two elements have the same ID.
//!
//! Passes: elements with the IDs `a` and `b`.
//! Fails: two elements with the ID `a`.

use super::{Check, Rule, Severity, brief, repeats};
use crate::Edition;
use crate::read::caex::key;

pub(super) const RULE: Rule = Rule {
    code: "M003",
    name: "repeated-id",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "No two elements have the same ID.",
    help: "An ID names one element of the file, so a link to a repeated one is open to doubt. This \
        usually comes from copying an element: give the copy a new ID.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let all = file.elements().flat_map(|element| std::iter::once(element).chain(element.interfaces()));
    for (first, again) in repeats(all, |element| Some((element.document.path, key(element.id()?)))) {
        file.report(
            again,
            format!("{} has the ID of {} on line {}", again.name(), brief(first.name()), first.line()),
        );
    }
}
