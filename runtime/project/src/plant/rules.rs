//! `dependencies` and `never`.

use polgate_model::{Claim, Dependency, Never, Party, Rule, Target};

use super::claim;
use crate::condition::Resolver;
use crate::diagnostic::{Report, every};
use crate::yaml::{Fields, Node};

const KINDS: &[&str] = &["enable", "disable", "sync", "force", "invoke"];
const KEYS: &[&str] =
    &["enable", "disable", "sync", "force", "invoke", "when", "with", "enforced_by", "reason"];
const PARTIES: &[(&str, Party)] = &[("runtime", Party::Runtime), ("module", Party::Module)];

pub(super) fn dependencies(items: &[Node], resolver: Resolver<'_>, report: &mut Report) -> Vec<Dependency> {
    items.iter().filter_map(|item| dependency(item, resolver, report)).flatten().collect()
}

/// One dependency for each target and, for a sync, each source.
fn dependency(node: &Node, resolver: Resolver<'_>, report: &mut Report) -> Option<Vec<Dependency>> {
    let fields = Fields::of(node, "a dependency", KEYS, report)?;
    let (kind, targets) = fields.one_of(KINDS, report)?;
    let targets = commands(targets, resolver, report);
    let enforced_by =
        fields.get("enforced_by").map_or(Some(Party::Runtime), |party| party.keyword(PARTIES, report));
    let claim = claim(&fields, report);
    let rules: Vec<_> = if kind == "sync" {
        fields.forbid("when", kind, report);
        commands(fields.require("with", report)?, resolver, report)?.into_iter().map(Rule::Sync).collect()
    } else {
        fields.forbid("with", kind, report);
        let when = resolver.read(fields.require("when", report)?, report)?;
        vec![match kind {
            "enable" => Rule::Enable(when),
            "disable" => Rule::Disable(when),
            "force" => Rule::Force(when),
            _ => Rule::Invoke(when),
        }]
    };
    let (targets, enforced_by) = targets.zip(enforced_by)?;
    let size = |rule: &Rule| 1 + rule.condition().map_or(0, |when| when.atoms().count());
    report.expand(targets.len() * rules.iter().map(size).sum::<usize>(), &node.origin)?;
    let pairs = targets.into_iter().flat_map(|target| rules.iter().map(move |rule| (target, rule.clone())));
    Some(pairs.map(|(target, rule)| Dependency { target, rule, enforced_by, claim: claim.clone() }).collect())
}

fn commands(node: &Node, resolver: Resolver<'_>, report: &mut Report) -> Option<Vec<Target>> {
    let texts = node.texts("a command such as Module.Service.Start", report)?;
    every(texts.into_iter().map(|text| resolver.scope.target(text, report)))
}

pub(super) fn nevers(items: &[Node], resolver: Resolver<'_>, report: &mut Report) -> Vec<Never> {
    let never = |node: &Node| {
        let (condition, claim) = if node.is_map() {
            let fields = Fields::of(node, "a `never`", &["when", "reason"], report)?;
            (fields.require("when", report)?, claim(&fields, report))
        } else {
            (node, Claim { origin: node.origin.clone(), ..Claim::default() })
        };
        Some(Never { condition: resolver.read(condition, report)?, equipment: None, claim })
    };
    items.iter().filter_map(never).collect()
}
