//! `wires`: an outgoing end of a dependency in one MTP, joined to an incoming end in another.

use std::collections::HashSet;

use polgate_model::{Claim, Dependency, InputId, Party, Route, Rule};
use polgate_mtp::{self as mtp, Relation, Source};

use super::{Declared, Module, NAMED, add_alternative};
use crate::Code;
use crate::diagnostic::Report;
use crate::names::{Lookup, Scope};
use crate::plant::claim;
use crate::source::Text;
use crate::yaml::{Fields, Node};

/// A Boolean process value, with the dependencies that end at it.
struct End<'a> {
    module: &'a Module<'a>,
    value: &'a str,
    relations: Vec<(&'a mtp::Dependency, &'a Relation)>,
}

/// One of the two directions in which a dependency can leave its module.
struct Direction {
    name: &'static str,
    value: fn(&Relation) -> Option<&str>,
}

const OUT: Direction = Direction {
    name: "outgoing",
    value: |relation| if let mtp::Target::Output(name) = &relation.target { Some(name) } else { None },
};

const IN: Direction = Direction {
    name: "incoming",
    value: |relation| if let Source::Input(name) = &relation.source { Some(name) } else { None },
};

pub(super) fn read(
    items: &[Node],
    modules: &[Module<'_>],
    scope: Scope<'_>,
    declared: &mut Declared,
    report: &mut Report,
) {
    let mut wired = HashSet::new();
    for item in items {
        let Some(fields) = Fields::of(item, "a wire", &["from", "to", "reason"], report) else { continue };
        let claim = claim(&fields, report);
        let from =
            fields.require("from", report).and_then(|from| from.text("an outgoing dependency", report));
        let from = from.and_then(|text| end(text, &OUT, modules, scope, report));
        let readers = fields.require("to", report).and_then(|to| to.texts("an incoming dependency", report));
        for text in readers.unwrap_or_default() {
            let Some(to) = end(text, &IN, modules, scope, report) else { continue };
            wired.insert((to.module.name, to.value));
            from.iter().for_each(|from| join(from, &to, &claim, declared, report));
        }
    }
    for (module, declared_at) in modules.iter().zip(&scope.plant.modules) {
        for (dependency, relation) in module.relations() {
            let Some(input) = (IN.value)(relation).filter(|input| !wired.contains(&(module.name, *input)))
            else {
                continue;
            };
            let name = module.name;
            let message =
                format!("the incoming dependency `{}` of {name} is not wired: {relation}", dependency.name);
            let help =
                format!("add a wire `to: {name}.{input}`; until then the gate takes that input for a signal");
            report.warn(Code::Rule, &declared_at.origin, message).help(help);
            let rules = module.rule(dependency, relation, report);
            add(rules.as_slice(), module, relation, &module.claim(dependency), declared);
        }
    }
}

/// `Module.Name`, where the name is that of the process value or of a dependency that ends at it.
fn end<'a>(
    text: &Text,
    direction: &Direction,
    modules: &'a [Module<'a>],
    scope: Scope<'_>,
    report: &mut Report,
) -> Option<End<'a>> {
    let parts = text.parts(report)?;
    let [module, name] = &parts[..] else {
        return report.fail(
            Code::Syntax,
            &text.origin,
            format!("expected Module.Name, found `{}`", text.value),
        );
    };
    let module = modules.get(scope.module(module, report)?.index())?;
    let ends = || {
        module
            .relations()
            .filter_map(|(dependency, relation)| Some((dependency, (direction.value)(relation)?)))
    };
    let mut names: Vec<_> = ends().map(|(_, value)| (value, value)).collect();
    names.extend(ends().map(|(dependency, value)| (dependency.name.as_str(), value)));
    let mut seen = HashSet::new();
    names.retain(|(name, _)| seen.insert(*name));
    let absent = || format!("{} has no {} dependency", module.name, direction.name);
    let value = names[Lookup::new(names.iter().map(|(name, _)| *name)).find(name, absent, report)?].1;
    let relations =
        module.relations().filter(|(_, relation)| (direction.value)(relation) == Some(value)).collect();
    Some(End { module, value, relations })
}

/// The gate sees the source in one module act on the target in the other. The runtime carries the Boolean.
fn join(from: &End<'_>, to: &End<'_>, claim: &Claim, declared: &mut Declared, report: &mut Report) {
    let [source, reader] = [from, to].map(|end| format!("{}.{}", end.module.name, end.value));
    let kind = from.relations[0].1.kind;
    if let Some((_, other)) =
        from.relations.iter().chain(&to.relations).find(|(_, relation)| relation.kind != kind)
    {
        let message = format!(
            "{source} cannot be wired to {reader}: one end is for {kind}, and another for {}",
            other.kind
        );
        report.error(Code::Rule, &claim.origin, message);
        return;
    }
    let sources = from
        .relations
        .iter()
        .filter_map(|(dependency, relation)| from.module.rule(dependency, relation, report));
    let mut rules: Vec<Rule> = Vec::new();
    for rule in sources {
        // The Boolean is set while any of its sources holds.
        match rules.first_mut() {
            Some(first @ Rule::Enable(_)) => add_alternative(first, &rule),
            _ => rules.push(rule),
        }
    }
    let reason = claim.reason.clone().or(Some(format!("{source} is wired to {reader}")));
    let claim = Claim { reason, ..claim.clone() };
    to.relations.iter().for_each(|(_, relation)| add(&rules, to.module, relation, &claim, declared));
    // The runtime gives a sync's command itself. With the Boolean as well, the module would get it twice.
    if kind == mtp::DependencyKind::Sync {
        return;
    }
    let inputs = &to.module.names.inputs;
    let input = InputId::at(inputs.first + inputs.lookup.get(to.value).expect(NAMED));
    declared.routes.push(Route { from: from.module.signal(from.value), to: input, claim });
}

/// Puts the rules on the targets of an incoming end.
fn add(rules: &[Rule], module: &Module<'_>, incoming: &Relation, claim: &Claim, declared: &mut Declared) {
    for target in module.targets(incoming) {
        declared.dependencies.extend(rules.iter().map(|rule| Dependency {
            target,
            rule: rule.clone(),
            // A Boolean that passes through the runtime arrives in a move of its own, so the source cannot wait.
            enforced_by: if matches!(rule, Rule::Sync(_)) { Party::Runtime } else { Party::Module },
            claim: claim.clone(),
        }));
    }
}
