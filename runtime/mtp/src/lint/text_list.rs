//! A text list numbers its entries, and a question has answers.
//!
//! Passes: entries named `1` and `2`.
//! Fails: an entry named `First`, or two named `1`.

use super::{Check, Rule, Severity, repeats};
use crate::read::{class, texts};
use crate::{Edition, literal};

pub(super) const RULE: Rule = Rule {
    code: "M021",
    name: "text-list",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "A text list numbers its entries, and a question has answers.",
    help: "The name of an entry is the whole number that stands for it at run time, and comes once in \
        its list. The answers to a question lie below it. An entry with no number is left out.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    let questions = || file.elements().filter(|e| e.is(class::QUESTIONS)).flat_map(|list| list.children());
    let lists: Vec<_> =
        file.elements().filter(|&element| texts::is_list(element)).chain(questions()).collect();
    let unanswerable: Vec<_> = questions().filter(|question| question.children().next().is_none()).collect();
    for list in lists {
        for entry in list.children().filter(|entry| literal::whole::<i64>(entry.name()).is_none()) {
            file.report(entry, format!("the name of the text `{}` is not a whole number", entry.name()));
        }
        for (first, again) in repeats(list.children(), |entry| literal::whole::<i64>(entry.name())) {
            file.report(
                again,
                format!("text {} has the number of the one on line {}", again.name(), first.line()),
            );
        }
    }
    for question in unanswerable {
        file.report(question, format!("question {} has no answers", question.name()));
    }
}
