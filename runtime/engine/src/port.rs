//! What goes into an engine, and what comes out.

use std::sync::Arc;
use std::time::Duration;

use polgate_gate::Verdict;
use polgate_model::{
    Beginning, InputId, ModuleId, ParameterRef, ProcedureId, ServiceId, ServiceState, SignalId, Target, Value,
};

use crate::{Entry, Event};

/// A moment, as the time since the Unix epoch, so that a timer means the same after a restart.
pub type Time = Duration;

/// Names one [`Job`] or [`Order`](crate::Order) of one engine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticket(pub(crate) u64);

/// Work on a module. A service has one job at a time, and every job ends in one [`Input::Done`].
#[derive(Debug, Clone, PartialEq)]
pub enum Job {
    /// Prepare this command, answer [`Input::Prepared`], and wait for [`Output::Send`] or [`Output::Cancel`].
    Command {
        /// The command. A Start names its procedure.
        target: Target,
        /// The parameters to set first, in their own units.
        parameters: Vec<(ParameterRef, Value)>,
        /// Whether the service has to go back to Automatic-Internal afterwards, sent or not.
        release: bool,
    },
    /// Set parameters.
    Set {
        /// The service.
        service: ServiceId,
        /// The parameters, in their own units.
        parameters: Vec<(ParameterRef, Value)>,
        /// Whether the service has to go back to Automatic-Internal afterwards.
        release: bool,
    },
    /// Write a process value.
    Write(InputId, Value),
    /// Put a service in Automatic-Internal, where its module can command it.
    Release(ServiceId),
    /// Read the report values of a procedure that has ended, and give them as an [`Input::Note`].
    Report(ServiceId, ProcedureId),
}

impl Job {
    /// The service that it occupies.
    pub fn service(&self) -> Option<ServiceId> {
        match *self {
            Self::Command { target, .. } => Some(target.service),
            Self::Set { service, .. } | Self::Release(service) | Self::Report(service, _) => Some(service),
            Self::Write(..) => None,
        }
    }
}

/// How a job ended. Each text is a whole sentence for the operator.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Done {
    /// It is done. A command is taken, and the states that show so were reported before this.
    Ok,
    /// It was cancelled before the command was written.
    Cancelled,
    /// No command was taken, and the same job may work later with nothing mended.
    NotYet(String),
    /// The module saw the command and provably did not take it.
    Ignored(String),
    /// No command was taken, and trying again will not help.
    Failed(String),
    /// The command may or may not have been taken.
    Unknown(String),
}

/// What an operator can ask of a batch.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// No more actions or transitions. The services go on.
    Pause,
    /// Pause, and Hold the services that are executing.
    Hold,
    /// Verify the rest of the recipe, Unhold what the batch held, and go on.
    Resume,
    /// Stop the services, and end the batch.
    Stop,
    /// Abort the services, and end the batch.
    Abort,
    /// Yes to this question of the recipe.
    Confirm(Arc<str>),
    /// Whether this service took the Start whose outcome the evidence does not decide.
    Settle {
        /// The service.
        service: ServiceId,
        /// If it did, the recipe goes on after that action; if not, the Start is sent.
        taken: bool,
    },
    /// The next Resume is to Unhold this service too. It is for a Hold that the batch has no record of.
    Unhold(ServiceId),
}

/// Something that happened.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Input {
    /// A service is in this state.
    Service(ServiceId, ServiceState),
    /// A service shows something that is no state.
    Unreadable(ServiceId, String),
    /// A signal has this value; `None` if its quality is bad.
    Signal(SignalId, Option<f64>),
    /// A module is out of reach, for this reason. All that it reported is unknown until it is reported again.
    LinkDown(ModuleId, String),
    /// A module is within reach again, and has reported afresh.
    LinkUp(ModuleId),
    /// Someone took a service out of the mode that it is commanded in; the text says into which.
    ModeLost(ServiceId, String),
    /// A command is ready to be sent.
    Prepared(Ticket),
    /// A job has ended.
    Done(Ticket, Done),
    /// The gate's answer to the latest [`Output::Verify`]. The modules have been read afresh since it was given.
    Verdict(Box<Verdict>),
    /// The operator of this name asks for something.
    Operator(String, Request),
    /// Nobody is there to answer the recipe's questions.
    NoOperator,
    /// The journal cannot be written any more.
    JournalFailed(String),
    /// Something for the record that the engine need not understand.
    Note(Event),
}

/// Something to do. The order counts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// Append this to the journal.
    Record(Box<Entry>),
    /// Make the journal durable, then begin this job.
    Begin(Ticket, Job),
    /// Make the journal durable, then write the prepared command.
    Send(Ticket),
    /// Give up a command that has not been sent.
    Cancel(Ticket),
    /// Ask the gate about the recipe from here, read the modules afresh, and answer [`Input::Verdict`].
    Verify(Beginning),
    /// The service took an operator's [`Order`](crate::Order), or the order has failed for this reason.
    Obeyed(Ticket, Result<(), String>),
}
