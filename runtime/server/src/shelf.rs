//! The saved recipes. Every version is a file of its own in `recipes/`, which is never changed or removed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use chrono::{DateTime, Utc};
use polgate_project::{Source, Sources};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::app::locked;
use crate::{Error, stored};

/// Who saves what is taken in from a folder.
const ITSELF: &str = "polgate serve";
const LONGEST_NAME: usize = 120;

/// Who saved a recipe, and when.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Version {
    /// Counts from 1.
    pub version: usize,
    pub user: String,
    #[schemars(with = "String")]
    pub time: DateTime<Utc>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    name: String,
    #[serde(flatten)]
    version: Version,
    text: String,
}

pub struct Shelf {
    folder: PathBuf,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    /// By name, the oldest version first.
    recipes: BTreeMap<String, Vec<(Version, Arc<Source>)>>,
    last_file: u64,
}

/// Why a text is not saved.
pub enum Unsaved {
    /// Somebody has saved this version meanwhile.
    Overtaken(Version),
    Failed(Error),
}

/// A recipe's text under the name by which others call it.
pub fn source(name: &str, text: &str) -> Arc<Source> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    Arc::new(Source::from_text(&format!("{name}.yaml"), &text))
}

impl Shelf {
    pub fn open(data: &Path) -> Result<Self, Error> {
        let (folder, mut contents) = (data.join("recipes"), Contents::default());
        fs::create_dir_all(&folder).map_err(Error::at(&folder))?;
        let number = |path: &Path| path.file_name()?.to_str()?.strip_suffix(".json")?.parse::<u64>().ok();
        let files = files_in(&folder)?.into_iter().filter_map(|path| Some((number(&path)?, path)));
        for (number, path) in files.collect::<BTreeMap<_, _>>() {
            contents.add(number, stored::read(&path)?);
        }
        Ok(Self { folder, contents: Mutex::new(contents) })
    }

    /// Every recipe with its latest version.
    pub fn list(&self) -> Vec<(String, Version)> {
        let recipes = &locked(&self.contents).recipes;
        recipes.iter().filter_map(|(name, all)| Some((name.clone(), all.last()?.0.clone()))).collect()
    }

    pub fn versions(&self, name: &str) -> Vec<Version> {
        let recipes = &locked(&self.contents).recipes;
        recipes.get(name).into_iter().flatten().map(|(version, _)| version.clone()).collect()
    }

    /// One version, or the latest.
    pub fn get(&self, name: &str, wanted: Option<usize>) -> Option<(Version, Arc<Source>)> {
        let recipes = &locked(&self.contents).recipes;
        recipes
            .get(name)?
            .iter()
            .rfind(|(each, _)| wanted.is_none_or(|wanted| wanted == each.version))
            .cloned()
    }

    /// The latest version of everything, for a recipe to call.
    pub fn components(&self) -> Sources {
        let mut sources = Sources::default();
        let recipes = &locked(&self.contents).recipes;
        recipes
            .values()
            .filter_map(|all| all.last())
            .for_each(|(_, source)| sources.insert(Arc::clone(source)));
        sources
    }

    /// Adds a version, if `replaces` is still the latest. One thread at a time may save.
    pub fn save(
        &self,
        name: &str,
        text: &str,
        user: &str,
        replaces: Option<usize>,
    ) -> Result<Version, Unsaved> {
        check_name(name).map_err(Unsaved::Failed)?;
        let latest = self.get(name, None).map(|(version, _)| version);
        if let Some(latest) = latest.as_ref().filter(|latest| Some(latest.version) != replaces) {
            return Err(Unsaved::Overtaken(latest.clone()));
        }
        self.append(name, text, user).map_err(Unsaved::Failed)
    }

    fn append(&self, name: &str, text: &str, user: &str) -> Result<Version, Error> {
        let number = self.get(name, None).map_or(1, |(latest, _)| latest.version + 1);
        let version = Version { version: number, user: user.to_owned(), time: Utc::now() };
        let saved = Saved { name: name.to_owned(), version: version.clone(), text: text.to_owned() };
        let file = locked(&self.contents).last_file + 1;
        stored::write(&self.folder.join(format!("{file:06}.json")), &saved)?;
        locked(&self.contents).add(file, saved);
        Ok(version)
    }

    /// Saves each YAML file below a folder whose text is not yet a version of the recipe with its name.
    pub fn take_in(&self, root: &Path) -> Result<(), Error> {
        let mut folders = vec![(root.to_owned(), String::new())];
        while let Some((folder, prefix)) = folders.pop() {
            for path in files_in(&folder)? {
                let file = path.file_name().unwrap_or_default().to_string_lossy();
                if file.starts_with('.') {
                    continue;
                } else if path.is_dir() && !path.is_symlink() {
                    folders.push((path.clone(), format!("{prefix}{file}/")));
                } else if let Some((stem, _)) = file.rsplit_once('.').filter(|(_, ending)| is_yaml(ending)) {
                    self.take_in_file(&format!("{prefix}{stem}"), &path)?;
                }
            }
        }
        Ok(())
    }

    fn take_in_file(&self, name: &str, path: &Path) -> Result<(), Error> {
        check_name(name).map_err(Error::at(path))?;
        let read = Source::read(path).map_err(|cause| Error::Invalid(cause.to_string()))?;
        // A file that is as it was last time does not overtake what an engineer has saved since.
        let is_known = |all: &Vec<(Version, Arc<Source>)>| {
            let last_taken = all.iter().rfind(|(version, _)| version.user == ITSELF);
            last_taken.into_iter().chain(all.last()).any(|(_, saved)| saved.text == read.text)
        };
        if !locked(&self.contents).recipes.get(name).is_some_and(is_known) {
            self.append(name, &read.text, ITSELF)?;
        }
        Ok(())
    }
}

impl Contents {
    fn add(&mut self, file: u64, Saved { name, version, text }: Saved) {
        let source = source(&name, &text);
        self.recipes.entry(name).or_default().push((version, source));
        self.last_file = file;
    }
}

fn is_yaml(ending: &str) -> bool {
    ["yaml", "yml"].iter().any(|known| ending.eq_ignore_ascii_case(known))
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    entries.map_err(Error::at(folder))
}

/// A name is never a path here, but other recipes write it as one when they call it.
fn check_name(name: &str) -> Result<(), Error> {
    let is_plain =
        |part: &str| !matches!(part, "" | "." | "..") && part.trim() == part && !part.contains('\\');
    if name.chars().count() > LONGEST_NAME
        || polgate_text::printable(name) != name
        || !name.split('/').all(is_plain)
    {
        let rule = format!(
            "a recipe's name has 1 to {LONGEST_NAME} visible characters, like `charge` or `library/inert`"
        );
        return Err(Error::Invalid(rule));
    }
    Ok(())
}
