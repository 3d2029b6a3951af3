//! `polgate export`

use std::path::PathBuf;

use serde_json::json;

use crate::exit::{Ending, Exit};
use crate::load;
use crate::terminal::Terminal;

/// Write a recipe as BatchML, or draw its chart, on standard output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate export plant.yaml recipe.yaml --format svg > chart.svg")]
pub struct Export {
    /// The plant file
    plant: PathBuf,
    /// The recipe file
    recipe: PathBuf,
    /// What to write
    #[arg(long, value_enum, default_value_t = Format::Batchml)]
    format: Format,
    #[command(flatten)]
    parameters: load::Parameters,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A BatchML master recipe
    Batchml,
    /// A picture of the steps and transitions
    Svg,
}

impl Export {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant(&self.plant, terminal)?;
        let chart = load::recipe(&mut project, &self.recipe, &self.parameters)?;
        let text = match self.format {
            Format::Batchml => polgate_import::to_batchml(&project, &chart),
            Format::Svg => polgate_import::to_svg(&project.plant, &chart),
        };
        if terminal.json {
            terminal.print_json(&json!({ "text": text }))?;
        } else {
            terminal.print(text.trim_end())?;
        }
        Ok(Exit::Done)
    }
}
