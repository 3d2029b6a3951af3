//! `polgate verify`

use std::path::PathBuf;

use polgate_gate::Decision;
use polgate_model::Batch;

use crate::exit::{Ending, Exit};
use crate::load;
use crate::terminal::Terminal;

/// Check a recipe against a plant, offline
#[derive(clap::Args)]
pub struct Verify {
    /// The plant file
    plant: PathBuf,
    /// The recipe file
    recipe: PathBuf,
    #[command(flatten)]
    parameters: load::Parameters,
}

impl Verify {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant(&self.plant, terminal)?;
        let chart = load::recipe(&mut project, &self.recipe, &self.parameters)?;
        let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
        let verdict = polgate_gate::verify(&project.plant, &chart, beginning, &load::gate_options(&project));
        terminal.print_json(&verdict)?;
        Ok(match verdict.decision {
            Decision::Verified => Exit::Done,
            Decision::Refused => Exit::Refused,
            Decision::Undecided => Exit::Undecided,
        })
    }
}
