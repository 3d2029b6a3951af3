//! `connections`: where two modules join, and what has to agree there before a valve opens.

use polgate_model::{
    Command, Condition, Dependency, ModuleId, Party, Relation, Rule, SignalId, Target, ValueKind,
};

use super::claim;
use crate::Code;
use crate::condition::Amount;
use crate::diagnostic::{Report, every};
use crate::names::{Part, Scope};
use crate::yaml::{Fields, Node};

/// A pipe from one module to another.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Connection {
    /// The module upstream.
    pub from: ModuleId,
    /// The module downstream.
    pub to: ModuleId,
}

/// The connections. Each one's bands become an enable on the Start of every service that it guards.
pub(super) fn read(
    items: &[Node],
    scope: Scope<'_>,
    enables: &mut Vec<Dependency>,
    report: &mut Report,
) -> Vec<Connection> {
    items.iter().filter_map(|item| connection(item, scope, enables, report)).collect()
}

fn connection(
    node: &Node,
    scope: Scope<'_>,
    enables: &mut Vec<Dependency>,
    report: &mut Report,
) -> Option<Connection> {
    let fields = Fields::of(node, "a connection", &["from", "to", "compare", "guards", "reason"], report)?;
    let [from, to] =
        ["from", "to"].map(|end| Some(fields.require(end, report)?.text("a module", report)?.as_part()));
    let ends = [from?, to?];
    let [from, to] = ends.each_ref().map(|end| scope.module(end, report));
    let connection = Connection { from: from?, to: to? };
    if connection.from == connection.to {
        return report.fail(Code::Rule, &ends[1].origin, "a connection joins two different modules");
    }
    if fields.get("compare").is_none() && fields.get("guards").is_none() {
        return Some(connection);
    }
    let bands =
        every(fields.require("compare", report)?.items().iter().map(|item| band(item, &ends, scope, report)));
    let guards = fields.require("guards", report)?.texts("a service", report)?;
    let guards = every(guards.into_iter().map(|text| {
        let (service, procedure) = scope.service(&text.parts(report)?, report)?;
        if ![connection.from, connection.to].contains(&scope.plant[service].module) {
            return report.fail(
                Code::Rule,
                &text.origin,
                "a connection guards services of its own two modules only",
            );
        }
        Some(Target { service, procedure, command: Command::Start })
    }));
    let mut claim = claim(&fields, report);
    claim.reason.get_or_insert_with(|| format!("the boundary between {} and {}", ends[0].name, ends[1].name));
    let (bands, guards) = bands.zip(guards)?;
    if bands.is_empty() {
        return report.fail(
            Code::Shape,
            &node.origin,
            "a connection with `guards` needs something to `compare`",
        );
    }
    report.expand(2 * bands.len() * guards.len(), &node.origin)?;
    let rule = Rule::Enable(Condition::all(bands));
    let enable =
        |target| Dependency { target, rule: rule.clone(), enforced_by: Party::Runtime, claim: claim.clone() };
    enables.extend(guards.into_iter().map(enable));
    Some(connection)
}

/// The upstream value may lie `above` and `below` the downstream one by so much.
fn band(node: &Node, ends: &[Part; 2], scope: Scope<'_>, report: &mut Report) -> Option<Condition> {
    let fields = Fields::of(node, "a comparison", &["from", "to", "within", "above", "below"], report)?;
    let [upstream, downstream] = [("from", &ends[0]), ("to", &ends[1])].map(|(key, module)| {
        let id = side(fields.require(key, report)?, module, scope, report)?;
        Some(Amount::signal(id, &scope.plant[id]))
    });
    let [above, below] = ["above", "below"].map(|key| {
        let both = fields.get("within").inspect(|_| fields.forbid(key, "within", report));
        let written = both.or_else(|| fields.require(key, report))?;
        match written.text("a tolerance", report)?.measure(report)? {
            (number, _) if number < 0.0 => {
                report.fail(Code::Value, &written.origin, "a tolerance is written without a sign")
            }
            (number, unit) => Some(Amount::number(number, unit)),
        }
    });
    let (upstream, downstream, above, below) = (upstream?, downstream?, above?, below?);
    let within = upstream.plus(downstream.negative()).and_then(|difference| {
        let low = difference.clone().compare(Relation::AtLeast, below.negative())?;
        Ok(Condition::all([low, difference.compare(Relation::AtMost, above)?]))
    });
    within.map_err(|cause| report.error(Code::Value, &node.origin, cause.to_string())).ok()
}

fn side(node: &Node, module: &Part, scope: Scope<'_>, report: &mut Report) -> Option<SignalId> {
    let signal = scope.signal(&[module.clone(), node.text("a signal", report)?.as_part()], report)?;
    if !matches!(scope.plant[signal].kind, ValueKind::Analog | ValueKind::Integer) {
        return report.fail(Code::Rule, &node.origin, "only a number can be compared within a band");
    }
    Some(signal)
}
