//! A module's description, as a plugin sees it.

use std::fmt::Display;

use crate::{Condition, Error, Result, Target};

macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($word:ident)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name {
            $(#[doc = stringify!($word)] $word,)*
        }

        impl $name {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$word),*];

            /// Its name in a plant file.
            pub fn name(self) -> &'static str {
                [$(stringify!($word)),*][self as usize]
            }
        }
    };
}

words! {
    /// A state of a service.
    State {
        Idle Starting Execute Completing Completed Pausing Paused Resuming
        Holding Held Unholding Stopping Stopped Aborting Aborted Resetting
    }
}

words! {
    /// A command to a service.
    Command { Start Restart Pause Resume Complete Hold Unhold Stop Abort Reset }
}

/// The kind of value that a parameter or a signal has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ValueKind {
    /// A real number.
    Analog,
    /// A whole number.
    Integer,
    /// A switch.
    Binary,
    /// A string, which no condition can read.
    Text,
}

/// One module of the plant.
#[derive(Debug, Clone, PartialEq)]
pub struct Module {
    /// Its name in the plant file.
    pub name: String,
    /// That name as rules write it, in quotes if it needs them.
    pub path: String,
    /// Its services.
    pub services: Vec<Service>,
    /// The values that conditions can read.
    pub signals: Vec<Signal>,
    /// The process values that a recipe can write.
    pub inputs: Vec<Parameter>,
    /// What its MTP says that it is. None if it has no MTP.
    pub module_type: Option<ModuleType>,
}

/// The type of a module, from its MTP.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModuleType {
    /// The type's name.
    pub name: String,
    /// The type's version.
    pub version: Option<String>,
    /// Who makes it.
    pub vendor: Option<String>,
}

/// A service. [`Stateful`] has its commands and conditions.
#[derive(Debug, Clone, PartialEq)]
pub struct Service {
    /// The name that recipes use.
    pub name: String,
    /// `Module.Service`
    pub path: String,
    /// Its procedures: at least one.
    pub procedures: Vec<Procedure>,
    /// Its configuration parameters.
    pub configuration: Vec<Parameter>,
    /// The commands that its state machine does not have.
    pub lacks: Vec<Command>,
}

/// One way in which a service can run. [`Stateful`] has its commands and conditions.
#[derive(Debug, Clone, PartialEq)]
pub struct Procedure {
    /// The name that recipes use.
    pub name: String,
    /// `Module.Service.Procedure`
    pub path: String,
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// The valves, drives and the like that it holds.
    pub equipment: Vec<Equipment>,
    /// Whether it ends by itself.
    pub self_completing: bool,
    /// Whether a plain Start selects it.
    pub is_default: bool,
}

/// Something that a procedure holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Equipment {
    /// Its name in the module.
    pub name: String,
    /// The states in which it is occupied. With none, it is for the whole run.
    pub states: Vec<State>,
}

/// A parameter, or a process value that a recipe can write.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    /// The name that recipes use.
    pub name: String,
    /// Its owner's path and its name.
    pub path: String,
    /// The kind of value.
    pub kind: ValueKind,
    /// The unit's symbol, if the description states one.
    pub unit: Option<String>,
    /// The least value, if the description states one.
    pub min: Option<f64>,
    /// The greatest value, if the description states one.
    pub max: Option<f64>,
}

/// A value that a module shows. It compares with a number in its own unit, or with text such as `"2 bar"`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signal {
    /// The name that conditions use.
    pub name: String,
    /// `Module.Signal`
    pub path: String,
    /// The kind of value.
    pub kind: ValueKind,
    /// The unit's symbol, if the description states one.
    pub unit: Option<String>,
}

/// Where a neighbour lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// It feeds this module.
    Upstream,
    /// This module feeds it.
    Downstream,
}

/// A pipe to another module.
#[derive(Debug, Clone, PartialEq)]
pub struct Connection {
    /// Where the neighbour lies.
    pub side: Side,
    /// Its name in the plant file.
    pub neighbour: String,
    /// Its description, only if the plant file lets this plugin name it.
    pub module: Option<Module>,
}

fn found<T>(part: Option<T>, owner: &str, kind: &str, name: &str) -> Result<T> {
    part.ok_or_else(|| Error(format!("{owner} has no {kind} `{name}`")))
}

impl Module {
    /// The service of this name.
    pub fn service(&self, name: &str) -> Result<&Service> {
        found(self.services.iter().find(|each| each.name == name), &self.path, "service", name)
    }

    /// The signal of this name.
    pub fn signal(&self, name: &str) -> Result<&Signal> {
        found(self.signals.iter().find(|each| each.name == name), &self.path, "signal", name)
    }

    /// The input of this name.
    pub fn input(&self, name: &str) -> Result<&Parameter> {
        found(self.inputs.iter().find(|each| each.name == name), &self.path, "input", name)
    }
}

impl Service {
    /// The procedure of this name.
    pub fn procedure(&self, name: &str) -> Result<&Procedure> {
        found(self.procedures.iter().find(|each| each.name == name), &self.path, "procedure", name)
    }

    /// Every parameter of this name, in its configuration and its procedures. There is at least one.
    pub fn parameters(&self, name: &str) -> Result<Vec<&Parameter>> {
        let all = self.configuration.iter().chain(self.procedures.iter().flat_map(|each| &each.parameters));
        let named: Vec<_> = all.filter(|each| each.name == name).collect();
        found((!named.is_empty()).then_some(named), &self.path, "parameter", name)
    }

    /// Whether one of its procedures holds this equipment.
    pub fn uses(&self, equipment: &str) -> bool {
        self.procedures.iter().any(|procedure| procedure.uses(equipment))
    }
}

impl Procedure {
    /// The parameter of this name.
    pub fn parameter(&self, name: &str) -> Result<&Parameter> {
        found(self.parameters.iter().find(|each| each.name == name), &self.path, "parameter", name)
    }

    /// Whether it holds this equipment.
    pub fn uses(&self, equipment: &str) -> bool {
        self.equipment.iter().any(|held| held.name == equipment)
    }
}

impl Signal {
    /// `M.Signal < amount`
    pub fn below(&self, amount: impl Display) -> Condition {
        self.compared("<", &amount)
    }

    /// `M.Signal <= amount`
    pub fn at_most(&self, amount: impl Display) -> Condition {
        self.compared("<=", &amount)
    }

    /// `M.Signal == amount`
    pub fn equals(&self, amount: impl Display) -> Condition {
        self.compared("==", &amount)
    }

    /// `M.Signal >= amount`
    pub fn at_least(&self, amount: impl Display) -> Condition {
        self.compared(">=", &amount)
    }

    /// `M.Signal > amount`
    pub fn above(&self, amount: impl Display) -> Condition {
        self.compared(">", &amount)
    }

    /// `M.Switch`
    pub fn is_on(&self) -> Condition {
        Condition::single(self.path.clone())
    }

    fn compared(&self, relation: &str, amount: &dyn Display) -> Condition {
        Condition::single(format!("{} {relation} {amount}", self.path))
    }
}

macro_rules! commands {
    ($($method:ident $command:ident,)*) => {$(
        #[doc = concat!("Its ", stringify!($command), ".")]
        fn $method(&self) -> Target {
            self.command(Command::$command)
        }
    )*};
}

/// A service, or one procedure of it: what takes commands and has a state.
pub trait Stateful {
    /// Its name as rules write it.
    fn path(&self) -> &str;

    /// It is in this state.
    fn is(&self, state: State) -> Condition {
        Condition::single(format!("{} is {}", self.path(), state.name()))
    }

    /// It has been started, and has not come to rest in Completed, Stopped or Aborted.
    fn is_active(&self) -> Condition {
        use State::{Aborted, Completed, Idle, Resetting, Stopped};
        let active = State::ALL
            .iter()
            .filter(|state| !matches!(state, Idle | Completed | Stopped | Aborted | Resetting));
        Condition::any(active.map(|&state| self.is(state)))
    }

    /// This command to it.
    fn command(&self, command: Command) -> Target {
        Target(format!("{}.{}", self.path(), command.name()))
    }

    commands! {
        start Start, restart Restart, pause Pause, resume Resume, complete Complete,
        hold Hold, unhold Unhold, stop Stop, abort Abort, reset Reset,
    }
}

impl Stateful for Service {
    fn path(&self) -> &str {
        &self.path
    }
}

impl Stateful for Procedure {
    fn path(&self) -> &str {
        &self.path
    }
}
