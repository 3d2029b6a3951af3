//! Reads and writes in one session, within the server's limits and in its types.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use opcua::types::{
    AttributeId, DataValue, DateTime, NodeId, ReadRequest, ReadValueId, RequestHeader, StatusCode,
    TimestampsToReturn, VariableId, Variant, WriteRequest, WriteValue,
};
use polgate_model::Value;
use polgate_mtp::{DataType, Module, Namespace, Node};
use tokio::sync::watch;

use crate::channel::{Channel, Failure, call};
use crate::login::{Ticket, close_session};
use crate::{Error, Missing, lock, wire};

/// The most nodes in one request, where the server states no lower limit.
const MOST_NODES: usize = 1000;

/// What a node showed.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sample {
    /// `None` unless the status is good.
    pub value: Option<Value>,
    pub status: StatusCode,
    /// By the server's clock, so only good for putting its samples in order.
    pub time: Option<i64>,
}

impl Sample {
    pub fn new(data: &DataValue, declared: Option<DataType>) -> Self {
        let value =
            data.value.as_ref().filter(|_| data.status().is_good()).and_then(|variant| match *variant {
                // Some servers hand a Float on as a Double, with the digits that the widening made up.
                Variant::Double(wide)
                    if declared == Some(DataType::Float)
                        && wide.fract() != 0.0
                        && f64::from(wide as f32) == wide =>
                {
                    wire::decode(&Variant::Float(wide as f32))
                }
                _ => wire::decode(variant),
            });
        let time = data.source_timestamp.filter(|time| !time.is_null()).map(|time| time.ticks());
        Self { value, status: data.status(), time }
    }

    /// Whether the server has no such node.
    pub fn is_absent(&self) -> bool {
        matches!(
            self.status,
            StatusCode::BadNodeIdUnknown | StatusCode::BadNodeIdInvalid | StatusCode::BadAttributeIdInvalid
        )
    }

    /// Whether the node will give this session no value, now or later.
    pub fn is_unreadable(&self) -> bool {
        self.is_absent()
            || matches!(self.status, StatusCode::BadNotReadable | StatusCode::BadUserAccessDenied)
    }
}

/// A node's type, from its DataType attribute. For a type of the server's own, such as an S7's DWORD, the value tells.
pub(crate) fn served_type(data_type: &DataValue, value: &DataValue) -> Option<DataType> {
    let named =
        if let Some(Variant::NodeId(name)) = &data_type.value { wire::type_named(name) } else { None };
    named.or_else(|| wire::type_of(value.value.as_ref()?))
}

fn refused(status: StatusCode) -> DataValue {
    DataValue { status: Some(status), ..DataValue::null() }
}

pub(crate) struct Session {
    module: String,
    pub channel: Channel,
    pub ticket: Ticket,
    namespaces: Vec<String>,
    /// Where the nodes are whose namespace the MTP leaves open.
    unspecified: Option<u16>,
    per_read: AtomicUsize,
    per_write: AtomicUsize,
    pub per_subscribe: AtomicUsize,
    types: Mutex<HashMap<NodeId, DataType>>,
    lost: watch::Sender<Option<Error>>,
}

impl Session {
    /// Reads the server's limits and namespaces, which hold for this session only.
    pub async fn new(name: &str, module: &Module, channel: Channel, ticket: Ticket) -> Result<Self, Error> {
        let mut session = Self {
            module: name.to_owned(),
            channel,
            ticket,
            namespaces: Vec::new(),
            unspecified: None,
            per_read: MOST_NODES.into(),
            per_write: MOST_NODES.into(),
            per_subscribe: MOST_NODES.into(),
            types: Mutex::default(),
            lost: watch::Sender::new(None),
        };
        let limits = [
            VariableId::Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
            VariableId::Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
            VariableId::Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
        ];
        let stated = session.read_raw(&limits.map(|id| NodeId::from(id).into())).await?;
        for (limit, stated) in
            [&session.per_read, &session.per_write, &session.per_subscribe].iter().zip(stated)
        {
            if let Some(most) = stated.value.and_then(|most| most.as_f64()).filter(|&most| most >= 1.0) {
                limit.fetch_min(most as usize, Ordering::Relaxed);
            }
        }
        session.namespaces = session.read_namespaces().await?;
        session.unspecified = session.find_unspecified(module).await?;
        Ok(session)
    }

    pub fn header(&self) -> RequestHeader {
        self.channel.header(&self.ticket.token)
    }

    /// Ends the session for this cause, unless it has ended for another.
    pub fn lose(&self, cause: impl ToString) -> Error {
        let error = Error::Down { module: self.module.clone(), cause: cause.to_string() };
        self.lost.send_modify(|lost| _ = lost.get_or_insert_with(|| error.clone()));
        self.channel.sever();
        self.lost.borrow().clone().unwrap_or(error)
    }

    /// Waits until the session has ended.
    pub async fn lost(&self) -> Error {
        let mut lost = self.lost.subscribe();
        let cause = lost.wait_for(Option::is_some).await.ok().and_then(|cause| cause.clone());
        cause.unwrap_or_else(|| self.lose("it has ended"))
    }

    pub async fn close(&self) {
        match close_session(&self.channel, &self.ticket.token).await {
            Ok(()) => self.channel.close().await,
            Err(failure) => tracing::debug!(module = self.module, "the session was not closed: {failure}"),
        }
        self.lose("it was closed");
    }

    /// The status of a request that the server turned down; any other failure ends the session.
    pub fn survive(&self, failure: Failure) -> Result<StatusCode, Error> {
        match failure {
            Failure::Fault(
                StatusCode::BadSessionIdInvalid
                | StatusCode::BadSessionClosed
                | StatusCode::BadSessionNotActivated
                | StatusCode::BadSecureChannelIdInvalid
                | StatusCode::BadServerHalted
                | StatusCode::BadShutdown
                | StatusCode::BadTimeout
                | StatusCode::BadUnknownResponse,
            ) => Err(self.lose(failure)),
            Failure::Fault(status) => Ok(status),
            _ => Err(self.lose(failure)),
        }
    }

    /// Sends `items` in requests one after another, and halves their size if the server asks for that.
    /// A request that is turned down gives each of its items that status.
    pub async fn in_chunks<'a, T, R, F: Future<Output = Result<Option<Vec<R>>, Failure>>>(
        &self,
        limit: &AtomicUsize,
        mut items: &'a [T],
        request: impl Fn(&'a [T]) -> F,
        refused: impl Fn(StatusCode) -> R,
    ) -> Result<Vec<R>, Error> {
        let mut results = Vec::with_capacity(items.len());
        while !items.is_empty() {
            let (chunk, rest) = items.split_at(items.len().min(limit.load(Ordering::Relaxed)));
            match request(chunk).await {
                Ok(Some(answers)) if answers.len() == chunk.len() => results.extend(answers),
                Ok(_) => return Err(self.lose("the server's answer does not match the request")),
                Err(failure) => match self.survive(failure)? {
                    StatusCode::BadTooManyOperations if chunk.len() > 1 => {
                        limit.fetch_min(chunk.len() / 2, Ordering::Relaxed);
                        continue;
                    }
                    status => results.extend(chunk.iter().map(|_| refused(status))),
                },
            }
            items = rest;
        }
        Ok(results)
    }

    async fn read_once(&self, ids: &[ReadValueId]) -> Result<Option<Vec<DataValue>>, Failure> {
        let request = ReadRequest {
            request_header: self.header(),
            max_age: 0.0,
            timestamps_to_return: TimestampsToReturn::Neither,
            nodes_to_read: Some(ids.to_vec()),
        };
        Ok(call!(self.channel, Read, request)?.results)
    }

    pub async fn read_raw(&self, ids: &[ReadValueId]) -> Result<Vec<DataValue>, Error> {
        self.in_chunks(&self.per_read, ids, |chunk| self.read_once(chunk), refused).await
    }

    /// Reads what is not worth the session: any failure only gives its nodes a bad status.
    pub async fn read_aside(&self, ids: &[ReadValueId]) -> Vec<DataValue> {
        let failed = |count| vec![refused(StatusCode::BadCommunicationError); count];
        let request = |chunk| async move {
            match self.read_once(chunk).await {
                Ok(Some(values)) if values.len() == chunk.len() => Ok(Some(values)),
                too_many @ Err(Failure::Fault(StatusCode::BadTooManyOperations)) => too_many,
                _ => Ok(Some(failed(chunk.len()))),
            }
        };
        self.in_chunks(&self.per_read, ids, request, refused).await.unwrap_or_else(|_| failed(ids.len()))
    }

    async fn read_standard(&self, id: VariableId) -> Result<Option<Variant>, Error> {
        Ok(self.read_raw(&[NodeId::from(id).into()]).await?.pop().and_then(|data| data.value))
    }

    async fn read_namespaces(&self) -> Result<Vec<String>, Error> {
        let Some(Variant::Array(array)) = self.read_standard(VariableId::Server_NamespaceArray).await? else {
            return Ok(Vec::new());
        };
        let text =
            |uri: &Variant| if let Variant::String(uri) = uri { uri.to_string() } else { String::new() };
        Ok(array.values.iter().map(text).collect())
    }

    /// Ends the session if the server has numbered its namespaces anew, as after a download.
    pub async fn check_namespaces(&self) -> Result<(), Error> {
        if self.read_namespaces().await?.starts_with(&self.namespaces) {
            Ok(())
        } else {
            Err(self.lose("the server's namespaces have changed"))
        }
    }

    /// How many seconds the server's clock is ahead of ours.
    pub async fn clock_skew(&self) -> Result<i64, Error> {
        let rest = match self.read_standard(VariableId::Server_ServerStatus_CurrentTime).await? {
            Some(Variant::DateTime(time)) if !time.is_null() => *time - DateTime::now(),
            _ => chrono::Duration::zero(),
        };
        Ok((self.channel.clock_offset() + rest).num_seconds())
    }

    /// The one namespace that has such nodes. If several have, to guess could command the wrong thing.
    async fn find_unspecified(&self, module: &Module) -> Result<Option<u16>, Error> {
        let nodes =
            module.nodes().map(|(_, _, node)| &node.id).filter(|id| id.namespace == Namespace::Unspecified);
        let indexes = 1..u16::try_from(self.namespaces.len()).unwrap_or(u16::MAX).clamp(8, 64);
        let probes: Vec<ReadValueId> = nodes
            .take(8)
            .flat_map(|id| indexes.clone().map(|index| wire::node_id(index, &id.identifier).into()))
            .collect();
        let answers = self.read_raw(&probes).await?;
        let found = probes.iter().zip(&answers).filter(|(_, data)| !Sample::new(data, None).is_absent());
        let mut found = found.map(|(probe, _)| probe.node_id.namespace);
        Ok(found.next().filter(|&first| found.all(|other| other == first)))
    }

    fn namespace(&self, node: &Node) -> Option<u16> {
        match &node.id.namespace {
            Namespace::Index(index) => Some(*index),
            Namespace::Unspecified => self.unspecified,
            Namespace::Uri(uri) => {
                let alike = |listed: &String| listed.trim_end_matches('/') == uri.trim_end_matches('/');
                let exact = self.namespaces.iter().position(|listed| listed == uri);
                exact.or_else(|| self.namespaces.iter().position(alike))?.try_into().ok()
            }
        }
    }

    /// A node's address in this session. Without its namespace that is the null id, which no server has.
    pub fn address(&self, node: &Node) -> NodeId {
        self.namespace(node).map_or_else(NodeId::null, |index| wire::node_id(index, &node.id.identifier))
    }

    pub fn missing(&self, part: &str, role: &str, node: &Node, status: StatusCode) -> Missing {
        let status =
            self.namespace(node).map_or("its namespace is not on the server".into(), |_| status.to_string());
        Missing { part: part.into(), role: role.into(), node: node.id.to_string(), status }
    }

    /// An error if any nodes are missing.
    pub fn require(&self, nodes: Vec<Missing>) -> Result<(), Error> {
        if nodes.is_empty() {
            Ok(())
        } else {
            Err(Error::MissingNodes { module: self.module.clone(), nodes })
        }
    }

    pub async fn read(&self, nodes: &[&Node]) -> Result<Vec<Sample>, Error> {
        let ids: Vec<_> = nodes.iter().map(|node| self.address(node).into()).collect();
        let values = self.read_raw(&ids).await?;
        Ok(values.iter().zip(nodes).map(|(data, node)| Sample::new(data, node.data_type)).collect())
    }

    /// The types that the server wants written.
    pub async fn types(&self, nodes: &[&Node]) -> Result<Vec<Option<DataType>>, Error> {
        let ids: Vec<_> = nodes.iter().map(|node| self.address(node)).collect();
        let unknown: Vec<_> = ids.iter().filter(|id| !lock(&self.types).contains_key(id)).collect();
        let both = |&id: &&NodeId| {
            [AttributeId::DataType, AttributeId::Value].map(|of| ReadValueId::new(id.clone(), of))
        };
        let asked: Vec<_> = unknown.iter().flat_map(both).collect();
        let answers = self.read_raw(&asked).await?;
        let mut types = lock(&self.types);
        for (id, answers) in unknown.into_iter().zip(answers.chunks(2)) {
            types.extend(served_type(&answers[0], &answers[1]).map(|found| (id.clone(), found)));
        }
        Ok(ids.iter().zip(nodes).map(|(id, node)| types.get(id).copied().or(node.data_type)).collect())
    }

    /// Writes values alone: PLCs refuse a write that carries a time or a status.
    pub async fn write(&self, values: Vec<(&Node, Variant)>) -> Result<Vec<StatusCode>, Error> {
        let write = |(node, value)| WriteValue {
            node_id: self.address(node),
            attribute_id: AttributeId::Value as u32,
            value: DataValue { value: Some(value), ..DataValue::null() },
            ..Default::default()
        };
        let writes: Vec<_> = values.into_iter().map(write).collect();
        let request = |chunk: &[WriteValue]| {
            let request =
                WriteRequest { request_header: self.header(), nodes_to_write: Some(chunk.to_vec()) };
            async { Ok(call!(self.channel, Write, request)?.results) }
        };
        self.in_chunks(&self.per_write, &writes, request, |status| status).await
    }
}
