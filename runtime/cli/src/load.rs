//! Plants and recipes, as every command loads them.

use std::path::Path;
use std::sync::Arc;

use polgate_gate::Options;
use polgate_model::Chart;
use polgate_plugin_host::Host;
use polgate_project::{Diagnostics, Pins, Project, Source, Sources};

use crate::exit::Failure;
use crate::snippet;
use crate::terminal::Terminal;

/// Values for a recipe's parameters.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Parameters {
    /// Give a recipe parameter a value, such as volume=3.5 or "volume=350 ml"
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub values: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

/// Loads a plant for work offline, where a plugin needs no pin.
pub fn plant(path: &Path, terminal: Terminal) -> Result<Project, Failure> {
    plant_with(path, Pins::Optional, terminal)
}

/// Loads a plant with its plugins, and shows its warnings. Whatever commands modules has to require pins.
pub fn plant_with(path: &Path, pins: Pins, terminal: Terminal) -> Result<Project, Failure> {
    let project = Project::load_with(path, &Host::with_user_cache(), pins)?;
    for warning in &project.warnings {
        terminal.note(snippet::diagnostic("warning", warning, &Sources::default(), terminal.notes_style()));
    }
    Ok(project)
}

/// The gate's defaults, with the reduction rules of the plant's plugins after the built-in ones.
pub fn gate_options(project: &Project) -> Options {
    let mut options = Options::default();
    options.rules.extend(polgate_plugin_host::reduction_rules(project));
    options
}

/// Loads a recipe, and adds its text to the project's sources so that findings can be drawn in it.
pub fn recipe(project: &mut Project, path: &Path, parameters: &Parameters) -> Result<Arc<Chart>, Failure> {
    let source = Arc::new(Source::read(path).map_err(Diagnostics::from)?);
    let chart = project.recipe_from_source(&source, &parameters.values)?;
    project.sources.insert(source);
    Ok(Arc::new(chart))
}
