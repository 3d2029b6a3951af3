//! One data assembly on the server, read and written by role.

use opcua::types::{StatusCode, Variant};
use polgate_model::Value;
use polgate_mtp::Attr::{self, *};
use polgate_mtp::{DataAssembly, Node, Service};

use super::Patience;
use crate::session::Session;
use crate::watch::Watch;
use crate::{Error, Missing, Mode, wire};

/// The roles that a handshake can do without, if the server lacks a node that the MTP names.
const OPTIONAL: [Attr; 10] = [
    StateChannel,
    SrcChannel,
    StateOpAct,
    Sync,
    ApplyEn,
    ProcParamApplyEn,
    ConfigParamApplyEn,
    PosTextID,
    InteractQuestionID,
    InteractAddInfo,
];

pub(crate) struct Block<'a> {
    pub watch: &'a Watch,
    pub assembly: &'a DataAssembly,
    /// The plant's name for it.
    pub part: String,
}

/// What some roles of a block showed. One with no node, or of bad quality, has no value.
#[derive(Debug, Default)]
pub(crate) struct Values {
    values: Vec<(Attr, Value)>,
    pub missing: Vec<Missing>,
}

impl FromIterator<(Attr, Value)> for Values {
    fn from_iter<I: IntoIterator<Item = (Attr, Value)>>(values: I) -> Self {
        Self { values: values.into_iter().collect(), missing: Vec::new() }
    }
}

impl Values {
    pub fn get(&self, role: Attr) -> Option<&Value> {
        self.values.iter().find(|(read, _)| *read == role).map(|(_, value)| value)
    }

    pub fn word(&self, role: Attr) -> Option<u32> {
        wire::word(self.get(role)?)
    }

    pub fn flag(&self, role: Attr) -> Option<bool> {
        Some(self.get(role)?.as_number()? != 0.0)
    }

    pub fn is_set(&self, role: Attr) -> bool {
        self.flag(role) == Some(true)
    }

    /// The mode; `None` if the block shows none.
    pub fn mode(&self) -> Option<Mode> {
        let automatic = match (self.flag(StateAutAct), self.word(OpMode)) {
            (Some(automatic), _) => automatic,
            (None, Some(word)) => return Some(Mode::from_word(word)),
            (None, None) => self.flag(SrcExtAct).map(|_| true)?,
        };
        Some(match automatic {
            true if self.is_set(SrcExtAct) => Mode::External,
            true if self.is_set(SrcIntAct) => Mode::Internal,
            true => Mode::Automatic,
            false if self.is_set(StateOpAct) => Mode::Operator,
            false => Mode::Offline,
        })
    }

    /// A role's value, for a message.
    pub fn shows(&self, role: Attr) -> String {
        format!("{} in {}", self.get(role).map_or("no good value".into(), Value::to_string), role.name())
    }
}

impl<'a> Block<'a> {
    pub fn new(watch: &'a Watch, assembly: &'a DataAssembly, name: &str) -> Self {
        Self { watch, assembly, part: watch.context.part(name) }
    }

    pub fn of_service(watch: &'a Watch, service: &'a Service) -> Self {
        Self::new(watch, &service.control, &service.name)
    }

    pub fn has(&self, role: Attr) -> bool {
        self.assembly.node(role).is_some()
    }

    /// The patience for one step of a handshake.
    pub fn patience(&self) -> Patience {
        Patience::new(self.watch.context.config.timeouts.handshake)
    }

    /// Waits until the module has surely seen what was just written.
    pub async fn let_stand(&self) {
        tokio::time::sleep(self.watch.context.profile.cycle()).await;
    }

    pub fn unusable(&self, cause: impl ToString) -> Error {
        Error::Unusable { part: self.part.clone(), cause: cause.to_string() }
    }

    pub fn node(&self, role: Attr) -> Result<&'a Node, Error> {
        self.assembly.node(role).ok_or_else(|| self.unusable(polgate_mtp::Defect::NoNode(role.name())))
    }

    /// Reads roles of several blocks in one go. Missing nodes are noted, and are no error.
    pub async fn read_all(session: &Session, asked: &[(&Block<'_>, &[Attr])]) -> Result<Vec<Values>, Error> {
        let mut wanted = Vec::new();
        for (at, (block, roles)) in asked.iter().enumerate() {
            wanted.extend(roles.iter().filter_map(|&role| Some((at, role, block.assembly.node(role)?))));
        }
        let nodes: Vec<_> = wanted.iter().map(|&(_, _, node)| node).collect();
        let mut read: Vec<_> = asked.iter().map(|_| Values::default()).collect();
        for ((at, role, node), sample) in wanted.iter().zip(session.read(&nodes).await?) {
            if sample.is_absent() && !OPTIONAL.contains(role) {
                read[*at].missing.push(session.missing(&asked[*at].0.part, role.name(), node, sample.status));
            }
            read[*at].values.extend(sample.value.map(|value| (*role, value)));
        }
        Ok(read)
    }

    pub async fn read(&self, roles: &[Attr]) -> Result<Values, Error> {
        let session = &self.watch.session;
        let mut values = Self::read_all(session, &[(self, roles)]).await?.pop().unwrap_or_default();
        session.require(std::mem::take(&mut values.missing))?;
        Ok(values)
    }

    /// A value in the type that the server wants for a node.
    pub async fn encode(&self, node: &Node, value: &Value) -> Result<Variant, Error> {
        let data_type = self.watch.session.types(&[node]).await?.pop().flatten();
        data_type.and_then(|data_type| wire::encode(value, data_type)).ok_or_else(|| Error::Unfit {
            part: self.part.clone(),
            value: value.clone(),
            data_type: data_type.map_or("unknown".into(), |data_type| format!("{data_type:?}")),
        })
    }

    /// An error unless the server took a write.
    pub fn accepted(&self, role: &str, node: &Node, status: StatusCode) -> Result<(), Error> {
        let session = &self.watch.session;
        match status {
            _ if status.is_good() => Ok(()),
            StatusCode::BadNodeIdUnknown => {
                session.require(vec![session.missing(&self.part, role, node, status)])
            }
            _ => Err(Error::WriteRefused {
                part: self.part.clone(),
                role: role.into(),
                status: status.to_string(),
            }),
        }
    }

    pub async fn write(&self, role: Attr, value: &Value) -> Result<(), Error> {
        let node = self.node(role)?;
        let statuses = self.watch.session.write(vec![(node, self.encode(node, value).await?)]).await?;
        statuses.into_iter().try_for_each(|status| self.accepted(role.name(), node, status))
    }

    pub async fn write_word(&self, role: Attr, word: u32) -> Result<(), Error> {
        self.write(role, &Value::Number(word.into())).await
    }

    /// Raises a request flag, so that a module which acts on edges sees one.
    pub async fn raise(&self, role: Attr, now: &Values) -> Result<(), Error> {
        if now.is_set(role) {
            self.write(role, &Value::Bool(false)).await?;
            self.let_stand().await;
        }
        self.write(role, &Value::Bool(true)).await
    }
}
