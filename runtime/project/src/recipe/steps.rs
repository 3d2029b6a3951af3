//! `steps` and `transitions`.

use std::collections::{HashMap, HashSet};

use polgate_model::{ChartParts, Condition, Provisos, Step, StepId, Transition, Window};

use super::{Arguments, actions, window};
use crate::Code;
use crate::condition::Resolver;
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::{Fields, Node};

const END: &str = "end";

pub(super) fn read(
    fields: &Fields<'_>,
    resolver: Resolver<'_>,
    arguments: &Arguments,
    report: &mut Report,
) -> Option<(ChartParts, Provisos)> {
    let written = fields.require("steps", report)?;
    let declared = written.entries("steps by name", report)?;
    if declared.is_empty() {
        return report.fail(Code::Shape, &written.origin, "a recipe needs at least one step");
    }
    let mut provisos = Provisos::default();
    let steps = every(declared.iter().zip(StepId::all(declared.len())).map(|((name, node), id)| {
        if name.value == END {
            return report.fail(
                Code::Rule,
                &name.origin,
                "`end` is where a recipe finishes, and cannot be a step",
            );
        }
        step((id, name), node, resolver.scope, arguments, &mut provisos, report)
    }));
    let names = StepNames {
        declared,
        ids: declared.iter().map(|(name, _)| name.value.as_str()).zip(StepId::all(declared.len())).collect(),
    };
    let on_fault = fields.get("on_fault").and_then(|node| match *names.list(node, report)? {
        [Some(step)] => Some(step),
        _ => report.fail(Code::Shape, &node.origin, "`on_fault` names one step"),
    });
    let transitions = fields.require("transitions", report)?.items();
    let transitions = every(transitions.iter().map(|item| transition(item, &names, resolver, report)));
    Some((
        ChartParts { steps: steps?, transitions: transitions?, on_fault, ..ChartParts::default() },
        provisos,
    ))
}

/// A list of actions, or `do` with such a list and its times.
fn step(
    (id, name): (StepId, &Text),
    node: &Node,
    scope: Scope<'_>,
    arguments: &Arguments,
    provisos: &mut Provisos,
    report: &mut Report,
) -> Option<Step> {
    const KEYS: &[&str] = &["do", "timeout", "at_least", "at_most", "description"];
    let (items, timeout) = if KEYS.iter().any(|key| node.has_key(key)) {
        let fields = Fields::of(node, "a step", KEYS, report)?;
        let window = window::read(&fields, arguments, report);
        provisos.windows.extend((window != Window::OPEN).then_some((id, window)));
        (fields.items("do"), fields.get("timeout").and_then(|timeout| arguments.timeout(timeout, report)))
    } else {
        (node.items(), None)
    };
    let actions = every(items.iter().enumerate().map(|(position, item)| {
        let (action, if_active) = actions::read(item, scope, arguments, report)?;
        provisos.if_active.extend(if_active.then_some((id, position)));
        Some(action)
    }))?;
    Some(Step { name: name.value.clone(), actions, timeout, origin: name.origin.clone() })
}

struct StepNames<'a> {
    declared: &'a [(Text, Node)],
    ids: HashMap<&'a str, StepId>,
}

impl StepNames<'_> {
    /// The steps that a `from` or a `to` lists, with `None` for `end`.
    fn list(&self, node: &Node, report: &mut Report) -> Option<Vec<Option<StepId>>> {
        let mut seen = HashSet::new();
        every(node.texts("a step", report)?.into_iter().map(|Text { value, origin, .. }| {
            match self.ids.get(&**value) {
                _ if !seen.insert(value) => {
                    report.fail(Code::Repeated, origin, format!("`{value}` is listed twice"))
                }
                Some(&step) => Some(Some(step)),
                None if value.eq_ignore_ascii_case(END) => Some(None),
                None => {
                    let known = self.declared.iter().map(|(name, _)| name.value.as_str()).chain([END]);
                    report.unknown(origin, format!("there is no step `{value}`"), value, known)
                }
            }
        }))
    }
}

fn transition(
    node: &Node,
    steps: &StepNames<'_>,
    resolver: Resolver<'_>,
    report: &mut Report,
) -> Option<Transition> {
    let fields = Fields::of(node, "a transition", &["from", "to", "when", "description"], report)?;
    let [from, to] = ["from", "to"].map(|key| steps.list(fields.require(key, report)?, report));
    let when = fields.get("when").map_or(Some(Condition::TRUE), |when| resolver.read(when, report));
    let from: Option<_> = from?.into_iter().collect();
    let from = from.or_else(|| report.fail(Code::Rule, &node.origin, "no transition leaves `end`"))?;
    let (to, when) = to.zip(when)?;
    let origin = fields.get("when").unwrap_or(node).origin.clone();
    Some(Transition { from, ends: to.contains(&None), to: to.into_iter().flatten().collect(), when, origin })
}
