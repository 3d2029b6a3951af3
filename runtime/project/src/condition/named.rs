//! The conditions that a plant file gives names to.

use std::collections::BTreeMap;

use polgate_model::Condition;

use super::Resolver;
use super::syntax::{self, Expression};
use crate::Code;
use crate::diagnostic::Report;
use crate::names::{Part, Scope};
use crate::source::Text;
use crate::yaml::Node;

const MAX_CHAIN: usize = 16;

/// Each name with its condition and its number of atoms, or with `None` if that has a mistake which is reported already.
#[derive(Debug, Default)]
pub(crate) struct NamedConditions(BTreeMap<String, Option<(Condition, usize)>>);

impl NamedConditions {
    pub const NONE: &Self = &Self(BTreeMap::new());

    /// They may mention each other, in any order.
    pub fn read(entries: &[(Text, Node)], scope: Scope<'_>, report: &mut Report) -> Self {
        let mut named = Self(entries.iter().map(|(name, _)| (name.value.clone(), None)).collect());
        let mut waiting: BTreeMap<&str, Expression> = BTreeMap::new();
        for (name, node) in entries {
            if ["true", "false"].iter().any(|word| name.value.eq_ignore_ascii_case(word)) {
                report.error(
                    Code::Rule,
                    &name.origin,
                    format!("`{}` is a constant, and cannot be a name", name.value),
                );
            }
            let expression = node.text("a condition", report).and_then(|text| report.ok(syntax::parse(text)));
            waiting.extend(expression.map(|expression| (name.value.as_str(), expression)));
        }
        for _ in 0..MAX_CHAIN {
            let waits = |expression: &Expression| {
                expression.mentions().iter().any(|part| waiting.contains_key(&*part.name))
            };
            let ready: Vec<_> =
                waiting.iter().filter(|entry| !waits(entry.1)).map(|entry| *entry.0).collect();
            for (name, expression) in ready.into_iter().filter_map(|name| waiting.remove_entry(name)) {
                let condition = Resolver { scope, named: &named, arguments: None }.whole(&expression, report);
                let size = condition.iter().flat_map(Condition::atoms).count();
                named.0.insert(name.to_owned(), condition.map(|condition| (condition, size)));
            }
        }
        for (name, expression) in waiting {
            let message =
                format!("`{name}` leads back to itself, or through more than {MAX_CHAIN} other names");
            report.error(Code::Rule, &expression.origin, message);
        }
        named
    }

    pub(super) fn get(&self, Part { name, origin }: &Part, report: &mut Report) -> Option<&Condition> {
        match self.0.get(name) {
            Some(known) => known.as_ref().map(|(condition, _)| condition),
            None => report.unknown(
                origin,
                format!("no condition is named `{name}`"),
                name,
                self.0.keys().map(String::as_str),
            ),
        }
    }

    /// The number of atoms that a mention brings in.
    pub(super) fn size(&self, name: &str) -> usize {
        self.0.get(name).and_then(Option::as_ref).map_or(0, |&(_, size)| size)
    }
}
