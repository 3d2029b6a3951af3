//! What can be said of a plant apart from any verdict: its net, the net's properties, and its dependency matrix.

mod dead;
mod independence;
mod matrix;
mod questions;

use polgate_model::{Batch, Condition, Plant, ServiceId, ServiceState};
use polgate_petri::{Analysis, BigUint, Net, OutOfBudget, Space, TransitionId};
use serde::Serialize;

pub use self::matrix::Matrix;
pub use self::questions::Answer;
use crate::net::{PlantNet, Start};
use crate::reduce::{Log, NetView, reduce};
use crate::search::symbolic::whole_net;
use crate::verdict::as_text;
use crate::{Interruption, Options, Warning, warnings};

/// How a plant's net is built.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Construction {
    /// By the moves that the gate proves and the runtime makes.
    #[default]
    Polgate,
    /// As in the published method.
    Published,
}

/// The properties of a net. One that the budget did not cover is `None`.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// How many markings are reachable.
    #[serde(serialize_with = "as_text")]
    pub markings: Option<BigUint>,
    /// Whether one of them enables no transition.
    pub deadlock: Option<bool>,
    /// How many of them do so.
    #[serde(serialize_with = "as_text")]
    pub dead_markings: Option<BigUint>,
    /// Whether every transition can still fire some time, from every reachable marking.
    pub live: Option<bool>,
    /// Whether every reachable marking can return to the initial one.
    pub reversible: Option<bool>,
    /// The names of the transitions that never fire.
    pub dead_transitions: Option<Vec<String>>,
    /// What the net of a plant shows, in the plant's words.
    #[serde(flatten)]
    pub plant: Option<PlantReport>,
    /// Why something is missing.
    #[serde(serialize_with = "as_text")]
    pub interruption: Option<Interruption>,
}

/// What the net of a plant shows, in the plant's words.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct PlantReport {
    /// What can never happen, and why.
    pub impossible: Vec<String>,
    /// The states of a dead marking, apart from Idle, if there is one.
    pub dead_end: Option<String>,
    /// The groups of modules that no dependency ties to each other.
    pub independent_modules: Vec<Vec<String>>,
    /// The procedures that no dependency is about.
    pub independent_procedures: Vec<String>,
    /// For each question that the budget covered, its answer.
    pub answers: Vec<Answer>,
    /// What is probably not meant.
    pub warnings: Vec<Warning>,
}

impl Report {
    /// The report on any net, from its analysis.
    pub fn of_net(net: &Net, analysis: &Analysis) -> Self {
        let names = |dead: &Vec<TransitionId>| dead.iter().map(|&id| net[id].name.clone()).collect();
        Self {
            markings: analysis.markings.clone(),
            deadlock: analysis.dead_markings.as_ref().map(|count| *count != BigUint::ZERO),
            dead_markings: analysis.dead_markings.clone(),
            live: analysis.live,
            reversible: analysis.reversible,
            dead_transitions: analysis.dead_transitions.as_ref().map(names),
            plant: None,
            interruption: analysis.out_of_budget.map(too_large),
        }
    }
}

fn too_large(cause: OutOfBudget) -> Interruption {
    Interruption::Budget { cause, part: "the whole net".to_owned() }
}

/// Analyses a plant's unreduced net, in which any command may be given at any time, and says of each question
/// whether it can ever hold.
pub fn analyze(
    plant: &Plant,
    construction: Construction,
    questions: &[Condition],
    options: &Options,
) -> Report {
    let mut report = Report::default();
    let mut words = PlantReport {
        independent_modules: independence::modules(plant),
        independent_procedures: independence::procedures(plant),
        warnings: warnings::bypasses(plant).collect(),
        ..PlantReport::default()
    };
    let budget = options.budget();
    let mut fill = || {
        let whole = match construction {
            Construction::Polgate => PlantNet::of_plant(plant, &budget),
            Construction::Published => PlantNet::published(plant, &[], &budget),
        };
        let whole = whole.map_err(too_large)?;
        let mut space = Space::explore(&whole.net, &budget).map_err(too_large)?;
        for question in questions {
            words.answers.push(questions::answer(plant, (&whole, construction), &mut space, question)?);
        }
        let analysis = space.analyze();
        report = Report::of_net(&whole.net, &analysis);
        if let Some(dead) = &analysis.dead_transitions {
            words.impossible = dead::impossible(plant, &whole, &mut space, dead).map_err(too_large)?;
        }
        if report.deadlock == Some(true) {
            words.dead_end = dead::dead_end(&whole, &mut space).map_err(too_large)?;
        }
        Ok(())
    };
    let interruption = fill().err();
    Report { plant: Some(words), interruption: interruption.or(report.interruption), ..report }
}

/// The net of a plant alone, in which any command may be given at any time.
pub fn plant_net(plant: &Plant, options: &Options) -> Result<Net, Interruption> {
    Ok(PlantNet::of_plant(plant, &options.budget()).map_err(too_large)?.net)
}

/// The same as the published method builds it, with the services of `begins` in those states.
pub fn published_net(
    plant: &Plant,
    begins: &[(ServiceId, ServiceState)],
    options: &Options,
) -> Result<Net, Interruption> {
    Ok(PlantNet::published(plant, begins, &options.budget()).map_err(too_large)?.net)
}

/// The net that the gate checks for a recipe offline, after the reductions of [`Options::rules`].
pub fn recipe_net(batch: Batch<'_>, options: &Options) -> Result<Net, Interruption> {
    let (budget, mut log) = (options.budget(), Log::default());
    let whole = whole_net(batch, Start::At(&batch.offline_beginning()), 0, options, &budget, &mut log)?;
    let mut view = NetView::new(&whole, batch.plant, false);
    reduce(&mut view, options, &budget, &mut log)?;
    Ok(view.remainder())
}
