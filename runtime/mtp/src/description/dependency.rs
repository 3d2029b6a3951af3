//! The dependencies that an MTP declares, the same for every dialect.

use std::fmt;

use polgate_model::{Command, State};
use serde::Serialize;

use super::Expression;

/// One dependency element of the file. The module enforces it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Dependency {
    /// The element's name.
    pub name: String,
    /// What it says. One that is not understood is kept, and must stop the gate.
    pub meaning: Result<Relation, NotUnderstood>,
    /// The file in the package, where it is not the manifest.
    pub entry: Option<String>,
    /// Its line in the file, or 0 if it was built.
    pub line: u32,
}

/// What a dependency says.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Relation {
    /// How the source acts on the target.
    pub kind: DependencyKind,
    /// The cause.
    pub source: Source,
    /// The effect.
    pub target: Target,
    /// For an enable: which other enables on its target are alternatives to it.
    pub alternatives: Alternatives,
}

/// How a source acts on a target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DependencyKind {
    /// The target is accepted only while the source holds.
    Enable,
    /// The target is not accepted while the source holds.
    Disable,
    /// The target is carried out with the source command.
    Sync,
    /// As force, and the source service is held until the target is carried out.
    Invoke,
    /// The target becomes pending when the source comes true.
    Force,
}

/// Which enables on one target are alternatives. Of each set of alternatives one must hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Alternatives {
    /// All that say so, as in a DependencySet and a ServiceRelationMatrix.
    #[default]
    Any,
    /// Those with the same source service. The draft's ServiceEnable makes each source necessary,
    /// and has to list a service once for each of its procedures or states.
    SameService,
}

/// The cause of a dependency.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// All of these hold. Force and invoke have exactly one state, or only the signals.
    When {
        /// States of services.
        states: Vec<(Part, State)>,
        /// A condition on signals.
        signals: Option<Expression>,
    },
    /// The command is carried out. Only a sync has this.
    Command(Part, Command),
    /// An incoming end: the Boolean input of this name, which stands for a source in another module.
    Input(String),
}

/// The effect of a dependency.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// Each of these commands.
    Commands(Vec<(Part, Command)>),
    /// An outgoing end: the Boolean signal of this name, which stands for a target in another module.
    Output(String),
}

/// A service, or one of its procedures, by their names in the file.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Part {
    /// The service.
    pub service: String,
    /// The procedure, or none for the service with any.
    pub procedure: Option<String>,
}

/// Why a dependency is not understood. It reads on from "is not understood: ".
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NotUnderstood {
    /// Its class is none of the known ones.
    #[error("its class `{0}` is no known kind of dependency")]
    Class(String),
    /// It has an attribute that may change its meaning.
    #[error("it has the unknown attribute `{0}`")]
    Attribute(String),
    /// Something that it needs is absent.
    #[error("it gives no {0}")]
    Missing(String),
    /// A reference leads nowhere, or to the wrong sort of thing.
    #[error("`{reference}` is not {wanted} of this module")]
    Reference {
        /// The reference as written.
        reference: String,
        /// What it should lead to.
        wanted: &'static str,
    },
    /// A reference leads to several things.
    #[error("`{0}` fits several parts of this module")]
    Ambiguous(String),
    /// A code is that of no state or command.
    #[error("`{code}` is not the code of {wanted}")]
    Code {
        /// The code as written.
        code: String,
        /// A state or a command.
        wanted: &'static str,
    },
    /// Its parts are each sound, but do not go together.
    #[error("{0}")]
    Form(&'static str),
    /// What it refers to is not in the package.
    #[error("it refers to `{0}`, which is not in the package")]
    Absent(String),
    /// The diagram of its signal condition cannot be followed.
    #[error("its PLCopen diagram {0}")]
    Diagram(String),
}

impl Part {
    /// A service, with any procedure.
    pub fn service(service: impl Into<String>) -> Self {
        Self { service: service.into(), procedure: None }
    }

    /// One procedure of a service.
    pub fn procedure(service: impl Into<String>, procedure: impl Into<String>) -> Self {
        Self { service: service.into(), procedure: Some(procedure.into()) }
    }
}

impl Relation {
    /// A relation as a DependencySet has it.
    pub fn new(kind: DependencyKind, source: Source, target: Target) -> Self {
        Self { kind, source, target, alternatives: Alternatives::Any }
    }
}

impl Source {
    /// One state.
    pub fn state(part: Part, state: State) -> Self {
        Self::When { states: vec![(part, state)], signals: None }
    }

    /// A condition on signals.
    pub fn signals(condition: Expression) -> Self {
        Self::When { states: Vec::new(), signals: Some(condition) }
    }
}

impl Target {
    /// One command.
    pub fn command(part: Part, command: Command) -> Self {
        Self::Commands(vec![(part, command)])
    }
}

impl DependencyKind {
    /// Every kind.
    pub const ALL: [Self; 5] = [Self::Enable, Self::Disable, Self::Sync, Self::Invoke, Self::Force];

    /// Whether it allows or forbids its target, and does not cause it.
    pub fn is_interlock(self) -> bool {
        matches!(self, Self::Enable | Self::Disable)
    }
}

impl fmt::Display for DependencyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.service)?;
        self.procedure.iter().try_for_each(|procedure| write!(f, ".{procedure}"))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::When { states, signals } => {
                let mut all: Vec<_> =
                    states.iter().map(|(part, state)| format!("{part} is {state}")).collect();
                all.extend(
                    signals.iter().map(|e| if states.is_empty() { e.to_string() } else { format!("({e})") }),
                );
                f.write_str(&all.join(" and "))
            }
            Self::Command(part, command) => write!(f, "{part}.{command}"),
            Self::Input(name) => write!(f, "the input {name}"),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Commands(commands) => {
                let all: Vec<_> =
                    commands.iter().map(|(part, command)| format!("{part}.{command}")).collect();
                f.write_str(&all.join(", "))
            }
            Self::Output(name) => write!(f, "the output {name}"),
        }
    }
}

/// In the words of a plant file: `enable Distil.Start when Inert is Completed`.
impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let link = if self.kind == DependencyKind::Sync { "with" } else { "when" };
        write!(f, "{} {} {link} {}", self.kind, self.target, self.source)
    }
}
