//! How simulated modules behave, where the defaults will not do.

use std::time::Duration;

use polgate_model::{Condition, ModuleId, ParameterRef, ProcedureId, ServiceId, SignalId, State, Target};

/// The modules' part in a scenario. Its times are before [`Setup::speed`](crate::Setup::speed), and its
/// conditions read only states and signals.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Script {
    /// How long procedures stay in states. Of two for the same, the later counts.
    pub stays: Vec<(ServiceId, ProcedureId, State, Stay)>,
    /// The signals that it drives.
    pub courses: Vec<Course>,
    /// What happens at given times.
    pub incidents: Vec<(Duration, Incident)>,
}

/// How long a procedure stays in a state that it leaves by itself.
#[derive(Debug, Clone, PartialEq)]
pub enum Stay {
    /// This long.
    For(Duration),
    /// This many seconds for each unit of a parameter's value.
    PerUnit(ParameterRef, f64),
    /// Until this holds.
    Until(Condition),
}

/// How a signal moves.
#[derive(Debug, Clone, PartialEq)]
pub struct Course {
    /// The signal.
    pub signal: SignalId,
    /// Its first value; `None` for bad quality.
    pub initial: Option<f64>,
    /// The least and the greatest value that its rates can take it to.
    pub bounds: (f64, f64),
    /// While each condition holds, it changes by this much a second. They add up.
    pub rates: Vec<(Condition, f64)>,
}

/// Something that befalls the modules.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Incident {
    /// A signal jumps to a value, or with `None` to bad quality.
    Signal(SignalId, Option<f64>),
    /// A module gives a command by itself, or someone at its panel does.
    Command(Target),
    /// All of a module's services are Idle.
    Reboot(ModuleId),
}
