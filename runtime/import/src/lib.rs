//! Recipes to and from other tools' formats, and a first project from vendors' MTPs.
//!
//! An import writes an ordinary recipe file, which then meets the gate like any other. What it changes or
//! cannot carry over is a warning, and what would leave the recipe wrong is an error.

mod batchml;
mod draft;
mod notes;
mod polaris;
mod starter;
mod svg;
mod yaml;

use std::sync::Arc;

use polgate_model::Origin;
use polgate_project::{Code, Diagnostic, Diagnostics, Project, Source};

use crate::notes::Notes;

pub use batchml::to_batchml;
pub use starter::{StartError, Started, start_project};
pub use svg::to_svg;

/// Another tool's recipe as one of ours.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Imported {
    /// The text of a recipe file. It reads without error against the plant, but is not verified.
    pub recipe: String,
    /// What was changed or left out on the way.
    pub warnings: Vec<Diagnostic>,
}

/// Turns a BatchML master recipe or a Polaris recipe into a recipe for this plant. The content says which it is.
pub fn import(project: &Project, source: &Arc<Source>) -> Result<Imported, Diagnostics> {
    let mut notes = Notes::default();
    let whole = Origin { file: source.name.clone(), ..Origin::default() };
    let draft = match source.text.trim_start().chars().next() {
        Some('<') => batchml::read(project, source, &mut notes),
        Some('{') => polaris::read(project, source, &mut notes),
        _ => notes.fail(
            Code::Syntax,
            &whole,
            "this is neither BatchML (XML) nor a Polaris recipe (a JSON object)",
        ),
    };
    let warnings = notes.conclude(source)?;
    let recipe = draft.unwrap_or_default().to_yaml(&warnings);
    project.recipe_from_text(&format!("{} as imported", source.name), &recipe)?;
    Ok(Imported { recipe, warnings })
}
