//! What a batch as a whole is doing.

use polgate_gate::Verified;
use polgate_model::StateTest;
use serde::Serialize;

use crate::Time;
use crate::proof::Question;

/// What the batch as a whole is doing.
#[derive(Debug)]
pub(crate) enum Mode {
    /// The recipe waits for a proof from the present state.
    Checking {
        /// What the gate was asked, once it was.
        asked: Option<Question>,
        /// Whether the recipe was moving, and so is neither beginning nor coming back from a hold.
        is_midway: bool,
    },
    /// The recipe moves, under this proof.
    Running(Box<Verified>),
    /// The rest of the recipe is proved for the services as they will be, and the batch's own Hold is taken back.
    Unholding { since: Time },
    /// Hold goes to the services that are executing.
    Holding { reason: String },
    /// Nothing but protective commands goes out.
    Held {
        reason: String,
        /// Set if the services were left to go on, so that a fault is met as it would have been before.
        pause: Option<Pause>,
    },
    /// The operator's Stop or Abort goes to the services in use.
    Ending { since: Time },
    /// There is no recipe, only the plant's rules to keep.
    Tending,
}

/// When a pause came.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pause {
    /// While the recipe was moving.
    Midway,
    /// While it was on its way back from a hold.
    Resuming,
}

/// What a batch that is not over is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It waits for the gate.
    Checking,
    /// Its recipe moves.
    Running,
    /// Its services are given Hold.
    Holding,
    /// It waits for an operator.
    Held,
    /// Its services are given Unhold.
    Unholding,
    /// Its services are given Stop or Abort.
    Ending,
}

impl Mode {
    /// Whether the recipe moves, or would but for a pause or a proof that is being renewed.
    pub fn is_midway(&self) -> bool {
        matches!(
            self,
            Self::Running(_)
                | Self::Checking { is_midway: true, .. }
                | Self::Held { pause: Some(Pause::Midway), .. }
        )
    }

    pub fn is_running(&self) -> bool {
        matches!(self, Self::Running(_))
    }

    pub fn ruled_out(&self) -> &[StateTest] {
        if let Self::Running(proof) = self { proof.ruled_out() } else { &[] }
    }

    pub fn is_paused(&self) -> bool {
        matches!(self, Self::Held { pause: Some(_), .. })
    }

    pub fn is_halted(&self) -> bool {
        matches!(self, Self::Holding { .. } | Self::Held { .. } | Self::Ending { .. } | Self::Tending)
    }
}
