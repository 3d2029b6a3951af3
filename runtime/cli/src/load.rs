//! Plants and recipes, as every command loads them.

use std::path::{Path, PathBuf};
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
    read_recipe(project, Arc::new(Source::read(path).map_err(Diagnostics::from)?), &parameters.values)
}

/// Loads several recipes. A value goes to each that has its parameter, and is an error only if none has.
pub fn recipes(
    project: &mut Project,
    paths: &[PathBuf],
    parameters: &Parameters,
) -> Result<Vec<Arc<Chart>>, Failure> {
    let sources = paths.iter().map(|path| Source::read(path).map(Arc::new).map_err(Diagnostics::from));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    let wanted = |source: &Arc<Source>| {
        if parameters.values.is_empty() { Vec::new() } else { source.recipe_parameters() }
    };
    let declared: Vec<_> = sources.iter().map(wanted).collect();
    let load = |(source, own): (_, &Vec<String>)| {
        let mut values = parameters.values.clone();
        values.retain(|(name, _)| own.contains(name) || !declared.iter().any(|other| other.contains(name)));
        read_recipe(project, source, &values)
    };
    sources.into_iter().zip(&declared).map(load).collect()
}

fn read_recipe(
    project: &mut Project,
    source: Arc<Source>,
    values: &[(String, String)],
) -> Result<Arc<Chart>, Failure> {
    let chart = project.recipe_from_source(&source, values)?;
    project.sources.insert(source);
    // Its components. One that has changed since is left out, so that no finding is drawn in the wrong text.
    for digest in &chart.sources[1..] {
        let unchanged = Source::read(Path::new(&digest.file)).ok().filter(|read| read.digest() == digest);
        unchanged.into_iter().for_each(|read| project.sources.insert(Arc::new(read)));
    }
    Ok(Arc::new(chart))
}
