//! The module as a whole.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::{Alarm, DataAssembly, Dependency, Node, Picture, Service, Signal, Source};

/// Everything that an MTP says about a module.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Module {
    /// The name of the module's type.
    pub name: String,
    /// The version of that type.
    pub version: Option<String>,
    /// Who makes the module.
    pub vendor: Option<String>,
    /// The tool that wrote the file.
    pub tool: Option<String>,
    /// The OPC UA endpoint as the file gives it, which may lack a port.
    pub endpoint: Option<String>,
    /// The edition of the standard that it follows.
    pub edition: Edition,
    /// Its services, in the file's order.
    pub services: Vec<Service>,
    /// All that a condition can read: sensors, actuators' feedback, report values, outputs, and last the
    /// inputs that its own dependencies read. Names are unique.
    pub signals: Vec<Signal>,
    /// The process values that the orchestration may write. Names are unique.
    pub inputs: Vec<Signal>,
    /// The signals that it offers to other modules.
    pub outputs: Vec<Signal>,
    /// The dependencies that it declares, in the file's order.
    pub dependencies: Vec<Dependency>,
    /// Every data assembly, in the file's order. Services, parameters and signals share these.
    pub assemblies: Vec<Arc<DataAssembly>>,
    /// Its process pictures, in the file's order, without empty ones.
    pub pictures: Vec<Picture>,
    /// Its alarms: first the flags of its assemblies, then those of its alarm set.
    pub alarms: Vec<Alarm>,
    /// What was wrong with the file, short of making it unreadable.
    pub warnings: Vec<Warning>,
}

impl Module {
    /// The service with exactly this name.
    pub fn service(&self, name: &str) -> Option<&Service> {
        self.services.iter().find(|service| service.name == name)
    }

    /// The signal with exactly this name.
    pub fn signal(&self, name: &str) -> Option<&Signal> {
        self.signals.iter().find(|signal| signal.name == name)
    }

    /// The incoming process value with exactly this name.
    pub fn input(&self, name: &str) -> Option<&Signal> {
        self.inputs.iter().find(|input| input.name == name)
    }

    /// Makes signals of the inputs that its dependencies read, since whoever checks those has to read them too.
    pub(crate) fn with_inputs_as_signals(mut self) -> Self {
        let sources =
            self.dependencies.iter().filter_map(|dependency| Some(&dependency.meaning.as_ref().ok()?.source));
        let mut read: HashSet<&str> = HashSet::new();
        for source in sources {
            match source {
                Source::Input(name) => read.extend([name.as_str()]),
                Source::When { signals: Some(condition), .. } => read.extend(condition.signals()),
                _ => {}
            }
        }
        for signal in &self.signals {
            read.remove(signal.name.as_str());
        }
        self.signals.extend(self.inputs.iter().filter(|input| read.contains(input.name.as_str())).cloned());
        self
    }

    /// Every node once, with the first assembly and attribute name that use it.
    pub fn nodes(&self) -> impl Iterator<Item = (&DataAssembly, &str, &Node)> {
        let mut seen = HashSet::new();
        let all = self.assemblies.iter().flat_map(|a| a.nodes().map(move |(name, node)| (&**a, name, node)));
        all.filter(move |&(_, _, node)| seen.insert(&node.id))
    }
}

/// An edition of VDI/VDE/NAMUR 2658-4.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Edition {
    /// Strategies, and the modes in one OpMode word. Only the module can Hold.
    EarlyDraft,
    /// Procedures, and the modes as Booleans.
    LaterDraft,
    /// The published edition, in which parameters are applied.
    #[default]
    #[serde(rename = "2022")]
    Standard2022,
}

impl Edition {
    /// Every edition, oldest first.
    pub const ALL: [Self; 3] = [Self::EarlyDraft, Self::LaterDraft, Self::Standard2022];

    /// Whether Hold is the module's alone, so that no recipe or operator can send it.
    pub fn only_module_holds(self) -> bool {
        self == Self::EarlyDraft
    }
}

impl fmt::Display for Edition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::EarlyDraft => "early draft",
            Self::LaterDraft => "later draft",
            Self::Standard2022 => "2022",
        })
    }
}

/// Something wrong in a file that still loads.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// The code of the [lint rule](crate::lint::rule) that explains it.
    pub code: &'static str,
    /// The line in the manifest, or in `entry`.
    pub line: u32,
    /// The file in the package, where it is not the manifest.
    pub entry: Option<String>,
    /// What is wrong.
    pub message: String,
}
