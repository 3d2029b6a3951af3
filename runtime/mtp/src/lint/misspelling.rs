//! Classes and attributes are spelled as in the standard.
//!
//! Passes: `Endpoint`.
//! Fails: `Entpoint`.

use super::{Check, Rule, Severity};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M025",
    name: "misspelling",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "Classes and attributes are spelled as in the standard.",
    help: "Polgate reads these misspellings, but other tools may not. Only the first place of each is \
        reported.",
    on_load: false,
    check,
};

fn check(file: &mut Check<'_>) {
    let known = [
        ("Entpoint", "Endpoint"),
        ("ServicParameter", "ServiceParameter"),
        ("DataIterm", "DataItem"),
        ("IndicatoElement", "IndicatorElement"),
        ("ServicesSet", "ServiceSet"),
    ];
    for (wrong, right) in known {
        let mut places =
            file.elements().flat_map(|e| std::iter::once(e).chain(e.interfaces()).chain(e.attribute(wrong)));
        if let Some(place) =
            places.find(|place| place.name() == wrong || place.path().split('/').any(|part| part == wrong))
        {
            file.report(place, format!("`{wrong}` should be `{right}`"));
        }
    }
}
