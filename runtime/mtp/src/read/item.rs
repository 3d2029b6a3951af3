//! OPC UA items: the addresses that attributes link to.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::caex::{Element, is_guid, key};
use crate::{Access, DataType, Identifier, Namespace, NodeId, literal};

/// What an item says. The rest of a node comes from the attribute that links to it.
#[derive(Clone, PartialEq)]
pub(crate) struct Item {
    pub id: NodeId,
    pub access: Option<Access>,
    pub data_type: Option<DataType>,
}

/// Why an item gives no address.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum BadItem {
    #[error("has no Identifier")]
    NoIdentifier,
    #[error("has an Identifier that is not of the type it claims")]
    Identifier,
    #[error("has a namespace index that is not between 0 and 65535")]
    Namespace,
    #[error("shares its ID with an item that has another address")]
    Ambiguous,
}

impl Item {
    pub fn read(element: Element<'_>) -> Result<Self, BadItem> {
        let attribute = element.attribute("Identifier").ok_or(BadItem::NoIdentifier)?;
        let text = attribute.value().ok_or(BadItem::NoIdentifier)?;
        let (own_namespace, text) = split_namespace(text);
        // A URI outlasts a download to the PLC, which an index does not.
        let namespace = match (element.get("Namespace").map(namespace).transpose()?, own_namespace) {
            (Some(uri @ Namespace::Uri(_)), _) => uri,
            (_, Some(own)) => namespace(own)?,
            (given, None) => given.unwrap_or(Namespace::Unspecified),
        };
        let (letter, text) = split_type(text).unwrap_or((declared_type(attribute), text));
        Ok(Self {
            id: NodeId { namespace, identifier: identifier(letter, text).ok_or(BadItem::Identifier)? },
            access: element.get("Access").and_then(access),
            data_type: element.get("DataType").and_then(data_type),
        })
    }
}

/// Takes `ns=3;` or `nsu=urn:plc;` off the front.
pub(crate) fn split_namespace(text: &str) -> (Option<&str>, &str) {
    let prefixed =
        text.strip_prefix("ns=").or(text.strip_prefix("nsu=")).and_then(|rest| rest.split_once(';'));
    prefixed.map_or((None, text), |(namespace, rest)| (Some(namespace), rest))
}

/// Takes `s=`, `i=`, `g=` or `b=` off the front.
pub(crate) fn split_type(text: &str) -> Option<(&str, &str)> {
    text.split_once('=').filter(|(letter, _)| matches!(*letter, "s" | "i" | "g" | "b"))
}

fn namespace(text: &str) -> Result<Namespace, BadItem> {
    let index = text.strip_prefix("ns=").unwrap_or(text);
    if index.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit()) {
        index.parse().map(Namespace::Index).map_err(|_| BadItem::Namespace)
    } else {
        Ok(Namespace::Uri(text.to_owned()))
    }
}

/// The 2022 edition names the identifier's type in a library, the drafts by its XML Schema type.
fn declared_type(attribute: Element<'_>) -> &'static str {
    let (library, schema) = (attribute.library_type(), attribute.value_type());
    let is_integer =
        schema == "integer" || schema.starts_with("unsigned") || matches!(schema, "int" | "long");
    if library.ends_with("NumericNodeIDType") || is_integer {
        "i"
    } else if library.ends_with("GuidNodeIDType") || schema == "ID" {
        "g"
    } else if library.ends_with("OpaqueNodeIDType") || schema.eq_ignore_ascii_case("base64Binary") {
        "b"
    } else {
        "s"
    }
}

fn identifier(letter: &str, text: &str) -> Option<Identifier> {
    match letter {
        "i" => text.parse().ok().map(Identifier::Numeric),
        "g" => Some(key(text)).filter(|guid| is_guid(guid)).map(|guid| Identifier::Guid(guid.into_owned())),
        "b" => BASE64_STANDARD.decode(text).ok().map(Identifier::Opaque),
        _ => Some(Identifier::String(text.to_owned())),
    }
}

fn access(text: &str) -> Option<Access> {
    [Access::None, Access::Read, Access::Write, Access::ReadWrite]
        .get(literal::whole::<usize>(text)?)
        .copied()
}

/// A type by its name in OPC UA or IEC 61131-3.
fn data_type(name: &str) -> Option<DataType> {
    Some(match name.to_ascii_lowercase().as_str() {
        "boolean" | "bool" => DataType::Boolean,
        "sbyte" | "sint" => DataType::SByte,
        "byte" | "usint" => DataType::Byte,
        "int16" | "int" => DataType::Int16,
        "uint16" | "uint" | "word" => DataType::UInt16,
        "int32" | "dint" => DataType::Int32,
        "uint32" | "udint" | "dword" => DataType::UInt32,
        "int64" | "lint" => DataType::Int64,
        "uint64" | "ulint" | "lword" => DataType::UInt64,
        "float" | "real" => DataType::Float,
        "double" | "lreal" => DataType::Double,
        "string" => DataType::String,
        _ => return None,
    })
}
