//! `polgate run`

use std::path::PathBuf;
use std::sync::Arc;

use polgate_engine::Outcome;
use polgate_project::{Pins, Project};
use polgate_supervisor::Recipe;

use crate::exit::{Ending, Failure};
use crate::load;
use crate::operator::{self, Desk};
use crate::terminal::Terminal;

/// Connect, verify a recipe from the live states, and run it
#[derive(clap::Args)]
#[command(
    after_help = "While it runs, type pause, hold, resume, stop or abort. Ctrl-C holds the batch and leaves.\n\n\
    Example:\n  polgate run plant.yaml charge.yaml --data batches --set volume=3.5"
)]
pub struct Run {
    /// The plant file
    plant: PathBuf,
    /// The recipe file
    recipe: PathBuf,
    /// The folder for journals and records
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// Run another recipe beside it
    #[arg(long, value_name = "RECIPE")]
    also: Vec<PathBuf>,
    #[command(flatten)]
    parameters: load::Parameters,
    #[command(flatten)]
    desk: Desk,
}

impl Run {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant_with(&self.plant, Pins::Required, terminal)?;
        let recipes = recipes(&mut project, &[vec![self.recipe], self.also].concat(), &self.parameters)?;
        let endings =
            operator::runtime()?.block_on(self.desk.attend(terminal, true, async |setup, console| {
                polgate_supervisor::run(&project, &recipes, &self.data, setup, console).await
            }));
        operator::report(endings, &self.plant, &self.data, Outcome::Stopped, terminal)
    }
}

/// The recipes, each with what it takes to read it again after a crash.
pub(super) fn recipes(
    project: &mut Project,
    paths: &[PathBuf],
    parameters: &load::Parameters,
) -> Result<Vec<Recipe>, Failure> {
    let recipe = |chart: Arc<polgate_model::Chart>, project: &Project| {
        let source = project.sources.get(&chart.sources[0].file).expect("loading a recipe keeps its text");
        let mut given = parameters.values.clone();
        given.retain(|(name, _)| chart.parameters.iter().any(|declared| declared.0 == *name));
        Recipe { source: Arc::clone(source), given, chart }
    };
    Ok(load::recipes(project, paths, parameters)?.into_iter().map(|chart| recipe(chart, project)).collect())
}
