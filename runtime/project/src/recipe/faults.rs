//! `safe`, `faults` and `further_faults`.

use polgate_model::{Atom, Chart, Condition, Origin};

use crate::Code;
use crate::condition::Resolver;
use crate::diagnostic::Report;
use crate::yaml::{Fields, Node};

/// Signals are free in a proof, so nothing could be shown of a safe condition that reads one.
pub(super) fn safe(node: &Node, resolver: Resolver<'_>, report: &mut Report) -> Option<(Condition, Origin)> {
    let condition = resolver.read(node, report)?;
    if condition.atoms().any(|atom| !matches!(atom, Atom::Is(_))) {
        let message = "`safe` can only say which states services are in, with `is`; wait for anything else in `on_fault`";
        return report.fail(Code::Rule, &node.origin, message);
    }
    Some((condition, node.origin.clone()))
}

pub(super) fn count(node: &Node, report: &mut Report) -> Option<u8> {
    let count = node.text("a number of faults", report)?.value.parse().ok();
    count.filter(|&count| count <= Chart::MOST_FAULTS).or_else(|| {
        let message = format!("`faults` is a whole number from 0 to {}", Chart::MOST_FAULTS);
        report.fail(Code::Shape, &node.origin, message)
    })
}

/// Whether a further fault begins the `on_fault` steps anew.
pub(super) fn restarts(fields: &Fields<'_>, report: &mut Report) -> bool {
    let Some(node) = fields.get("further_faults") else { return false };
    if fields.get("on_fault").is_none() {
        report.error(
            Code::Rule,
            &node.origin,
            "`further_faults` is about the `on_fault` steps, and there are none",
        );
    }
    node.keyword(&[("hold", false), ("restart", true)], report) == Some(true)
}
