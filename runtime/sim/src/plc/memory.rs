//! A module's variables, one for each node of its description.

use std::collections::HashMap;

use opcua::types::Variant;
use polgate_link::wire;
use polgate_model::{ServiceId, SignalId, Value};
use polgate_mtp::Attr::{self, *};
use polgate_mtp::{DataAssembly, DataType, Module, Node, NodeId};

/// The roles that an orchestration writes. Some files declare them read-only, and their modules do not care.
const WRITTEN: [Attr; 15] = [
    CommandExt,
    ProcedureExt,
    VExt,
    VQC,
    OpMode,
    StateOffOp,
    StateOpOp,
    StateAutOp,
    SrcIntOp,
    SrcExtOp,
    ApplyExt,
    ProcParamApplyExt,
    ConfigParamApplyExt,
    InteractAnswerID,
    ReportValueFreeze,
];

/// An actuator's flags that are wired to fail safe: true means that all is well.
const FAIL_SAFE: [&str; 4] = ["Trip", "Permit", "Interlock", "Protect"];

/// What a write to a variable sets going.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reader {
    Service(ServiceId),
    Signal(SignalId),
    /// An input, by its position in the description.
    Input(usize),
}

pub(crate) struct Variable {
    pub id: NodeId,
    pub name: String,
    /// The position of its first assembly.
    pub assembly: usize,
    pub data_type: DataType,
    pub value: Variant,
    pub is_bad: bool,
    pub is_writable: bool,
    pub is_removed: bool,
    pub role: Option<Attr>,
    pub readers: Vec<Reader>,
}

/// The variables of one assembly, by role.
#[derive(Debug, Clone, Default)]
pub(crate) struct Block(Vec<(Attr, usize)>);

impl Block {
    pub fn slot(&self, role: Attr) -> Option<usize> {
        self.0.iter().find(|pair| pair.0 == role).map(|pair| pair.1)
    }

    pub fn has(&self, role: Attr) -> bool {
        self.slot(role).is_some()
    }
}

pub(crate) struct Memory {
    pub variables: Vec<Variable>,
    slots: HashMap<NodeId, usize>,
    /// The variables that have changed since the server last reported.
    pub changed: Vec<usize>,
}

impl Memory {
    /// Every node, at rest: Offline, of good quality, not tripped, and with limits that leave room.
    pub fn new(module: &Module) -> Self {
        let mut memory = Self { variables: Vec::new(), slots: HashMap::new(), changed: Vec::new() };
        for (assembly, attributes) in module.assemblies.iter().enumerate() {
            for (name, node) in attributes.nodes() {
                let role = Attr::of(name);
                let slot = *memory.slots.entry(node.id.clone()).or_insert(memory.variables.len());
                if slot == memory.variables.len() {
                    let data_type = node.data_type.unwrap_or(DataType::Int32);
                    memory.variables.push(Variable {
                        id: node.id.clone(),
                        name: name.to_owned(),
                        assembly,
                        data_type,
                        value: at_rest(name, role, data_type),
                        is_bad: false,
                        is_writable: false,
                        is_removed: false,
                        role,
                        readers: Vec::new(),
                    });
                }
                memory.variables[slot].is_writable |=
                    node.access.writable() || role.is_some_and(|role| WRITTEN.contains(&role));
            }
        }
        memory
    }

    pub fn slot(&self, id: &NodeId) -> Option<usize> {
        self.slots.get(id).copied()
    }

    /// Has writes to a node reach `reader`, and gives its variable.
    pub fn attach(&mut self, node: &Node, reader: Reader) -> Option<usize> {
        let slot = self.slot(&node.id)?;
        let readers = &mut self.variables[slot].readers;
        if !readers.contains(&reader) {
            readers.push(reader);
        }
        Some(slot)
    }

    /// The block of an assembly, all of whose writes reach `reader`.
    pub fn block(&mut self, assembly: &DataAssembly, reader: Reader) -> Block {
        let roles: Vec<_> = assembly.nodes().filter_map(|(name, _)| Attr::of(name)).collect();
        Block(
            roles
                .into_iter()
                .filter_map(|role| Some((role, self.attach(assembly.node(role)?, reader)?)))
                .collect(),
        )
    }

    pub fn value(&self, slot: usize) -> Option<Value> {
        wire::decode(&self.variables[slot].value)
    }

    pub fn get(&self, block: &Block, role: Attr) -> Option<Value> {
        self.value(block.slot(role)?)
    }

    pub fn word(&self, block: &Block, role: Attr) -> u32 {
        self.get(block, role).as_ref().and_then(wire::word).unwrap_or(0)
    }

    /// Whether a request flag was raised. It is lowered again.
    pub fn take(&mut self, block: &Block, flag: Attr) -> bool {
        let raised = self.word(block, flag) != 0;
        self.set_word(block, flag, 0_u32);
        raised
    }

    pub fn store(&mut self, slot: usize, value: Variant) {
        if self.variables[slot].value != value {
            self.variables[slot].value = value;
            self.changed.push(slot);
        }
    }

    /// Sets a variable, rounding a number for a whole type. Says whether the type can hold the value.
    pub fn set_slot(&mut self, slot: usize, value: &Value) -> bool {
        let data_type = self.variables[slot].data_type;
        let rounded = || wire::encode(&Value::Number(value.as_number()?.round()), data_type);
        wire::encode(value, data_type).or_else(rounded).map(|value| self.store(slot, value)).is_some()
    }

    pub fn set(&mut self, block: &Block, role: Attr, value: &Value) {
        if let Some(slot) = block.slot(role) {
            self.set_slot(slot, value);
        }
    }

    pub fn set_word(&mut self, block: &Block, role: Attr, word: impl Into<u32>) {
        self.set(block, role, &Value::Number(word.into().into()));
    }
}

fn at_rest(name: &str, role: Option<Attr>, data_type: DataType) -> Variant {
    // The first that the type can hold.
    let numbers: &[f64] = match role {
        Some(WQC) => &[255.0, -1.0],
        Some(StateOffAct | ApplyEn | ProcParamApplyEn | ConfigParamApplyEn) => &[1.0],
        Some(VMax) => &[1e9, 32767.0, 255.0, 127.0, 1.0],
        Some(VMin) => &[-1e9, -32768.0, -128.0],
        Some(VSclMax) => &[100.0],
        None if FAIL_SAFE.iter().any(|flag| flag.eq_ignore_ascii_case(name)) => &[1.0],
        _ => &[],
    };
    let fitting =
        numbers.iter().chain(&[0.0]).find_map(|&number| wire::encode(&Value::Number(number), data_type));
    fitting.unwrap_or_else(|| "".into())
}
