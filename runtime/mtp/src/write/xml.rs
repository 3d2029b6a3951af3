//! A small XML tree, and its text.

use std::fmt::Write;

use super::WriteError;

/// An element with its attributes, and either text or children.
#[derive(Clone)]
pub(super) struct Tag {
    pub name: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: Option<String>,
    pub children: Vec<Tag>,
}

impl Tag {
    pub fn new(name: &'static str) -> Self {
        Self { name, attributes: Vec::new(), text: None, children: Vec::new() }
    }

    pub fn text(name: &'static str, text: impl ToString) -> Self {
        Self { text: Some(text.to_string()), ..Self::new(name) }
    }

    pub fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.attributes.push((name, value.to_string()));
        self
    }

    pub fn child(self, child: Self) -> Self {
        self.extend([child])
    }

    pub fn extend(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| *own == name).map(|(_, value)| value.as_str())
    }

    /// The whole document, with this element as its root.
    pub fn document(&self) -> Result<String, WriteError> {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n");
        self.write(0, &mut out)?;
        Ok(out)
    }

    fn write(&self, depth: usize, out: &mut String) -> Result<(), WriteError> {
        let indent = "  ".repeat(depth);
        out.extend([&indent, "<", self.name]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\"", &escape(value)?, "\""]);
        }
        match &self.text {
            Some(text) => out.extend([">", &escape(text)?, "</", self.name, ">\n"]),
            None if self.children.is_empty() => out.push_str(" />\n"),
            None => {
                out.push_str(">\n");
                self.children.iter().try_for_each(|child| child.write(depth + 1, out))?;
                out.extend([&indent, "</", self.name, ">\n"]);
            }
        }
        Ok(())
    }
}

fn escape(text: &str) -> Result<String, WriteError> {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            // A parser would turn these into spaces or line feeds.
            '\t' | '\n' | '\r' => write!(out, "&#{};", u32::from(c)).expect("a string takes any text"),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => return Err(WriteError::Character(text.to_owned())),
            _ => out.push(c),
        }
    }
    Ok(out)
}
