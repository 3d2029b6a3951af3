//! Parameters, which the orchestration sets, and signals, which carry the process's values.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::{Attr, Binding, DataAssembly, DataType, Defect, Node};
use crate::literal;

/// Texts by the number that stands for them at run time.
pub type Texts = BTreeMap<i64, String>;

/// The kind of a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// A real number.
    Analog,
    /// A whole number, which may stand for a text.
    Integer,
    /// True or false.
    Binary,
    /// Text.
    String,
}

impl Kind {
    /// The OPC UA type that the standard gives such a value.
    pub fn data_type(self) -> DataType {
        match self {
            Self::Analog => DataType::Float,
            Self::Integer => DataType::Int32,
            Self::Binary => DataType::Boolean,
            Self::String => DataType::String,
        }
    }
}

/// A procedure or configuration parameter. Procedures that share one have the same assembly.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in the file.
    pub name: String,
    /// The kind of its value.
    pub kind: Kind,
    /// The texts of an enumerated parameter.
    pub enumeration: Texts,
    /// Its interface; empty if the link to it dangles.
    pub assembly: Arc<DataAssembly>,
    /// Why it cannot be set, if it cannot.
    pub unusable: Option<Defect>,
    /// Its line in the file, or 0 if it was built.
    pub line: u32,
}

impl Parameter {
    /// The least value, where it is constant. A live one is at `assembly.node(Attr::VMin)`.
    pub fn min(&self) -> Option<f64> {
        self.assembly.number(Attr::VMin)
    }

    /// The greatest value, where it is constant. A live one is at `assembly.node(Attr::VMax)`.
    pub fn max(&self) -> Option<f64> {
        self.assembly.number(Attr::VMax)
    }

    /// The unit's code, where it is constant. A live one is at `assembly.node(Attr::VUnit)`.
    pub fn unit(&self) -> Option<u32> {
        unit_code(self.assembly.constant(Attr::VUnit)?)
    }
}

/// A value of the process: a sensor, an actuator's feedback, a report value, or a process value in or out.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Signal {
    /// Its name in the file.
    pub name: String,
    /// The kind of its value.
    pub kind: Kind,
    /// The texts of an enumerated signal.
    pub enumeration: Texts,
    /// Its interface.
    pub assembly: Arc<DataAssembly>,
    /// The name of the attribute that holds its value, such as `V`, `VExt` or `PosFbk`.
    pub value_attribute: String,
    /// Its line in the file, or 0 if it was built.
    pub line: u32,
}

impl Signal {
    /// The node of its value: the one to write, for an input. None if the file gives it no node.
    pub fn value(&self) -> Option<&Node> {
        self.assembly.get(&self.value_attribute)?.node()
    }

    /// The node of its quality code: VQC where an input has one to be written, otherwise WQC.
    pub fn quality(&self) -> Option<&Node> {
        self.assembly.node(Attr::VQC).or_else(|| self.assembly.node(Attr::WQC))
    }

    /// The low end of its scale, where it is constant.
    pub fn min(&self) -> Option<f64> {
        literal::number(self.companion(Attr::VSclMin)?.constant()?)
    }

    /// The high end of its scale, where it is constant.
    pub fn max(&self) -> Option<f64> {
        literal::number(self.companion(Attr::VSclMax)?.constant()?)
    }

    /// The unit's code, where it is constant.
    pub fn unit(&self) -> Option<u32> {
        unit_code(self.companion(Attr::VUnit)?.constant()?)
    }

    /// Its `VUnit`, `VSclMin` or `VSclMax`, constant or live. A valve calls them `PosUnit` and so on.
    pub fn companion(&self, role: Attr) -> Option<&Binding> {
        let of_actuator = || {
            let quantity = self.value_attribute.trim_end_matches("Fbk");
            self.assembly.get(&format!("{quantity}{}", role.name().strip_prefix('V')?))
        };
        self.assembly.attribute(role).map(|a| &a.binding).or_else(of_actuator)
    }
}

/// Tools write 0 where there is no unit.
fn unit_code(text: &str) -> Option<u32> {
    literal::whole(text).filter(|&code| code != 0)
}
