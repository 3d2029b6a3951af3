//! The files that a batch began with, kept so that it resumes with the same whatever happens to the originals.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::Path;
use std::sync::Arc;

use polgate_gate::Options;
use polgate_journal::{BatchId, Store};
use polgate_model::{Chart, Plant, SourceDigest};
use polgate_project::{Diagnostics, Project, Source, Sources};
use serde::{Deserialize, Serialize};

use crate::{Error, admission};

/// How the program loads plants and sets up the gate, which this crate leaves to it because of plugins.
pub trait Loader {
    /// Loads a plant file, with every plugin pinned.
    fn plant(&self, path: &Path) -> Result<Project, Diagnostics>;
    /// The gate's options for a plant.
    fn options(&self, project: &Project) -> Options;
}

/// A recipe to run.
#[derive(Debug, Clone)]
pub struct Recipe {
    /// Its file.
    pub source: Arc<Source>,
    /// The values that were given for its parameters.
    pub given: Vec<(String, String)>,
    /// What it reads as, on the plant that it runs on.
    pub chart: Arc<Chart>,
}

/// What a journal's first entry says about loading its batch again. Digests name files in the data folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Kept {
    /// The plant file, with the kept MTPs and plugins as its paths.
    pub plant: String,
    /// The digests of what the plant was made from.
    pub plant_sources: Vec<String>,
    pub recipes: Vec<KeptRecipe>,
    /// The services that the batch owns.
    pub owns: BTreeSet<String>,
    /// The services that it leaves to the batches beside it.
    pub leaves: BTreeSet<String>,
    /// The watch of the station that began it, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub watch: Option<BatchId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct KeptRecipe {
    file: String,
    text: String,
    given: Vec<(String, String)>,
    /// The components that it calls.
    #[serde(default)]
    parts: Vec<SourceDigest>,
}

pub(crate) fn digests(sources: &[SourceDigest]) -> Vec<String> {
    sources.iter().map(|source| source.sha256.clone()).collect()
}

/// Keeps a plant's files, and gives the digest of the plant file that names the copies.
pub(crate) fn keep_plant(store: &Store, project: &Project) -> Result<String, Error> {
    let mut copies = HashMap::new();
    // Not every source is a file: a plugin's settings are one too.
    for source in project.plant.sources.iter().filter(|source| Path::new(&source.file).is_file()) {
        keep_file(store, source)?;
        copies.insert(Path::new(&source.file), &source.sha256);
    }
    let relocated = project.with_paths(|path| copies.get(path).map(|sha256| format!("./{sha256}")));
    let text = relocated
        .map_err(|cause| Error::NotKept { file: "the plant file".to_owned(), cause: cause.to_string() })?;
    Ok(store.keep(text.as_bytes())?)
}

fn keep_file(store: &Store, SourceDigest { file, sha256 }: &SourceDigest) -> Result<(), Error> {
    let not_kept = |cause: String| Error::NotKept { file: file.clone(), cause };
    if store.keep(&fs::read(file).map_err(|cause| not_kept(cause.to_string()))?)? != *sha256 {
        return Err(not_kept("it changed while it was read".to_owned()));
    }
    Ok(())
}

impl KeptRecipe {
    /// Keeps a recipe and its components. Those that are no files are among `sources`.
    pub fn keep(
        store: &Store,
        Recipe { source, given, chart }: &Recipe,
        sources: &Sources,
    ) -> Result<Self, Error> {
        let text = store.keep(source.text.as_bytes())?;
        let parts = chart.sources[1..].to_vec();
        for part in &parts {
            let is_its_text =
                |source: &&Arc<Source>| Source::from_text(&part.file, &source.text).digest() == part;
            match sources.get(&part.file).filter(is_its_text) {
                Some(source) => drop(store.keep(source.text.as_bytes())?),
                None => keep_file(store, part)?,
            }
        }
        Ok(Self { file: source.name.to_string(), text, given: given.clone(), parts })
    }

    /// Reads the kept recipe against the plant, and adds it to the plant's sources.
    fn load(&self, store: &Store, batch: BatchId, project: &mut Project) -> Result<Arc<Chart>, Error> {
        let source = Arc::new(Source::from_text(&self.file, &intact(store, batch, &self.text)?.text));
        for part in &self.parts {
            let mut component = intact(store, batch, &part.sha256)?;
            component.name = part.file.as_str().into();
            project.sources.insert(Arc::new(component));
        }
        let chart = project.recipe_with_components(&source, &self.given, project.sources.clone())?;
        if digests(&chart.sources[1..]) != digests(&self.parts) {
            return Err(Error::Unrecoverable(
                batch,
                format!("a file that {} uses has changed since", self.file),
            ));
        }
        project.sources.insert(source);
        Ok(Arc::new(chart))
    }
}

impl Kept {
    /// What the batch began with: its project, the part of the plant whose rules it keeps, and its recipe.
    pub fn load(
        &self,
        store: &Store,
        batch: BatchId,
        current: &Path,
        loader: &dyn Loader,
    ) -> Result<(Project, Plant, Arc<Chart>), Error> {
        let mut project = self.load_plant(store, batch, current, loader)?;
        let charts = self.recipes.iter().map(|recipe| recipe.load(store, batch, &mut project));
        let chart = admission::together(&charts.collect::<Result<Vec<_>, _>>()?);
        let plant = &project.plant;
        let left = plant.service_ids().filter(|&service| self.leaves.contains(&plant.service_name(service)));
        let own = admission::without(plant, &left.collect());
        Ok((project, own, chart))
    }

    /// The plant as the batch began with it. `current` is the plant file that is in use now.
    fn load_plant(
        &self,
        store: &Store,
        batch: BatchId,
        current: &Path,
        loader: &dyn Loader,
    ) -> Result<Project, Error> {
        let project = loader.plant(current)?;
        if digests(&project.plant.sources) == self.plant_sources {
            return Ok(project);
        }
        intact(store, batch, &self.plant)?;
        let kept = loader.plant(&store.kept_file(&self.plant))?;
        if digests(&kept.plant.sources)[1..] != self.plant_sources[1..] {
            return Err(Error::Unrecoverable(batch, "a kept MTP or plugin has been changed".to_owned()));
        }
        Ok(kept)
    }
}

fn intact(store: &Store, batch: BatchId, sha256: &str) -> Result<Source, Error> {
    let source = Source::read(&store.kept_file(sha256)).map_err(Diagnostics::from)?;
    if source.digest().sha256 != sha256 {
        return Err(Error::Unrecoverable(batch, format!("{} has been changed", source.name)));
    }
    Ok(source)
}
