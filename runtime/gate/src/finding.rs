//! What a verdict has to say: findings, warnings and assumptions.

use std::fmt;

use polgate_model::{Author, BatchState, Change, Claim, Move, Origin, ServiceId, ServiceState, StepId};
use serde::Serialize;

/// The ways in which a recipe can fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingKind {
    /// Some reachable state has no way left to finish.
    Stuck,
    /// Some reachable state meets a `never`, or two services use the same equipment, or `safe` is not met after a fault.
    Forbidden,
    /// A transition activates an active step, or reaches `end` beside one.
    UnsafeChart,
    /// The recipe is well formed, but wrong for the plant.
    Invalid,
}

impl FindingKind {
    /// What this says of a recipe, as the heading of a refusal.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Stuck => "this recipe can get stuck",
            Self::Forbidden => "this recipe can reach a forbidden state",
            Self::UnsafeChart => "this recipe's branches do not fit together",
            Self::Invalid => "this recipe is wrong for the plant",
        }
    }
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stuck => "stuck",
            Self::Forbidden => "forbidden",
            Self::UnsafeChart => "unsafe-chart",
            Self::Invalid => "invalid",
        })
    }
}

/// A place in a user's file, and its part in a finding.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Label {
    /// The place.
    #[serde(flatten)]
    pub origin: Origin,
    /// What happens there.
    pub text: String,
}

/// A move, and what it did to the services.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Played {
    /// The move.
    pub made: Move,
    /// The changes of the outcome that it had.
    pub changes: Vec<Change>,
}

/// A way through a batch that the model has replayed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Path {
    /// Where it begins.
    pub start: BatchState,
    /// Every move, in order.
    pub moves: Vec<Played>,
}

/// How a batch stands at one point of a trace.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Moment {
    /// The active steps.
    pub steps: Vec<StepId>,
    /// The services that the trace is about.
    pub services: Vec<(ServiceId, ServiceState)>,
}

/// One reason to refuse a recipe.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub kind: FindingKind,
    /// What goes wrong, in one sentence that stands alone.
    pub message: String,
    /// The places involved, the chief one first.
    pub labels: Vec<Label>,
    /// How it comes about, in the plant's words: the moves that matter.
    pub trace: Vec<String>,
    /// How the batch stands after each line of `trace`, and last at the end, which any further lines are about.
    #[serde(skip)]
    pub moments: Vec<Moment>,
    /// The position in `trace` of the move after which the recipe cannot finish.
    pub point_of_no_return: Option<usize>,
    /// How it comes about, as moves of the model. An `invalid` finding needs none.
    #[serde(skip)]
    pub path: Option<Path>,
    /// What to do about it.
    pub hint: Option<String>,
    /// The plugins whose rules are involved.
    pub plugins: Vec<String>,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, message: String) -> Self {
        Self {
            kind,
            message,
            labels: Vec::new(),
            trace: Vec::new(),
            moments: Vec::new(),
            point_of_no_return: None,
            path: None,
            hint: None,
            plugins: Vec::new(),
        }
    }

    pub(crate) fn label(&mut self, origin: &Origin, text: impl Into<String>) {
        let label = Label { origin: origin.clone(), text: text.into() };
        if !self.labels.contains(&label) {
            self.labels.push(label);
        }
    }

    /// Labels the place of a rule, with its author's reason.
    pub(crate) fn cite(&mut self, claim: &Claim, text: &str) {
        let text = match (&claim.author, &claim.reason) {
            (Author::PlantFile, None) => text.to_owned(),
            (Author::PlantFile, Some(reason)) => format!("{text} ({reason})"),
            (author, None) => format!("{text} (says {author})"),
            (author, Some(reason)) => format!("{text} (says {author}: {reason})"),
        };
        self.label(&claim.origin, text);
        self.involve(&claim.author);
    }

    pub(crate) fn involve(&mut self, author: &Author) {
        if let Author::Plugin(name) = author
            && !self.plugins.iter().any(|known| **known == **name)
        {
            self.plugins.push(name.to_string());
        }
    }
}

/// The kinds of [`Warning`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningKind {
    /// A step can never run.
    DeadStep,
    /// A loop's only way out is a state that a service passes through.
    PassingExit,
    /// A module gives a command past an interlock of the runtime's.
    Bypass,
    /// The gate could not justify a reduction that a rule proposed.
    RejectedProposal,
}

/// Something that is probably not meant, but does not make the recipe fail.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// Its kind.
    pub kind: WarningKind,
    /// What it is about.
    pub message: String,
    /// Where, if it has a place.
    pub origin: Option<Origin>,
}

/// The kinds of [`Assumption`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AssumptionKind {
    /// A condition on signals, or an operator's answer, comes true.
    Signal,
    /// A trip does not happen.
    Trip,
    /// A module enforces a dependency.
    Module,
    /// A plugin's rule is what its module really needs.
    Plugin,
    /// A service never enters a state, on a plugin's word.
    Knowledge,
    /// A value suits a parameter whose unit only the running module can tell.
    LiveUnit,
    /// There are no more faults than the proof covers, and none that makes the batch hold.
    Fault,
    /// A step ends within its greatest duration.
    Window,
}

/// Something that the proof takes for granted.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Assumption {
    /// Its kind.
    pub kind: AssumptionKind,
    /// What is assumed, and on whose word.
    pub message: String,
    /// Where it is written, if it has a place.
    pub origin: Option<Origin>,
    /// The plugin that says so.
    pub plugin: Option<String>,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.origin.iter().try_for_each(|origin| write!(f, " ({origin})"))
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.origin.iter().try_for_each(|origin| write!(f, " ({origin})"))
    }
}
