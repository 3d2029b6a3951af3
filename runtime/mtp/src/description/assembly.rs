//! Data assemblies: the named groups of nodes and constants behind everything in a module.

use serde::Serialize;

use super::{Attr, Node};

/// The interface of one service, parameter, sensor or actuator.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DataAssembly {
    /// The element's name in the file.
    pub name: String,
    /// The last part of its class path, such as `ServiceControl` or `AnaView`.
    pub class: String,
    /// The RefID by which the rest of the file points at it.
    pub ref_id: String,
    /// The element's own ID, by which other tools' recipes point at it. Empty if it was built.
    #[serde(skip)]
    pub element_id: String,
    /// Its attributes in the file's order, without empty ones and those whose link dangles.
    pub attributes: Vec<Attribute>,
    /// Its line in the manifest, or 0 if it was built.
    pub line: u32,
}

/// One attribute of a data assembly.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Attribute {
    /// Its name as the file spells it. [`Attr::of`] gives its role.
    pub name: String,
    /// Where its value is.
    pub binding: Binding,
}

/// Where an attribute's value is.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Binding {
    /// In the file.
    Constant(String),
    /// On the module's server.
    Node(Node),
}

impl Binding {
    /// The node, if the value is live.
    pub fn node(&self) -> Option<&Node> {
        match self {
            Self::Node(node) => Some(node),
            Self::Constant(_) => None,
        }
    }

    /// The text, if the value is constant.
    pub fn constant(&self) -> Option<&str> {
        match self {
            Self::Constant(text) => Some(text),
            Self::Node(_) => None,
        }
    }
}

impl DataAssembly {
    /// The attribute with this role, however the edition spells it.
    pub fn attribute(&self, role: Attr) -> Option<&Attribute> {
        let spelled = |name: &&str| self.attributes.iter().find(|a| a.name.eq_ignore_ascii_case(name));
        role.spellings().iter().find_map(spelled)
    }

    /// The node with this role; none if it is absent or constant.
    pub fn node(&self, role: Attr) -> Option<&Node> {
        self.attribute(role)?.binding.node()
    }

    /// The constant with this role; none if it is absent or live.
    pub fn constant(&self, role: Attr) -> Option<&str> {
        self.attribute(role)?.binding.constant()
    }

    /// The constant with this role as a number: decimal, `16#FF`, or a Boolean as 0 or 1.
    pub fn number(&self, role: Attr) -> Option<f64> {
        crate::literal::number(self.constant(role)?)
    }

    /// The attribute with this name in any letter case, for those that have no [`Attr`].
    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.attributes.iter().find(|a| a.name.eq_ignore_ascii_case(name)).map(|a| &a.binding)
    }

    /// Its live attributes, by name.
    pub fn nodes(&self) -> impl Iterator<Item = (&str, &Node)> {
        self.attributes.iter().filter_map(|a| Some((a.name.as_str(), a.binding.node()?)))
    }
}
