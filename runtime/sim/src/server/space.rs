//! A module's address space: where its variables are in one run of its server, and the few standard nodes.

use std::collections::HashMap;

use opcua::types::{
    AccessLevelType, AttributeId, DataTypeId, DataValue, DateTime, LocalizedText, NodeClass, NodeId,
    ObjectId, QualifiedName, ServerState, ServerStatusDataType, VariableId, Variant,
};
use polgate_link::wire;
use polgate_mtp::Namespace;

use crate::plc::{Plc, Variable};

pub(super) const APPLICATION_URI: &str = "urn:polgate:simulator";

/// Indexes above this are served, but not listed.
const HIGHEST_LISTED: u16 = 255;

/// The standard variables that clients rely on, all shown under the Server object.
const STANDARD: [(VariableId, &str, DataTypeId); 8] = [
    (VariableId::Server_NamespaceArray, "NamespaceArray", DataTypeId::String),
    (VariableId::Server_ServerArray, "ServerArray", DataTypeId::String),
    (VariableId::Server_ServerStatus, "ServerStatus", DataTypeId::ServerStatusDataType),
    (VariableId::Server_ServerStatus_State, "State", DataTypeId::ServerState),
    (VariableId::Server_ServerStatus_CurrentTime, "CurrentTime", DataTypeId::UtcTime),
    (
        VariableId::Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
        "MaxNodesPerRead",
        DataTypeId::UInt32,
    ),
    (
        VariableId::Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
        "MaxNodesPerWrite",
        DataTypeId::UInt32,
    ),
    (
        VariableId::Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
        "MaxMonitoredItemsPerCall",
        DataTypeId::UInt32,
    ),
];

const FOLDERS: [(ObjectId, &str); 3] =
    [(ObjectId::RootFolder, "Root"), (ObjectId::ObjectsFolder, "Objects"), (ObjectId::Server, "Server")];

/// A node, by its position in the list of its kind.
#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Folder(usize),
    Standard(usize),
    Assembly(usize),
    Variable(usize),
}

pub(super) struct Space {
    namespaces: Vec<String>,
    /// Each variable's address.
    pub ids: Vec<NodeId>,
    places: HashMap<NodeId, Place>,
    pub most_per_request: usize,
    started: DateTime,
}

impl Space {
    pub fn new(plc: &Plc) -> Self {
        let variables = &plc.memory.variables;
        let fixed = variables.iter().filter_map(|variable| match variable.id.namespace {
            Namespace::Index(index @ ..=HIGHEST_LISTED) => Some(index),
            _ => None,
        });
        let last_filler = fixed.max().unwrap_or(0).max(1) + u16::from(plc.quirks.namespace_shift);
        let mut namespaces = vec!["http://opcfoundation.org/UA/".to_owned(), APPLICATION_URI.to_owned()];
        namespaces.extend((2..=last_filler).map(|index| format!("{APPLICATION_URI}:{index}")));
        let mut index_of = |uri: &str| {
            let index = namespaces.iter().position(|listed| listed == uri).unwrap_or(namespaces.len());
            if index == namespaces.len() {
                namespaces.push(uri.to_owned());
            }
            u16::try_from(index).unwrap_or(u16::MAX)
        };
        let address = |variable: &Variable| {
            let namespace = match &variable.id.namespace {
                Namespace::Index(index) => *index,
                Namespace::Uri(uri) => index_of(uri),
                Namespace::Unspecified => index_of("urn:polgate:module"),
            };
            wire::node_id(namespace, &variable.id.identifier)
        };
        let ids = variables.iter().map(address).collect();
        let most_per_request = plc.quirks.most_per_request.unwrap_or(10_000);
        let mut space =
            Self { namespaces, ids, places: HashMap::new(), most_per_request, started: DateTime::now() };
        let places = (0..FOLDERS.len())
            .map(Place::Folder)
            .chain((0..STANDARD.len()).map(Place::Standard))
            .chain((0..plc.description.assemblies.len()).map(Place::Assembly))
            .chain((0..variables.len()).map(Place::Variable));
        space.places = places.map(|place| (space.id(place), place)).collect();
        space
    }

    pub fn id(&self, place: Place) -> NodeId {
        match place {
            Place::Folder(at) => FOLDERS[at].0.into(),
            Place::Standard(at) => STANDARD[at].0.into(),
            Place::Assembly(at) => NodeId::new(1, format!("assembly {at}")),
            Place::Variable(slot) => self.ids[slot].clone(),
        }
    }

    pub fn find(&self, plc: &Plc, id: &NodeId) -> Option<Place> {
        let is_removed =
            |place: &Place| matches!(*place, Place::Variable(slot) if plc.memory.variables[slot].is_removed);
        self.places.get(id).copied().filter(|place| !is_removed(place))
    }

    pub fn name(&self, plc: &Plc, place: Place) -> QualifiedName {
        match place {
            Place::Folder(at) => FOLDERS[at].1.into(),
            Place::Standard(at) => STANDARD[at].1.into(),
            Place::Assembly(at) => QualifiedName::new(1, plc.description.assemblies[at].name.as_str()),
            Place::Variable(slot) => {
                QualifiedName::new(self.ids[slot].namespace, plc.memory.variables[slot].name.as_str())
            }
        }
    }

    pub fn children(plc: &Plc, place: Place) -> Vec<Place> {
        match place {
            Place::Folder(0) => vec![Place::Folder(1)],
            Place::Folder(1) => {
                (0..plc.description.assemblies.len()).map(Place::Assembly).chain([Place::Folder(2)]).collect()
            }
            Place::Folder(_) => (0..STANDARD.len()).map(Place::Standard).collect(),
            Place::Assembly(at) => {
                let own = plc
                    .memory
                    .variables
                    .iter()
                    .enumerate()
                    .filter(|(_, own)| own.assembly == at && !own.is_removed);
                own.map(|(slot, _)| Place::Variable(slot)).collect()
            }
            Place::Standard(_) | Place::Variable(_) => Vec::new(),
        }
    }

    /// An attribute of a node; `None` if it has no such one.
    pub fn read(&self, plc: &Plc, place: Place, attribute: AttributeId) -> Option<DataValue> {
        let is_object = place.class() == NodeClass::Object;
        let value: Variant = match (attribute, place) {
            (AttributeId::Value, Place::Variable(slot)) => return Some(plc.sample(slot, DateTime::now())),
            (AttributeId::Value, Place::Standard(at)) => self.standard(plc, STANDARD[at].0),
            (AttributeId::DataType, Place::Variable(slot)) => {
                wire::type_id(plc.memory.variables[slot].data_type).into()
            }
            (AttributeId::DataType, Place::Standard(at)) => NodeId::from(STANDARD[at].2).into(),
            (AttributeId::NodeId, _) => self.id(place).into(),
            (AttributeId::NodeClass, _) => (place.class() as i32).into(),
            (AttributeId::BrowseName, _) => self.name(plc, place).into(),
            (AttributeId::DisplayName, _) => LocalizedText::from(self.name(plc, place).name.as_ref()).into(),
            (AttributeId::EventNotifier, _) if is_object => 0_u8.into(),
            _ if is_object => return None,
            (AttributeId::ValueRank, Place::Standard(0 | 1)) => 1_i32.into(),
            (AttributeId::ValueRank, _) => (-1_i32).into(),
            (AttributeId::Historizing, _) => false.into(),
            (AttributeId::AccessLevel | AttributeId::UserAccessLevel, _) => {
                let mut level = AccessLevelType::CurrentRead;
                let is_writable =
                    matches!(place, Place::Variable(slot) if plc.memory.variables[slot].is_writable);
                level.set(AccessLevelType::CurrentWrite, is_writable);
                level.bits().into()
            }
            _ => return None,
        };
        Some(DataValue::new_now(value))
    }

    fn standard(&self, plc: &Plc, id: VariableId) -> Variant {
        let current_time = DateTime::from(DateTime::now().ticks() + plc.quirks.clock_ahead * 10_000_000);
        match id {
            VariableId::Server_NamespaceArray => self.namespaces.clone().into(),
            VariableId::Server_ServerArray => vec![APPLICATION_URI.to_owned()].into(),
            VariableId::Server_ServerStatus_State => (ServerState::Running as i32).into(),
            VariableId::Server_ServerStatus_CurrentTime => current_time.into(),
            VariableId::Server_ServerStatus => {
                let state = ServerState::Running;
                ServerStatusDataType { start_time: self.started, current_time, state, ..Default::default() }
                    .into()
            }
            _ if plc.quirks.hides_limits => 0_u32.into(),
            _ => u32::try_from(self.most_per_request).unwrap_or(u32::MAX).into(),
        }
    }
}

impl Place {
    pub fn class(self) -> NodeClass {
        if matches!(self, Self::Folder(_) | Self::Assembly(_)) {
            NodeClass::Object
        } else {
            NodeClass::Variable
        }
    }
}
