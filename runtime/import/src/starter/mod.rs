//! A first project from vendors' MTPs.

mod first_recipe;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};

use polgate_project::{Diagnostics, Project, Schema};

use crate::yaml::scalar;

const FIRST_PORT: usize = 4841;

/// A project that was started.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Started {
    /// The files that were written.
    pub files: Vec<PathBuf>,
    /// The procedures that the recipe runs, as `M.S.P`.
    pub runs: Vec<String>,
    /// The JSON Schemas that were written beside them, for editors.
    pub schemas: Vec<PathBuf>,
}

/// Why no project was started. Nothing is left behind.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    /// A file is in the way.
    #[error("{} exists already, and nothing is overwritten", .0.display())]
    Exists(PathBuf),
    /// An MTP cannot be read.
    #[error(transparent)]
    Mtp(#[from] polgate_mtp::ReadError),
    /// The MTPs make no plant, because of a dependency that cannot stand, for example.
    #[error(transparent)]
    Plant(#[from] Diagnostics),
    /// There is nothing to run.
    #[error(
        "these MTPs have no procedure that can be run from an idle plant; `polgate inspect` shows what they have"
    )]
    NothingToRun,
    /// A file cannot be read or written.
    #[error("{}: {}", .0.display(), .1)]
    File(PathBuf, #[source] io::Error),
}

/// One module of the new plant.
struct Member {
    name: String,
    original: PathBuf,
    /// Its copy, from the project's folder.
    copy: String,
}

/// Writes plant.yaml, a recipe.yaml that verifies, copies of the MTPs and the schemas into a folder, which need
/// not exist.
pub fn start_project(folder: &Path, mtps: &[PathBuf]) -> Result<Started, StartError> {
    let failed = |path: &Path| {
        let path = path.to_owned();
        move |cause| StartError::File(path, cause)
    };
    let (mut members, mut files) = (Vec::new(), Vec::<(PathBuf, Vec<u8>)>::new());
    let (mut names, mut copies) = (HashSet::new(), HashSet::new());
    for original in mtps {
        let module = polgate_mtp::read(original)?;
        let bytes = fs::read(original).map_err(failed(original))?;
        let file_name = original.file_name().unwrap_or_default().to_string_lossy().replace('\\', "_");
        let twin = members
            .iter()
            .find(|member: &&Member| member.original == *original)
            .map(|member| member.copy.clone());
        let copy = twin.unwrap_or_else(|| {
            let copy = unique(&mut copies, |count| {
                if count == 1 { format!("mtp/{file_name}") } else { format!("mtp/{count}-{file_name}") }
            });
            if !fs::read(folder.join(&copy)).is_ok_and(|present| present == bytes) {
                files.push((folder.join(&copy), bytes));
            }
            copy
        });
        let base = identifier(&module.name);
        let name =
            unique(&mut names, |count| if count == 1 { base.clone() } else { format!("{base}_{count}") });
        members.push(Member { name, original: original.clone(), copy });
    }
    let absolute = path::absolute(folder).map_err(failed(folder))?;
    let name = absolute.file_name().map_or("plant".into(), |name| name.to_string_lossy());
    let trial = plant_text(&name, &members, |member| member.original.display().to_string());
    let (recipe, runs) =
        first_recipe::write(&Project::from_text("plant.yaml", &trial)?).ok_or(StartError::NothingToRun)?;
    let plant = plant_text(&name, &members, |member| member.copy.clone());
    files.splice(
        ..0,
        [(folder.join("plant.yaml"), plant.into_bytes()), (folder.join("recipe.yaml"), recipe.into_bytes())],
    );
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(StartError::Exists(path.clone()));
    }
    let own = files.len();
    let schemas = Schema::ALL.iter().map(|&schema| (folder.join(schema_path(schema)), schema.to_json()));
    let absent = schemas.filter(|(path, _)| path.symlink_metadata().is_err());
    files.extend(absent.map(|(path, schema)| (path, format!("{schema:#}\n").into_bytes())));
    let mut files = write_new(files)?;
    Ok(Started { schemas: files.split_off(own), files, runs })
}

/// Writes all of the files or none.
fn write_new(files: Vec<(PathBuf, Vec<u8>)>) -> Result<Vec<PathBuf>, StartError> {
    let mut folders = files.iter().flat_map(|(path, _)| path.ancestors().skip(1));
    if let Some(file) = folders.find(|folder| folder.is_file()) {
        return Err(StartError::Exists(file.to_owned()));
    }
    let mut written = Vec::new();
    for (path, bytes) in files {
        let created = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create_new(&path));
        let created = created.inspect(|_| written.push(path.clone()));
        if let Err(cause) = created.and_then(|mut file| file.write_all(&bytes)) {
            // The first failure is the one to report, whether or not clearing up succeeds.
            written.iter().for_each(|path| drop(fs::remove_file(path)));
            return Err(StartError::File(path, cause));
        }
    }
    Ok(written)
}

fn schema_path(schema: Schema) -> String {
    format!("schemas/{}.json", schema.name())
}

/// The comment by which an editor finds a file's schema.
fn modeline(schema: Schema) -> String {
    format!("# yaml-language-server: $schema={}\n", schema_path(schema))
}

/// The first of some names that is not taken. Letter case does not count, as on some file systems.
fn unique(taken: &mut HashSet<String>, name: impl Fn(usize) -> String) -> String {
    (1..).map(name).find(|name| taken.insert(name.to_lowercase())).expect("there are more numbers than names")
}

/// A name that needs no quotes in a recipe.
fn identifier(name: &str) -> String {
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let name: String = words.join("_").chars().take(40).collect();
    if name.starts_with(char::is_alphabetic) { name } else { format!("Module{name}") }
}

fn plant_text(name: &str, members: &[Member], path: impl Fn(&Member) -> String) -> String {
    let module = |(member, port): (&Member, usize)| {
        format!(
            "  {}:\n    mtp: {}\n    endpoint: opc.tcp://127.0.0.1:{port}\n",
            scalar(&member.name),
            scalar(&path(member))
        )
    };
    format!(
        "{}# The plant: its modules, and the rules between them. Paths are relative to this file.
version: 1
name: {}

# Each endpoint here overrides the one in its MTP and stays on this computer, so nothing reaches a real
# module until you put its address in. `polgate inspect` shows the one that an MTP names.
modules:
{}
# Rules that every recipe is checked against. What an MTP declares applies without being listed.
# dependencies:
#   - {{enable: Module.Dose.Start, when: Module.Inert is Completed}}
#   - {{sync: Module.Dose.Stop, with: Other.Run.Stop}}
# never:
#   - Module.Dose is Execute and Module.Drain is Execute
",
        modeline(Schema::Plant),
        scalar(name),
        members.iter().zip(FIRST_PORT..).map(module).collect::<String>()
    )
}
