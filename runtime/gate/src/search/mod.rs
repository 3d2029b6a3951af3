//! The searches through every order of a batch's moves.

pub(crate) mod explicit;
mod run;
pub(crate) mod symbolic;

use polgate_model::StepId;
use polgate_petri::BigUint;

use crate::reduce::Log;
use crate::{Finding, Firing};

/// The most findings of one kind that a verdict explains.
const MOST_FINDINGS: usize = 5;

/// What a search has found so far. It stands even if the search is interrupted.
#[derive(Debug, Default)]
pub(crate) struct Results {
    pub(crate) findings: Vec<Finding>,
    pub(crate) dead_steps: Vec<StepId>,
    pub(crate) states: Option<BigUint>,
    pub(crate) log: Log,
    pub(crate) firing_sequence: Vec<Firing>,
}
