//! `polgate init`

use std::path::PathBuf;

use polgate_import::{StartError, start_project};
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

const NEXT: &str = "  polgate verify plant.yaml recipe.yaml
  polgate dry-run plant.yaml recipe.yaml
  polgate simulate plant.yaml --write-plant simulated.yaml
and, while that runs, from another terminal:
  polgate run simulated.yaml recipe.yaml --data batches";

/// Start a project from vendors' MTPs: a plant file, and a first recipe that verifies
#[derive(clap::Args)]
#[command(after_help = "Nothing is overwritten.\n\nExample:\n  polgate init my-plant dosing.mtp reactor.mtp")]
pub struct Init {
    /// The project's folder, which is made if it does not exist
    dir: PathBuf,
    /// One MTP for each module
    #[arg(required = true, value_name = "MTP")]
    mtps: Vec<PathBuf>,
}

impl Init {
    pub fn run(self, terminal: Terminal) -> Ending {
        let started = start_project(&self.dir, &self.mtps).map_err(|cause| match cause {
            StartError::Plant(mistakes) => Failure::Files(mistakes),
            other => Failure::bad_input(other),
        })?;
        let [files, schemas] = [&started.files, &started.schemas]
            .map(|paths| Vec::from_iter(paths.iter().map(|path| path.display().to_string())));
        if terminal.json {
            terminal.print_json(&json!({ "files": files, "schemas": schemas, "runs": started.runs }))?;
            return Ok(Exit::Done);
        }
        terminal.write(|out| {
            files.iter().chain(&schemas).try_for_each(|file| writeln!(out, "wrote {}", printable(file)))?;
            writeln!(out, "The recipe runs {}.", printable(&started.runs.join(", then ")))?;
            writeln!(out, "\nNext, in {}:\n{NEXT}", printable(&self.dir.display().to_string()))
        })?;
        Ok(Exit::Done)
    }
}
