//! Holding a module's description against its server.

use std::fmt;

use opcua::types::{AccessLevelType, AttributeId, DataValue, ReadValueId, StatusCode};
use polgate_model::State;
use polgate_mtp::{Attr, DataType, Node, NodeId};

use crate::session::{Sample, Session, served_type};
use crate::{Config, Error, connection, wire};

/// What is read of each node.
const ATTRIBUTES: [AttributeId; 4] =
    [AttributeId::DataType, AttributeId::Value, AttributeId::AccessLevel, AttributeId::UserAccessLevel];

/// What a server has of its module's description.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// How many seconds its clock is ahead of ours.
    pub clock_skew: i64,
    /// How many nodes the description has.
    pub nodes: usize,
    /// Where the server departs from it, in the description's order.
    pub differences: Vec<Difference>,
}

/// One thing that is not as described about one node.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The first data assembly that has the node.
    pub assembly: String,
    /// The node's attribute there.
    pub attribute: String,
    /// Its address in the description.
    pub node: NodeId,
    /// What is different.
    pub mismatch: Mismatch,
}

/// How a node can differ from its description.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Mismatch {
    /// The server has no such variable, for this cause.
    Missing(String),
    /// It has another type.
    Type {
        /// What the description says.
        described: DataType,
        /// What the server has; `None` for a type that is none of a module's, such as an array.
        served: Option<DataType>,
    },
    /// This login may not read it.
    NotReadable,
    /// This login may not write it.
    NotWritable,
    /// It is a state, a limit or a unit, and shows this in place of one.
    Value(String),
}

impl Mismatch {
    /// A word for scripts.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Missing(_) => "missing",
            Self::Type { .. } => "type",
            Self::NotReadable => "not-readable",
            Self::NotWritable => "not-writable",
            Self::Value(_) => "value",
        }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(cause) => write!(f, "is missing: {cause}"),
            Self::Type { described, served: Some(served) } => {
                write!(f, "is {served:?}, and the MTP says {described:?}")
            }
            Self::Type { described, served: None } => write!(f, "is no {described:?}, nor any simple type"),
            Self::NotReadable => f.write_str("cannot be read, and the MTP says it can"),
            Self::NotWritable => f.write_str("cannot be written, and the MTP says it can"),
            Self::Value(shows) => write!(f, "shows {shows}"),
        }
    }
}

/// Logs in, looks at every node of the description, and logs out. It only reads.
pub async fn survey(config: &Config) -> Result<Survey, Error> {
    config.security.permit(&config.endpoint).map_err(|cause| config.insecure(cause))?;
    let session = connection::session(config, &mut None).await?;
    let survey = look(config, &session).await;
    session.close().await;
    survey
}

async fn look(config: &Config, session: &Session) -> Result<Survey, Error> {
    let clock_skew = session.clock_skew().await?;
    let nodes: Vec<_> = config.module.nodes().collect();
    let asked = |node| ATTRIBUTES.map(|attribute| ReadValueId::new(session.address(node), attribute));
    let asked: Vec<_> = nodes.iter().flat_map(|&(_, _, node)| asked(node)).collect();
    let answers = session.read_raw(&asked).await?;
    let mut differences = Vec::new();
    for (&(assembly, attribute, node), answers) in nodes.iter().zip(answers.as_chunks().0) {
        let absent = |status| session.missing(&assembly.name, attribute, node, status).status;
        let mut mismatches = compare(node, answers, absent);
        if mismatches.is_empty() {
            mismatches.extend(oddity(attribute, &Sample::new(&answers[1], None)).map(Mismatch::Value));
        }
        differences.extend(mismatches.into_iter().map(|mismatch| Difference {
            assembly: assembly.name.clone(),
            attribute: attribute.to_owned(),
            node: node.id.clone(),
            mismatch,
        }));
    }
    Ok(Survey { clock_skew, nodes: nodes.len(), differences })
}

/// What a node shows that would keep a batch from beginning.
fn oddity(attribute: &str, Sample { value, status, .. }: &Sample) -> Option<String> {
    match (Attr::of(attribute)?, value) {
        (Attr::StateCur | Attr::VMin | Attr::VMax | Attr::VUnit, _) if !status.is_good() => {
            Some(status.to_string())
        }
        (Attr::StateCur, Some(value)) if wire::word(value).and_then(State::from_code).is_none() => {
            Some(format!("{value}, which is no state"))
        }
        _ => None,
    }
}

fn compare(node: &Node, answers: &[DataValue; 4], absent: impl Fn(StatusCode) -> String) -> Vec<Mismatch> {
    let [data_type, value, level, user_level] = answers;
    let sample = Sample::new(value, None);
    if sample.is_absent() {
        return vec![Mismatch::Missing(absent(sample.status))];
    }
    // A read that was turned down as a whole shows nothing, and must not pass for a node that is in order.
    if answers.iter().all(|answer| answer.status().is_bad()) {
        return vec![Mismatch::NotReadable];
    }
    let allows = |access: AccessLevelType| {
        let mut levels = [level, user_level].into_iter().filter_map(|level| level.value.as_ref()?.as_f64());
        levels.all(|level| level as u8 & access.bits() != 0)
    };
    let is_array = value.value.as_ref().is_some_and(|value| value.is_array());
    let served = served_type(data_type, value).filter(|_| !is_array);
    // A type of the server's own shows only in a value.
    let is_known = served.is_some() || sample.status.is_good() && value.value.is_some();
    let mut mismatches = Vec::new();
    if let Some(described) = node.data_type.filter(|&described| is_known && served != Some(described)) {
        mismatches.push(Mismatch::Type { described, served });
    }
    if node.access.readable() && (sample.is_unreadable() || !allows(AccessLevelType::CurrentRead)) {
        mismatches.push(Mismatch::NotReadable);
    }
    if node.access.writable() && !allows(AccessLevelType::CurrentWrite) {
        mismatches.push(Mismatch::NotWritable);
    }
    mismatches
}
