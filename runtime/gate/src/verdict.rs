//! The gate's answer, and the proof of it that a batch starts from.

use std::fmt;
use std::num::NonZeroU8;
use std::sync::Arc;

use polgate_model::{Batch, Beginning, Chart, Plant, StateTest};
use polgate_petri::{BigUint, OutOfBudget};
use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::reduce::Reduction;
use crate::{Assumption, Finding, Warning};

/// Whether a recipe may run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Decision {
    /// It can always still finish, and reaches nothing forbidden.
    Verified,
    /// It can fail.
    Refused,
    /// The gate came to no end. That starts nothing.
    Undecided,
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Verified => "verified",
            Self::Refused => "refused",
            Self::Undecided => "undecided",
        })
    }
}

/// Why the gate came to no end.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Interruption {
    /// The budget ran out.
    #[error("{cause} on {part}")]
    Budget {
        /// Which limit.
        cause: OutOfBudget,
        /// The part of the plant that was too large.
        part: String,
    },
    /// A reduction rule failed. That is bad input, not a lack of budget.
    #[error("the reduction rule {rule} failed: {message}")]
    RuleFailed {
        /// The rule's name.
        rule: String,
        /// Its error.
        message: String,
    },
    /// The net and the model disagree, so neither is believed.
    #[error("the gate's two accounts of this recipe disagree, which is a fault in polgate: {0}")]
    Inconsistent(&'static str),
}

/// One transition of a firing sequence.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Firing {
    /// Its name in the unreduced net.
    pub transition: String,
    /// What happens, in the plant's words.
    pub text: String,
}

/// The gate's answer for one recipe.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the recipe may run.
    #[serde(rename = "verdict")]
    pub decision: Decision,
    /// The recipe's name.
    pub recipe: String,
    /// How many faults the gate was to cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub faults: Option<NonZeroU8>,
    /// Why it is refused.
    pub findings: Vec<Finding>,
    /// What is probably not meant.
    pub warnings: Vec<Warning>,
    /// What the proof takes for granted.
    pub assumptions: Vec<Assumption>,
    /// Why the search came to no end. With findings, it means that there may be more.
    #[serde(serialize_with = "as_text")]
    pub interruption: Option<Interruption>,
    /// How many states were searched, counting every combination of the independent parts.
    #[serde(serialize_with = "as_text")]
    pub states: Option<BigUint>,
    /// What each rule removed, if [`Options::explain`](crate::Options::explain) asks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reductions: Vec<Reduction>,
    /// One way to the end, if [`Options::firing_sequence`](crate::Options::firing_sequence) asks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub firing_sequence: Vec<Firing>,
    #[serde(skip)]
    pub(crate) verified: Option<Verified>,
}

impl Verdict {
    /// The licence to run, if the recipe is verified.
    pub fn verified(&self) -> Option<Verified> {
        self.verified.clone()
    }
}

pub(crate) fn as_text<S: Serializer>(value: &Option<impl ToString>, to: S) -> Result<S::Ok, S::Error> {
    value.as_ref().map(ToString::to_string).serialize(to)
}

/// A recipe that the gate has proved on a plant from a beginning. Only the gate can make one.
#[derive(Debug, Clone)]
pub struct Verified {
    plant: Arc<Plant>,
    chart: Arc<Chart>,
    beginning: Beginning,
    assumptions: Vec<Assumption>,
    ruled_out: Vec<StateTest>,
    digest: String,
}

impl Verified {
    pub(crate) fn new(
        plant: &Arc<Plant>,
        chart: &Arc<Chart>,
        beginning: Beginning,
        assumptions: Vec<Assumption>,
        ruled_out: Vec<StateTest>,
    ) -> Self {
        let digest = digest(Batch { plant, chart }, &beginning);
        Self { plant: Arc::clone(plant), chart: Arc::clone(chart), beginning, assumptions, ruled_out, digest }
    }

    /// The plant.
    pub fn plant(&self) -> &Arc<Plant> {
        &self.plant
    }

    /// The recipe.
    pub fn chart(&self) -> &Arc<Chart> {
        &self.chart
    }

    /// The recipe on the plant.
    pub fn batch(&self) -> Batch<'_> {
        Batch { plant: &self.plant, chart: &self.chart }
    }

    /// The states that the proof starts from.
    pub fn beginning(&self) -> &Beginning {
        &self.beginning
    }

    /// What the proof takes for granted.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// The states that the proof assumes no service enters. A batch must hold if one does.
    pub fn ruled_out(&self) -> &[StateTest] {
        &self.ruled_out
    }

    /// The SHA-256, in hex, of the contents of the source files, the parameters and the beginning.
    pub fn digest(&self) -> &str {
        &self.digest
    }
}

fn digest(Batch { plant, chart }: Batch<'_>, beginning: &Beginning) -> String {
    let mut hasher = Sha256::new_with_prefix("polgate proof 1");
    // Each field goes in with its length, so that no two lists of fields give the same bytes.
    let mut field = |kind: &str, value: &str| hasher.update(format!("\n{kind} {} {value}", value.len()));
    plant.sources.iter().for_each(|source| field("plant", &source.sha256));
    chart.sources.iter().for_each(|source| field("recipe", &source.sha256));
    for (name, quantity) in &chart.parameters {
        field("parameter", name);
        field("value", &quantity.to_string());
    }
    field("beginning", &serde_json::to_string(beginning).expect("a beginning is plain data"));
    hex::encode(hasher.finalize())
}
