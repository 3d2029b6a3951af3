//! `polgate import`

use std::path::PathBuf;
use std::sync::Arc;

use polgate_project::{Diagnostics, Source, Sources};
use serde_json::json;

use crate::exit::{Ending, Exit};
use crate::terminal::Terminal;
use crate::{load, snippet};

/// Turn a BatchML or Polaris recipe into a recipe, on standard output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate import plant.yaml MasterRecipe.xml > recipe.yaml")]
pub struct Import {
    /// The plant file
    plant: PathBuf,
    /// A BatchML master recipe (XML) or a Polaris recipe (JSON)
    file: PathBuf,
}

impl Import {
    pub fn run(self, terminal: Terminal) -> Ending {
        let project = load::plant(&self.plant, terminal)?;
        let source = Arc::new(Source::read(&self.file).map_err(Diagnostics::from)?);
        let imported = polgate_import::import(&project, &source)?;
        for warning in &imported.warnings {
            terminal.note(snippet::diagnostic(
                "warning",
                warning,
                &Sources::default(),
                terminal.notes_style(),
            ));
        }
        if terminal.json {
            terminal.print_json(&json!({ "recipe": imported.recipe, "warnings": imported.warnings }))?;
        } else {
            terminal.print(imported.recipe.trim_end())?;
        }
        Ok(Exit::Done)
    }
}
