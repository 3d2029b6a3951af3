//! YAML as a tree that knows its places. No other module sees a YAML library.
//!
//! Scalars stay text until a reader says what it expects, so a module may be called `NO` or `1.10`.

mod fields;
mod parse;
mod write;

use std::sync::Arc;

use polgate_model::Origin;

use crate::Code;
use crate::diagnostic::{Report, every};
use crate::source::Text;

pub(crate) use fields::Fields;
pub(crate) use parse::parse;
pub(crate) use write::Document;

/// A YAML value. Aliases share their anchor's content.
#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub origin: Origin,
    pub content: Content,
}

#[derive(Debug, Clone)]
pub(crate) enum Content {
    Empty,
    Scalar { text: Arc<Text>, quoted: bool },
    List(Arc<[Node]>),
    Map(Arc<[(Text, Node)]>),
}

impl Node {
    fn mismatch<T>(&self, expected: &str, report: &mut Report) -> Option<T> {
        let found = match &self.content {
            Content::Empty => "nothing".to_owned(),
            Content::Scalar { text, .. } => format!("`{}`", text.value.chars().take(40).collect::<String>()),
            Content::List(_) => "a list".to_owned(),
            Content::Map(_) => "keys and values".to_owned(),
        };
        report.fail(Code::Shape, &self.origin, format!("expected {expected}, found {found}"))
    }

    /// The scalar's text. `expected` reads on from "expected".
    pub fn text(&self, expected: &str, report: &mut Report) -> Option<&Text> {
        match &self.content {
            Content::Scalar { text, .. } => Some(text),
            _ => self.mismatch(expected, report),
        }
    }

    /// A list's items; nothing is an empty list, and anything else a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.content {
            Content::Empty => &[],
            Content::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// One scalar or a list of them, but at least one.
    pub fn texts(&self, expected: &str, report: &mut Report) -> Option<Vec<&Text>> {
        if self.items().is_empty() {
            return report.fail(Code::Shape, &self.origin, format!("expected {expected}, found nothing"));
        }
        every(self.items().iter().map(|item| item.text(expected, report)))
    }

    /// A map's entries, whose keys are the user's own names.
    pub fn entries(&self, expected: &str, report: &mut Report) -> Option<&[(Text, Node)]> {
        match &self.content {
            Content::Empty => Some(&[]),
            Content::Map(entries) => Some(entries),
            _ => self.mismatch(expected, report),
        }
    }

    pub fn has_key(&self, key: &str) -> bool {
        matches!(&self.content, Content::Map(entries) if entries.iter().any(|entry| same_word(key, &entry.0.value)))
    }

    pub fn is_map(&self) -> bool {
        matches!(self.content, Content::Map(_))
    }

    /// One of some fixed words, in any letter case and with `-`, `_` or a space between its parts.
    pub fn keyword<T: Copy>(&self, choices: &[(&str, T)], report: &mut Report) -> Option<T> {
        let words = || choices.iter().map(|choice| choice.0);
        #[cfg(test)]
        crate::schema::tests::note_words(words());
        let expected = words().map(|word| format!("`{word}`")).collect::<Vec<_>>().join(" or ");
        let text = self.text(&expected, report)?;
        let found = choices.iter().find(|choice| same_word(choice.0, &text.value));
        found.map(|choice| choice.1).or_else(|| {
            report.unknown(
                &text.origin,
                format!("expected {expected}, found `{}`", text.value),
                &text.value,
                words(),
            )
        })
    }
}

fn same_word(word: &str, written: &str) -> bool {
    let fold = |byte: u8| if matches!(byte, b'_' | b' ') { b'-' } else { byte.to_ascii_lowercase() };
    word.bytes().map(fold).eq(written.trim().bytes().map(fold))
}
