//! A lower limit is not above its upper limit.
//!
//! Passes: `VMin` is 0 and `VMax` is 10.
//! Fails: `VMin` is 10 and `VMax` is 0.

use super::{Check, Rule, Severity};
use crate::{Attr, Edition};

pub(super) const RULE: Rule = Rule {
    code: "M011",
    name: "limits-reversed",
    severity: Severity::Error,
    editions: &Edition::ALL,
    summary: "A lower limit is not above its upper limit.",
    help: "No value lies between such limits, so every recipe that sets the parameter is refused. Swap \
        them. The same goes for the ends of a scale.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    for declared in &file.reader.communication.assemblies {
        let assembly = &declared.assembly;
        for (low, high) in [(Attr::VMin, Attr::VMax), (Attr::VSclMin, Attr::VSclMax)] {
            if let (Some(min), Some(max)) = (assembly.number(low), assembly.number(high))
                && min > max
            {
                let (name, low, high) = (&assembly.name, low.name(), high.name());
                file.report(declared.element, format!("{name} has {low} {min} above {high} {max}"));
            }
        }
    }
}
