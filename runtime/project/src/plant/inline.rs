//! A module that the plant file declares itself, because it has no MTP yet.

use std::collections::HashSet;

use polgate_model::Unit;
use polgate_mtp::{Edition, Kind, Module, ProcedureSpec, ServiceSpec, ValueSpec};

use crate::Code;
use crate::diagnostic::{Report, every};
use crate::source::Text;
use crate::yaml::{Content, Fields, Node};

const ENDINGS: &[(&str, bool)] = &[("self-completing", true), ("continuous", false)];
const KINDS: &[(&str, Kind)] = &[
    ("analog", Kind::Analog),
    ("integer", Kind::Integer),
    ("binary", Kind::Binary),
    ("string", Kind::String),
];

pub(super) fn describe(name: &Text, fields: &Fields<'_>, report: &mut Report) -> Option<Module> {
    let services =
        every(fields.entries("services", report).iter().map(|(name, node)| service(name, node, report)));
    let signals = values(fields.get("signals"), report);
    let inputs = values(fields.get("inputs"), report);
    let builder = Module::builder(&name.value, Edition::Standard2022);
    let builder = services?.into_iter().fold(builder, |builder, service| builder.service(service));
    let builder = signals?.into_iter().fold(builder, |builder, signal| builder.signal(signal));
    Some(inputs?.into_iter().fold(builder, |builder, input| builder.input(input)).build())
}

fn service(name: &Text, node: &Node, report: &mut Report) -> Option<ServiceSpec> {
    let procedures = match &node.content {
        Content::Map(entries) if entries.is_empty() => {
            return report.fail(Code::Shape, &node.origin, "a service needs at least one procedure");
        }
        Content::Map(entries) => every(entries.iter().map(|(name, node)| procedure(name, node, report)))?,
        _ => vec![procedure(name, node, report)?],
    };
    Some(procedures.into_iter().fold(ServiceSpec::new(&name.value), ServiceSpec::procedure))
}

fn procedure(name: &Text, node: &Node, report: &mut Report) -> Option<ProcedureSpec> {
    if !node.is_map() {
        return Some(ProcedureSpec::new(&name.value, node.keyword(ENDINGS, report)?));
    }
    let fields = Fields::of(node, "a procedure", &["kind", "parameters"], report)?;
    let parameters = values(fields.get("parameters"), report);
    let procedure =
        ProcedureSpec::new(&name.value, fields.require("kind", report)?.keyword(ENDINGS, report)?);
    Some(parameters?.into_iter().fold(procedure, ProcedureSpec::parameter))
}

/// A list of names, or names each with a kind, a unit and limits.
fn values(node: Option<&Node>, report: &mut Report) -> Option<Vec<ValueSpec>> {
    let Some(node) = node else { return Some(Vec::new()) };
    if let Content::Map(entries) = &node.content {
        return every(entries.iter().map(|(name, node)| value(name, node, report)));
    }
    let mut seen = HashSet::new();
    every(node.items().iter().map(|item| {
        let name = &item.text("a name", report)?.value;
        if !seen.insert(name) {
            return report.fail(Code::Repeated, &item.origin, format!("`{name}` is listed twice"));
        }
        Some(ValueSpec::analog(name))
    }))
}

fn value(name: &Text, node: &Node, report: &mut Report) -> Option<ValueSpec> {
    if matches!(node.content, Content::Scalar { .. }) {
        return Some(ValueSpec::new(&name.value, node.keyword(KINDS, report)?));
    }
    let fields = Fields::of(node, "a value", &["kind", "unit", "min", "max"], report)?;
    let unit = fields.text("unit", report).and_then(|unit| unit.unit(report));
    let [min, max] = ["min", "max"].map(|key| fields.get(key)?.number_in(unit, report));
    let kind = fields.get("kind").map_or(Some(Kind::Analog), |kind| kind.keyword(KINDS, report))?;
    if min.zip(max).is_some_and(|(min, max)| min > max) {
        return report.fail(Code::Value, &node.origin, "`min` is above `max`");
    }
    Some(ValueSpec::new(&name.value, kind).unit(unit.map(Unit::code)).limits(min, max))
}
