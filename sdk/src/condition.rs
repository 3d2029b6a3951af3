//! Commands and conditions, as text in the language of the plant file.

use std::fmt;
use std::ops::Not;

/// A command to a service, such as `BP11.Dose.Start`. Where a list of them is wanted, one will do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target(pub(crate) String);

impl From<&str> for Target {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl IntoIterator for Target {
    type Item = Self;
    type IntoIter = std::iter::Once<Self>;

    fn into_iter(self) -> Self::IntoIter {
        std::iter::once(self)
    }
}

/// A condition on states and signals. Negate it with `!`. Text converts into one as it stands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    pub(crate) text: String,
    shape: Shape,
}

/// What decides whether a condition needs parentheses inside another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Shape {
    Single,
    All,
    Any,
    Unknown,
}

impl Condition {
    pub(crate) fn single(text: String) -> Self {
        Self { text, shape: Shape::Single }
    }

    /// Every part holds. True if there is none.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts.into_iter().collect(), Shape::All, " and ", "true")
    }

    /// Some part holds. False if there is none.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts.into_iter().collect(), Shape::Any, " or ", "false")
    }

    /// Both hold.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    /// One of the two holds, or both.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    fn join(mut parts: Vec<Self>, shape: Shape, word: &str, if_empty: &str) -> Self {
        if parts.len() < 2 {
            return parts.pop().unwrap_or_else(|| Self::single(if_empty.to_owned()));
        }
        let mut text = String::new();
        for part in parts {
            text += if text.is_empty() { "" } else { word };
            text += &part.within(shape);
        }
        Self { text, shape }
    }

    fn within(self, outer: Shape) -> String {
        if self.shape == Shape::Single || self.shape == outer {
            self.text
        } else {
            format!("({})", self.text)
        }
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self::single(format!("not {}", self.within(Shape::Single)))
    }
}

impl From<String> for Condition {
    fn from(text: String) -> Self {
        Self { text, shape: Shape::Unknown }
    }
}

impl From<&str> for Condition {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
