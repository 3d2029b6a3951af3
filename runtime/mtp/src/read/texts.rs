//! Text lists: position texts, questions to the operator, and enumerations.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::caex::{Element, key};
use super::error::Problem;
use super::{Expansion, class};
use crate::{Question, Texts, literal};

/// The text lists of a manifest, by the RefID of what they belong to, or by their own ID.
pub(crate) struct TextLists<'a> {
    lists: HashMap<Cow<'a, str>, Vec<Element<'a>>>,
    expansion: &'a Expansion,
}

pub(crate) fn is_list(element: Element<'_>) -> bool {
    element.is(class::POSITIONS) || element.is(class::QUESTIONS) || element.is(class::ENUMERATION)
}

impl<'a> TextLists<'a> {
    pub fn new(elements: &[Element<'a>], expansion: &'a Expansion) -> Self {
        let mut lists: HashMap<_, Vec<_>> = HashMap::new();
        for &list in elements.iter().filter(|&&element| is_list(element)) {
            for id in list.get("RefID").into_iter().chain(list.id()) {
                lists.entry(key(id)).or_default().push(list);
            }
        }
        Self { lists, expansion }
    }

    /// The texts of one class that belong to the first of these elements that has any.
    pub fn texts(&self, classes: &[&str], owners: &[Element<'a>]) -> Result<Texts, Problem> {
        Ok(self.list(classes, owners)?.map(texts).unwrap_or_default())
    }

    pub fn questions(&self, service: Element<'a>) -> Result<BTreeMap<i64, Question>, Problem> {
        let entries = self.list(class::QUESTIONS, &[service])?.into_iter().flat_map(entries);
        Ok(entries.map(|(id, entry)| (id, Question { text: text(entry), answers: texts(entry) })).collect())
    }

    /// In the drafts a list has its owner's RefID. Since 2022 the owner may point at the list instead.
    fn list(&self, classes: &[&str], owners: &[Element<'a>]) -> Result<Option<Element<'a>>, Problem> {
        let links = owners.iter().flat_map(|owner| owner.attributes()).filter(|attribute| {
            attribute.name().eq_ignore_ascii_case("RefID")
                || attribute.name().ends_with("Ref")
                || attribute.library_type().contains("TextRef")
        });
        let mut lists = links.filter_map(|link| self.lists.get(&*key(link.value()?))).flatten();
        let list = lists.find(|list| list.is(classes)).copied();
        self.expansion.add(list.map_or(0, |list| list.node.range().len() / 8))?;
        Ok(list)
    }
}

fn texts(list: Element<'_>) -> Texts {
    entries(list).map(|(id, entry)| (id, text(entry))).collect()
}

/// An entry's name is the number that stands for it.
fn entries(list: Element<'_>) -> impl Iterator<Item = (i64, Element<'_>)> {
    list.children().filter_map(|entry| Some((literal::whole(entry.name())?, entry)))
}

/// The default text, or else that of the first language.
fn text(entry: Element<'_>) -> String {
    let text =
        entry.attribute("Text").and_then(|text| text.value().or(text.attributes().find_map(Element::value)));
    text.unwrap_or_default().to_owned()
}
