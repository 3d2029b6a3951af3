//! Checks an MTP against the modelling rules, and for the faults that real files have.
//!
//! Each rule is a file of its own. The rules about faults that change what is loaded also give
//! [`Module::warnings`].

mod absent_file;
mod broken_item;
mod broken_picture;
mod dangling_link;
mod dependency;
mod endpoint;
mod incomplete_interface;
mod incomplete_procedure;
mod limits_reversed;
mod missing_set;
mod misspelling;
mod namespace;
mod no_apply;
mod no_health_view;
mod no_procedure;
mod one_default;
mod procedure_id_zero;
mod repeated_id;
mod repeated_name;
mod repeated_procedure_id;
mod repeated_ref_id;
mod several_servers;
mod text_list;
mod unlisted_parameter;
mod unreadable_constant;
mod unwatched_alarm;
mod wrong_access;
mod wrong_class;

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::path::Path;

use serde::Serialize;

use crate::read::caex::Element;
use crate::read::{Reader, examine, load};
use crate::{Edition, Module, ReadError, Service, Warning};

/// Every rule, in the order of their codes.
pub const RULES: &[Rule] = &[
    dangling_link::RULE,
    broken_item::RULE,
    repeated_id::RULE,
    repeated_ref_id::RULE,
    no_procedure::RULE,
    repeated_procedure_id::RULE,
    procedure_id_zero::RULE,
    incomplete_procedure::RULE,
    one_default::RULE,
    repeated_name::RULE,
    limits_reversed::RULE,
    unreadable_constant::RULE,
    incomplete_interface::RULE,
    wrong_access::RULE,
    wrong_class::RULE,
    no_health_view::RULE,
    unlisted_parameter::RULE,
    no_apply::RULE,
    missing_set::RULE,
    absent_file::RULE,
    text_list::RULE,
    endpoint::RULE,
    several_servers::RULE,
    namespace::RULE,
    misspelling::RULE,
    dependency::RULE,
    broken_picture::RULE,
    unwatched_alarm::RULE,
];

/// Something that an MTP should keep to.
#[derive(Debug, Serialize)]
pub struct Rule {
    /// Its code, such as `M001`. A code is never given to another rule.
    pub code: &'static str,
    /// Its name, such as `dangling-link`.
    pub name: &'static str,
    /// How bad it is to break it.
    pub severity: Severity,
    /// The editions that it is for.
    pub editions: &'static [Edition],
    /// The rule in one sentence.
    pub summary: &'static str,
    /// Why it matters, and what to do.
    pub help: &'static str,
    /// Whether breaking it changes what is loaded, so that every reader of the file is warned.
    #[serde(skip)]
    on_load: bool,
    #[serde(skip)]
    check: fn(&mut Check<'_>),
}

/// How bad it is to break a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// The file works, though perhaps not with every tool.
    Warning,
    /// The file should not be shipped.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Error { "error" } else { "warning" })
    }
}

/// A place where a file breaks a rule.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    pub rule: &'static Rule,
    /// The line in the manifest, or in `entry`.
    pub line: u32,
    /// The file in the package, where it is not the manifest.
    pub entry: Option<String>,
    /// What is wrong there.
    pub message: String,
}

/// What the rules found in a file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The edition whose rules were applied.
    pub edition: Edition,
    /// The findings, in the order of their lines.
    pub findings: Vec<Finding>,
}

impl Report {
    /// How many findings have this severity.
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.rule.severity == severity).count()
    }
}

/// The rule with this code or name, in any letter case.
pub fn rule(code: &str) -> Option<&'static Rule> {
    RULES.iter().find(|rule| rule.code.eq_ignore_ascii_case(code) || rule.name.eq_ignore_ascii_case(code))
}

/// Checks the MTP at a path, in any form that [`read`](crate::read()) takes.
pub fn file(path: impl AsRef<Path>) -> Result<Report, ReadError> {
    let (name, content) = load(path.as_ref())?;
    bytes(&name, &content)
}

/// As [`file()`], from memory. The name is for messages only.
pub fn bytes(name: &str, bytes: &[u8]) -> Result<Report, ReadError> {
    examine(name, bytes, |reader, module| Report {
        edition: module.edition,
        findings: apply(RULES.iter(), reader, &module),
    })
}

pub(crate) fn warnings(reader: &Reader<'_>, module: &Module) -> Vec<Warning> {
    let findings = apply(RULES.iter().filter(|rule| rule.on_load), reader, module).into_iter();
    findings
        .map(|Finding { rule, line, entry, message }| Warning { code: rule.code, line, entry, message })
        .collect()
}

fn apply(rules: impl Iterator<Item = &'static Rule>, reader: &Reader<'_>, module: &Module) -> Vec<Finding> {
    let mut findings = Vec::new();
    for rule in rules.filter(|rule| rule.editions.contains(&module.edition)) {
        let mut check = Check { reader, module, rule, findings };
        (rule.check)(&mut check);
        findings = check.findings;
    }
    findings.sort_by(|a, b| (&a.entry, a.line).cmp(&(&b.entry, b.line)));
    findings
}

/// A file as one rule sees it.
struct Check<'a> {
    reader: &'a Reader<'a>,
    module: &'a Module,
    rule: &'static Rule,
    findings: Vec<Finding>,
}

impl<'a> Check<'a> {
    fn elements(&self) -> impl Iterator<Item = Element<'a>> + use<'a> {
        self.reader.manifest.elements.iter().copied()
    }

    fn services(&self) -> impl Iterator<Item = (Element<'a>, &'a Service)> + use<'a> {
        self.reader.service_elements().zip(&self.module.services)
    }

    fn report(&mut self, place: Element<'_>, message: String) {
        let entry = self.reader.manifest.entry_of(place);
        self.findings.push(Finding { rule: self.rule, line: place.line(), entry, message });
    }
}

/// Each element whose key an earlier one has, after that earlier one.
fn repeats<'a, K: Eq + Hash>(
    elements: impl Iterator<Item = Element<'a>>,
    key: impl Fn(Element<'a>) -> Option<K>,
) -> impl Iterator<Item = (Element<'a>, Element<'a>)> {
    let mut seen = HashMap::new();
    elements.filter_map(move |element| {
        let first = *seen.entry(key(element)?).or_insert(element);
        (first.node != element.node).then_some((first, element))
    })
}

/// A name cut short, for messages that may repeat it for each of many elements.
pub(crate) fn brief(name: &str) -> &str {
    &name[..name.floor_char_boundary(200)]
}
