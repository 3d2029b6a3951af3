//! The few things of CAEX that an MTP uses, the same for versions 2.15 and 3.0.

use std::borrow::Cow;

use roxmltree::{Node, NodeId};

use super::class;
use super::xml::{self, Document, child_text, children};

/// An InternalElement, ExternalInterface or Attribute.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    pub node: Node<'a, 'a>,
    pub document: &'a Document<'a>,
}

impl<'a> Element<'a> {
    /// The instance hierarchies of a document. Class libraries are never read: many files lack them.
    pub fn hierarchies(document: &'a Document<'a>) -> impl Iterator<Item = Self> {
        Self { node: document.xml.root_element(), document }.tagged("InstanceHierarchy")
    }

    pub fn name(self) -> &'a str {
        xml::attribute(self.node, "Name").unwrap_or_default()
    }

    pub fn id(self) -> Option<&'a str> {
        xml::attribute(self.node, "ID").filter(|id| !id.trim().is_empty())
    }

    pub fn line(self) -> u32 {
        self.document.line(self.node)
    }

    /// Its whole class path.
    pub fn path(self) -> &'a str {
        let path = xml::attribute(self.node, "RefBaseSystemUnitPath")
            .or(xml::attribute(self.node, "RefBaseClassPath"));
        path.unwrap_or_default().trim()
    }

    /// The last part of its class path.
    pub fn class(self) -> &'a str {
        self.path().rsplit(['/', '\\']).next().unwrap_or_default().trim_matches(['[', ']'])
    }

    /// Whether its class is one of these, in any letter case.
    pub fn is(self, classes: &[&str]) -> bool {
        let own = class::base(self.path()).unwrap_or(self.class());
        classes.iter().any(|class| class.eq_ignore_ascii_case(own))
    }

    /// What tells it from every other element of the package.
    pub fn place(self) -> (Option<&'a str>, NodeId) {
        (self.document.path, self.node.id())
    }

    /// The elements around it, from the nearest outward.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        self.node.ancestors().skip(1).map(move |node| Self { node, ..self })
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.tagged("InternalElement")
    }

    /// Its children of one of these classes.
    pub fn members(self, classes: &'static [&'static str]) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(classes))
    }

    /// Every InternalElement below it.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        let below = self.node.descendants().skip(1).filter(|node| xml::is(*node, "InternalElement"));
        below.map(move |node| Self { node, ..self })
    }

    pub fn interfaces(self) -> impl Iterator<Item = Self> {
        self.tagged("ExternalInterface")
    }

    pub fn attributes(self) -> impl Iterator<Item = Self> {
        self.tagged("Attribute")
    }

    /// The attribute of this name in any letter case. Of several the last counts: a tool that
    /// writes two RefIDs puts the inherited one first.
    pub fn attribute(self, name: &str) -> Option<Self> {
        self.attributes().filter(|attribute| attribute.name().trim().eq_ignore_ascii_case(name)).last()
    }

    /// The value of the attribute of this name, unless it is blank.
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.attribute(name)?.value()
    }

    /// An attribute's value, unless it is blank.
    pub fn value(self) -> Option<&'a str> {
        child_text(self.node, "Value")
    }

    pub fn default_value(self) -> Option<&'a str> {
        child_text(self.node, "DefaultValue")
    }

    /// An attribute's XML Schema type, without its prefix.
    pub fn value_type(self) -> &'a str {
        xml::attribute(self.node, "AttributeDataType")
            .and_then(|name| name.rsplit(':').next())
            .unwrap_or_default()
    }

    /// An attribute's type from a library, which CAEX 3.0 gives besides.
    pub fn library_type(self) -> &'a str {
        xml::attribute(self.node, "RefAttributeType").unwrap_or_default()
    }

    fn tagged(self, tag: &'static str) -> impl Iterator<Item = Self> {
        children(self.node, tag).map(move |node| Self { node, ..self })
    }
}

/// Whether the text has the form 8-4-4-4-12.
pub(crate) fn is_guid(text: &str) -> bool {
    let fits = |(at, byte): (usize, u8)| {
        if matches!(at, 8 | 13 | 18 | 23) { byte == b'-' } else { byte.is_ascii_hexdigit() }
    };
    text.len() == 36 && text.bytes().enumerate().all(fits)
}

/// An ID as it is compared: a GUID in any case and with or without braces, anything else as it is.
pub(crate) fn key(id: &str) -> Cow<'_, str> {
    let bare = id.trim().trim_start_matches('{').trim_end_matches('}');
    match is_guid(bare) {
        true if bare.bytes().any(|byte| byte.is_ascii_uppercase()) => bare.to_ascii_lowercase().into(),
        true => bare.into(),
        false => id.trim().into(),
    }
}
