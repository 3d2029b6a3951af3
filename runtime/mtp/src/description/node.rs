//! OPC UA nodes as an MTP names them.

use std::fmt;

use serde::Serialize;

/// A variable on the module's OPC UA server.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Node {
    /// Where it is.
    pub id: NodeId,
    /// The type that the file declares, or else the one that the standard gives its role.
    /// Servers differ from both, so a client reads the real one before it writes.
    pub data_type: Option<DataType>,
    /// What a client may do with it.
    pub access: Access,
}

/// The address of a node. Two attributes with an equal one are the same variable.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
pub struct NodeId {
    /// The namespace, to be resolved anew in every session.
    pub namespace: Namespace,
    /// The identifier, without any `ns=3;s=` that the file put before it.
    pub identifier: Identifier,
}

/// The namespace of a node.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Namespace {
    /// To be looked up in the server's NamespaceArray.
    Uri(String),
    /// An index, which the NamespaceArray may not even list.
    Index(u16),
    /// The file does not say.
    Unspecified,
}

/// The identifier of a node, in each of OPC UA's four types.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Identifier {
    /// `s=`
    String(String),
    /// `i=`
    Numeric(u32),
    /// `g=`, checked to be of the form 8-4-4-4-12, in lower case.
    Guid(String),
    /// `b=`
    Opaque(Vec<u8>),
}

/// The OPC UA built-in types that modules use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[expect(missing_docs, reason = "the names are OPC UA's own")]
pub enum DataType {
    Boolean,
    SByte,
    Byte,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Float,
    Double,
    String,
}

/// What a client may do with a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Access {
    /// Code 0.
    None,
    /// Code 1.
    Read,
    /// Code 2.
    Write,
    /// Code 3.
    ReadWrite,
}

impl Access {
    /// Whether a client may read the node.
    pub fn readable(self) -> bool {
        matches!(self, Self::Read | Self::ReadWrite)
    }

    /// Whether a client may write the node.
    pub fn writable(self) -> bool {
        matches!(self, Self::Write | Self::ReadWrite)
    }
}

impl NodeId {
    /// About how many bytes a copy takes.
    pub(crate) fn size(&self) -> usize {
        let namespace = if let Namespace::Uri(uri) = &self.namespace { uri.len() } else { 0 };
        match &self.identifier {
            Identifier::String(text) | Identifier::Guid(text) => namespace + text.len(),
            Identifier::Opaque(bytes) => namespace + bytes.len(),
            Identifier::Numeric(_) => namespace,
        }
    }
}

impl fmt::Display for Identifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use base64::prelude::{BASE64_STANDARD, Engine};
        match self {
            Self::String(text) => write!(f, "s={text}"),
            Self::Numeric(number) => write!(f, "i={number}"),
            Self::Guid(guid) => write!(f, "g={guid}"),
            Self::Opaque(bytes) => write!(f, "b={}", BASE64_STANDARD.encode(bytes)),
        }
    }
}

/// OPC UA's own notation, such as `nsu=urn:plc;s=Dose.StateCur`.
impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.namespace {
            Namespace::Uri(uri) => write!(f, "nsu={uri};")?,
            Namespace::Index(index) => write!(f, "ns={index};")?,
            Namespace::Unspecified => {}
        }
        self.identifier.fmt(f)
    }
}
