//! The state machine of a service, after VDI/VDE/NAMUR 2658-4.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ProcedureId;

macro_rules! coded {
    ($(#[$doc:meta])* $name:ident, $count:literal { $($variant:ident = $code:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum $name {
            $(#[doc = concat!("Code ", $code, ".")] $variant,)*
        }

        impl $name {
            /// Every one, in a fixed order that `as usize` indexes.
            pub const ALL: [Self; $count] = [$(Self::$variant,)*];

            /// Its code on the wire.
            pub fn code(self) -> u32 {
                match self { $(Self::$variant => $code,)* }
            }

            /// The one with this code on the wire.
            pub fn from_code(code: u32) -> Option<Self> {
                Self::ALL.into_iter().find(|each| each.code() == code)
            }

            /// Its name in the standard.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($variant),)* }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

coded! {
    /// The state of a service.
    State, 16 {
        Idle = 16,
        Starting = 8,
        Execute = 64,
        Completing = 65536,
        Completed = 131072,
        Resetting = 32768,
        Pausing = 8192,
        Paused = 32,
        Resuming = 16384,
        Holding = 1024,
        Held = 2048,
        Unholding = 4096,
        Stopping = 128,
        Stopped = 4,
        Aborting = 256,
        Aborted = 512,
    }
}

coded! {
    /// A command to a service.
    Command, 10 {
        Start = 4,
        Restart = 512,
        Pause = 64,
        Resume = 128,
        Complete = 1024,
        Hold = 16,
        Unhold = 32,
        Stop = 8,
        Abort = 256,
        Reset = 2,
    }
}

impl State {
    /// The state of this name, in any letter case. `Running` means `Execute`.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = if name.eq_ignore_ascii_case("Running") { "Execute" } else { name };
        Self::ALL.into_iter().find(|state| state.name().eq_ignore_ascii_case(name))
    }

    /// Where a service goes from here by itself.
    pub fn own_change(self, self_completing: bool) -> Option<Self> {
        use State::*;
        match self {
            Starting | Resuming | Unholding => Some(Execute),
            Execute => self_completing.then_some(Completing),
            Completing => Some(Completed),
            Pausing => Some(Paused),
            Holding => Some(Held),
            Stopping => Some(Stopped),
            Aborting => Some(Aborted),
            Resetting => Some(Idle),
            Idle | Completed | Paused | Held | Stopped | Aborted => None,
        }
    }

    /// Whether every procedure leaves this state by itself.
    pub fn is_transient(self) -> bool {
        self.own_change(false).is_some()
    }

    /// Whether a service is at work here: it has started and not yet come to an end.
    pub fn is_active(self) -> bool {
        !matches!(self, Self::Idle | Self::Completed | Self::Stopped | Self::Aborted | Self::Resetting)
    }
}

impl Command {
    /// The command of this name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|command| command.name().eq_ignore_ascii_case(name))
    }

    /// Whether the standard's table has this command for a state.
    pub fn applies_in(self, state: State, self_completing: bool) -> bool {
        use State::*;
        match self {
            Self::Start => state == Idle,
            Self::Restart | Self::Pause => state == Execute,
            Self::Complete => state == Execute && !self_completing,
            Self::Resume => state == Paused,
            Self::Unhold => state == Held,
            Self::Hold => {
                matches!(state, Starting | Execute | Completing | Pausing | Paused | Resuming | Unholding)
            }
            Self::Stop => matches!(state, Holding | Held) || Self::Hold.applies_in(state, self_completing),
            Self::Abort => {
                matches!(state, Stopping | Stopped) || Self::Stop.applies_in(state, self_completing)
            }
            Self::Reset => matches!(state, Completed | Stopped | Aborted),
        }
    }

    /// The state that this command leads to.
    pub fn leads_to(self) -> State {
        match self {
            Self::Start | Self::Restart => State::Starting,
            Self::Pause => State::Pausing,
            Self::Resume => State::Resuming,
            Self::Complete => State::Completing,
            Self::Hold => State::Holding,
            Self::Unhold => State::Unholding,
            Self::Stop => State::Stopping,
            Self::Abort => State::Aborting,
            Self::Reset => State::Resetting,
        }
    }

    /// Stop and Abort: no interlock, pending command or sync makes them wait.
    pub fn is_urgent(self) -> bool {
        matches!(self, Self::Stop | Self::Abort)
    }

    /// Hold, Stop and Abort: an invoke does not hold them back, and from a signal they are a trip.
    pub fn is_protective(self) -> bool {
        self == Self::Hold || self.is_urgent()
    }
}

/// A state with the procedure that is current in it. Idle has none, and every other state has one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ServiceState {
    state: State,
    procedure: Option<ProcedureId>,
}

impl ServiceState {
    /// Where every service begins.
    pub const IDLE: Self = Self { state: State::Idle, procedure: None };

    /// This state of this procedure; Idle forgets the procedure.
    pub fn new(state: State, procedure: ProcedureId) -> Self {
        Self { state, procedure: (state != State::Idle).then_some(procedure) }
    }

    /// The state.
    pub fn state(self) -> State {
        self.state
    }

    /// The current procedure.
    pub fn procedure(self) -> Option<ProcedureId> {
        self.procedure
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_procedure_has_45_transitions() {
        for self_completing in [false, true] {
            let leaving = |state: State| {
                let commands =
                    Command::ALL.iter().filter(|command| command.applies_in(state, self_completing));
                commands.count() + state.own_change(self_completing).iter().count()
            };
            assert_eq!(State::ALL.into_iter().map(leaving).sum::<usize>(), 45);
        }
    }

    #[test]
    fn names_are_read_in_any_case() {
        assert_eq!(State::from_name("RUNNING"), Some(State::Execute));
        assert_eq!(Command::from_name("unhold"), Some(Command::Unhold));
        assert_eq!(State::from_name("Executing"), None);
    }
}
