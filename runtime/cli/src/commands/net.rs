//! `polgate net`

use std::path::PathBuf;

use polgate_gate::analysis::{Matrix, plant_net, published_net, recipe_net};
use polgate_model::Batch;
use polgate_petri::{PlainNet, Stats};
use polgate_project::Project;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::{load, proof};

/// A plain net needs a copy of a transition for each alternative in its guard, so it can be far larger.
const MOST_TRANSITIONS: usize = 1_000_000;

/// Write the Petri net of a plant, alone or with a recipe
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate net plant.yaml recipe.yaml --reduced --format svg > net.svg")]
pub struct Net {
    /// The plant file
    plant: PathBuf,
    /// A recipe file. Without one, any command may be given at any time
    recipe: Option<PathBuf>,
    /// What to write
    #[arg(long, default_value = "stats")]
    format: Format,
    /// The recipe's net after the reductions
    #[arg(long, requires = "recipe")]
    reduced: bool,
    /// The plant's net as the published method builds it. A recipe gives only its `begins`
    #[arg(long, conflicts_with = "reduced")]
    published: bool,
    #[command(flatten)]
    parameters: load::Parameters,
    #[command(flatten)]
    budget: proof::Budget,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A place/transition net in PNML
    Pnml,
    /// TINA's .net
    Tina,
    /// For Graphviz
    Dot,
    /// A picture, of a small net
    Svg,
    /// The numbers of places, transitions and arcs
    Stats,
    /// The plant's dependency matrix, as a table
    Matrix,
    /// The same as CSV
    Csv,
}

impl Net {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant(&self.plant, terminal)?;
        let mut plain = || self.plain_net(&mut project, terminal);
        let (text, json) = match self.format {
            Format::Pnml => (plain()?.to_pnml(), None),
            Format::Tina => (plain()?.to_tina(), None),
            Format::Dot => (plain()?.to_dot(), None),
            Format::Svg => {
                let advice =
                    |cause| format!("too large to draw: {cause}; give --format dot to Graphviz instead");
                (plain()?.to_svg().map_err(|cause| Failure::bad_input(advice(cause)))?, None)
            }
            Format::Stats => {
                let Stats { places, transitions, arcs } = plain()?.stats();
                let text = format!("places       {places}\ntransitions  {transitions}\narcs         {arcs}");
                (text, Some(json!({ "places": places, "transitions": transitions, "arcs": arcs })))
            }
            Format::Matrix => {
                let matrix = Matrix::of(&project.plant);
                (matrix.to_string(), Some(json!(matrix)))
            }
            Format::Csv => (Matrix::of(&project.plant).to_csv(), None),
        };
        if terminal.json {
            terminal.print_json(&json.unwrap_or_else(|| json!({ "text": text })))?;
        } else {
            terminal.print(text.trim_end())?;
        }
        Ok(Exit::Done)
    }

    fn plain_net(&self, project: &mut Project, terminal: Terminal) -> Result<PlainNet, Failure> {
        let chart =
            self.recipe.as_ref().map(|path| load::recipe(project, path, &self.parameters)).transpose()?;
        let mut options = self.budget.limit(load::gate_options(project), terminal);
        if !self.reduced {
            options.rules.clear();
        }
        let plant = &project.plant;
        let net = match (&chart, self.published) {
            (Some(chart), false) => recipe_net(Batch { plant, chart }, &options),
            (Some(chart), true) => published_net(plant, &chart.begins, &options),
            (None, false) => plant_net(plant, &options),
            (None, true) => published_net(plant, &[], &options),
        };
        net?.flatten(MOST_TRANSITIONS).map_err(|cause| Failure::Message(Exit::Undecided, cause.to_string()))
    }
}
