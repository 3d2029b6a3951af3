//! Services and their procedures.

use std::collections::BTreeMap;
use std::sync::Arc;

use polgate_model::{Command, State};
use serde::Serialize;

use super::{DataAssembly, Parameter, Signal, Texts};

/// A function that a module offers, with the standard's state machine.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Service {
    /// Its name in the file, such as `PLC_PRG.Mix`. Only a broken file repeats one.
    pub name: String,
    /// Its ServiceControl; empty if the link to it dangles.
    pub control: Arc<DataAssembly>,
    /// Its procedures, in the file's order. If there are any, exactly one is the default.
    pub procedures: Vec<Procedure>,
    /// Its configuration parameters.
    pub configuration: Vec<Parameter>,
    /// The optional parts of the state machine that it does not have.
    pub lacks: Vec<Loop>,
    /// What PosTextID stands for.
    pub positions: Texts,
    /// What InteractQuestionID stands for.
    pub questions: BTreeMap<i64, Question>,
    /// Why it cannot be commanded, if it cannot. Its procedures are then unusable too.
    pub unusable: Option<Defect>,
    /// Its line in the file, or 0 if it was built.
    pub line: u32,
}

impl Service {
    /// The procedure with exactly this name.
    pub fn procedure(&self, name: &str) -> Option<&Procedure> {
        self.procedures.iter().find(|procedure| procedure.name == name)
    }

    /// The procedure that a plain Start selects.
    pub fn default_procedure(&self) -> Option<&Procedure> {
        self.procedures.iter().find(|procedure| procedure.default)
    }
}

/// One way of running a service.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Procedure {
    /// Its name in the file.
    pub name: String,
    /// The number that selects it. It may be 0.
    pub id: u32,
    /// Whether it ends by itself.
    pub self_completing: bool,
    /// Whether the file marks it as the default, or marks none and it is the first.
    pub default: bool,
    /// Its health view, if it has one.
    pub health: Option<Arc<DataAssembly>>,
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// Its report values, with those that the file gives the whole service.
    pub reports: Vec<Signal>,
    /// The process values that it reads, with those of the whole service.
    pub inputs: Vec<Signal>,
    /// The process values that it gives, with those of the whole service.
    pub outputs: Vec<Signal>,
    /// The equipment that it holds, with that of the whole service.
    pub equipment: Vec<Equipment>,
    /// Why it cannot be started, if it cannot.
    pub unusable: Option<Defect>,
    /// Its line in the file, or 0 if it was built.
    pub line: u32,
}

impl Procedure {
    /// Its id, or none if the file gives it none that can be read.
    pub fn declared_id(&self) -> Option<u32> {
        (self.unusable != Some(Defect::BadAttribute("id"))).then_some(self.id)
    }
}

/// A valve, drive or the like that a procedure holds, so that no other service can have it meanwhile.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Equipment {
    /// The name of its data assembly.
    pub name: String,
    /// The states in which it is occupied, by rising code. Empty if it is used for the whole run.
    pub states: Vec<State>,
    /// Its line in the file, or 0 if it was built.
    pub line: u32,
}

/// An optional part of the state machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
pub enum Loop {
    /// Pause and Resume.
    Pause,
    /// Hold and Unhold.
    Hold,
    /// Stop.
    Stop,
    /// Restart.
    Restart,
}

impl Loop {
    /// Every optional part.
    pub const ALL: [Self; 4] = [Self::Pause, Self::Hold, Self::Stop, Self::Restart];

    /// The commands that a service without it never accepts.
    pub fn commands(self) -> &'static [Command] {
        match self {
            Self::Pause => &[Command::Pause, Command::Resume],
            Self::Hold => &[Command::Hold, Command::Unhold],
            Self::Stop => &[Command::Stop],
            Self::Restart => &[Command::Restart],
        }
    }
}

/// A question that a service may put to the operator.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Question {
    /// The question.
    pub text: String,
    /// The answers, by the number to write to InteractAnswerID.
    pub answers: Texts,
}

/// Why a part of a module cannot be used. It reads on from "cannot be used: ".
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Defect {
    /// Its RefID leads nowhere.
    #[error("the MTP links it to no data assembly")]
    NoAssembly,
    /// Its RefID leads to several data assemblies, or to one that another service has too.
    #[error("the MTP does not say which data assembly is its own")]
    AmbiguousAssembly,
    /// A role that it cannot do without has no node.
    #[error("the MTP gives its {0} no OPC UA node")]
    NoNode(&'static str),
    /// The service has no procedures.
    #[error("the MTP gives it no procedure")]
    NoProcedures,
    /// Another has the same name.
    #[error("the MTP gives another the same name")]
    RepeatedName,
    /// The module could not tell it from another procedure.
    #[error("its id {id} is also that of {other}")]
    RepeatedId {
        /// The id.
        id: u32,
        /// The other procedure.
        other: String,
    },
    /// An attribute that it cannot do without is absent or unreadable.
    #[error("its {0} is missing from the MTP or cannot be read")]
    BadAttribute(&'static str),
}
