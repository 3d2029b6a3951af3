//! What can be asked of a link, and its answers.

use polgate_model::{Command, ParameterRef, ProcedureId, Value};

use crate::Error;

/// One command, with all that must be in place before it.
#[derive(Debug, Clone, PartialEq)]
pub struct Order {
    /// The service.
    pub service: usize,
    /// The command.
    pub command: Command,
    /// For Start, the procedure to select; `None` is the default. Any other command goes only while this one is current.
    pub procedure: Option<ProcedureId>,
    /// The values to set first, in the parameters' own units.
    pub parameters: Vec<(ParameterRef, Value)>,
}

impl Order {
    /// A command with no procedure named and no parameters.
    pub fn new(service: usize, command: Command) -> Self {
        Self { service, command, procedure: None, parameters: Vec::new() }
    }
}

/// What became of a command.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub enum Delivery {
    /// The service took it. The states that show so are already in the stream of events.
    Taken,
    /// The service did not take it and no longer can, so it may be sent again.
    NotTaken(Error),
    /// The evidence does not decide. Read the service before sending again.
    Unknown(Error),
}

/// A part of a module that a batch will use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    /// A service, to be commanded.
    Service(usize),
    /// A parameter of a service, to be set.
    Parameter(usize, ParameterRef),
    /// The report values of a service's procedure.
    Reports(usize, ProcedureId),
    /// A signal.
    Signal(usize),
    /// An incoming process value, to be written.
    Input(usize),
}

/// The limits and the unit of a part, whether they are constants in the MTP or live.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Range {
    /// A parameter's least value.
    pub min: Option<f64>,
    /// A parameter's greatest value.
    pub max: Option<f64>,
    /// The unit's code.
    pub unit: Option<u32>,
}

/// One report value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Its name in the MTP.
    pub name: String,
    /// `None` if its quality is bad or its node is missing.
    pub value: Option<Value>,
    /// The text that the value stands for, if it is enumerated.
    pub text: Option<String>,
    /// The unit's code.
    pub unit: Option<u32>,
}
