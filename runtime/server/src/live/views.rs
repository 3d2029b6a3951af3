//! Links, services and batches as the API shows them.

use chrono::{DateTime, Utc};
use polgate_link::Mode;
use polgate_model::{Command, Plant};
use polgate_supervisor::station::Standing;
use schemars::JsonSchema;
use serde::Serialize;

/// The link to a module.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct LiveLink {
    #[schemars(extend("enum" = ["up", "down"]))]
    link: &'static str,
    /// Why it is down.
    pub cause: Option<String>,
}

impl LiveLink {
    pub const UP: Self = Self { link: "up", cause: None };

    pub fn down(cause: impl ToString) -> Self {
        Self { link: "down", cause: Some(cause.to_string()) }
    }
}

/// A service. What is unknown is null.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct LiveService {
    pub state: Option<&'static str>,
    pub procedure: Option<String>,
    pub mode: Option<String>,
    /// The commands that its module enables.
    pub enabled: Option<Vec<&'static str>>,
    /// The batch that owns it.
    pub batch: Option<u64>,
    /// How far it says that it is.
    pub position: Option<String>,
    /// What it asks the operator.
    pub question: Option<Question>,
}

impl LiveService {
    /// Whether the module would not take a command. In any other mode that shows only once the mode is changed.
    pub fn withholds(&self, command: Command) -> bool {
        self.mode == Some(Mode::External.to_string())
            && self.enabled.as_ref().is_some_and(|enabled| !enabled.contains(&command.name()))
    }
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Question {
    id: i64,
    text: String,
    answers: Vec<Answer>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
struct Answer {
    id: i64,
    text: String,
}

impl From<polgate_link::Question> for Question {
    fn from(asked: polgate_link::Question) -> Self {
        let answers = asked.answers.into_iter().map(|(id, text)| Answer { id, text }).collect();
        Self { id: asked.id, text: asked.text, answers }
    }
}

/// A batch that is not over.
#[derive(Debug, Serialize, JsonSchema)]
pub struct LiveBatch {
    id: u64,
    recipe: String,
    user: String,
    #[schemars(with = "String")]
    began: DateTime<Utc>,
    #[schemars(extend("enum" = ["checking", "running", "holding", "held", "unholding", "ending"]))]
    pub status: String,
    /// Whether an earlier process left it, and it has not run since.
    interrupted: bool,
    /// Why it holds.
    reason: Option<String>,
    /// Its active steps.
    steps: Vec<String>,
    /// What it waits for.
    waits: Vec<String>,
    /// What the recipe wants confirmed.
    questions: Vec<String>,
    /// The services of which it is unknown whether they took a Start.
    doubts: Vec<String>,
    owns: Vec<String>,
}

impl LiveBatch {
    pub fn of(standing: &Standing, plant: &Plant) -> Self {
        let Standing { listing, interrupted, reason, steps, waits, questions, doubts, .. } = standing.clone();
        Self {
            id: listing.batch.0,
            recipe: listing.recipe,
            user: listing.user,
            began: listing.began,
            status: format!("{:?}", standing.status).to_lowercase(),
            owns: standing.owns.iter().map(|&service| plant.service_name(service)).collect(),
            interrupted,
            reason,
            steps,
            waits,
            questions,
            doubts,
        }
    }
}
