//! The values of a dependency element, however its lists are written.
//!
//! A list may be several values in one attribute, an attribute repeated, attributes within an
//! attribute, or a sub-element for each member.

use super::caex::Element;
use crate::NotUnderstood;

/// What follows `Source` or `Target` in an attribute's name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Field {
    /// `RefID`, or nothing as in a relation matrix.
    Reference,
    /// `Code`, or the draft's `Value`.
    Code,
    /// The draft's `ServiceID`.
    Service,
    /// The draft's `ProcedureID`.
    Procedure,
}

/// The two ends of a dependency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Source,
    Target,
}

/// Attributes that say nothing about what a dependency does.
const HARMLESS: [&str; 7] =
    ["RefID", "Name", "Description", "TagName", "TagDescription", "Comment", "Classification"];

pub(crate) struct Fields<'a>(Vec<(Side, Field, &'a str)>);

impl<'a> Fields<'a> {
    pub fn of(element: Element<'a>) -> Result<Self, NotUnderstood> {
        let mut fields = Self(Vec::new());
        fields.collect(element, None)?;
        Ok(fields)
    }

    pub fn get(&self, side: Side, field: Field) -> Vec<&'a str> {
        self.0.iter().filter(|entry| (entry.0, entry.1) == (side, field)).map(|entry| entry.2).collect()
    }

    /// A value belongs to the nearest attribute or element around it that names a field.
    fn collect(&mut self, parent: Element<'a>, around: Option<(Side, Field)>) -> Result<(), NotUnderstood> {
        for element in parent.attributes().chain(parent.children()) {
            let name = element.name().trim();
            let inherited = around.map(|(side, field)| (side, field_named(name).unwrap_or(field)));
            let own = end_named(name).or(inherited);
            match (own, element.value()) {
                (None, _) if HARMLESS.iter().any(|harmless| harmless.eq_ignore_ascii_case(name)) => continue,
                (None, Some(_)) => return Err(NotUnderstood::Attribute(name.to_owned())),
                (Some((side, field)), Some(value)) => {
                    self.0.extend(listed(value).map(|value| (side, field, value)));
                }
                (_, None) => {}
            }
            self.collect(element, own)?;
        }
        Ok(())
    }
}

fn end_named(name: &str) -> Option<(Side, Field)> {
    let name = name.to_lowercase();
    let (side, rest) = [(Side::Source, "source"), (Side::Target, "target")]
        .into_iter()
        .find_map(|(side, prefix)| Some((side, name.strip_prefix(prefix)?)))?;
    let rest = rest.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_').trim_end_matches("list");
    let field = if matches!(rest, "" | "s") { Field::Reference } else { field_named(rest)? };
    Some((side, field))
}

fn field_named(name: &str) -> Option<Field> {
    match name.to_lowercase().trim_end_matches('s') {
        "refid" => Some(Field::Reference),
        "code" | "value" => Some(Field::Code),
        "serviceid" => Some(Field::Service),
        "procedureid" | "strategyid" => Some(Field::Procedure),
        _ => None,
    }
}

/// The values of a list that is written as one text.
pub(super) fn listed(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || c == ';' || c == ',').filter(|value| !value.is_empty())
}
