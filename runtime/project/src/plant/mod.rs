//! The plant file.

mod access;
mod assemble;
mod connections;
mod declared;
mod durations;
mod equipment;
mod inline;
mod modules;
mod plugins;
mod routes;
mod rules;
mod settings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use polgate_model::{Author, Claim, Origin, Plant, PlantParts};

use crate::condition::{NamedConditions, Resolver};
use crate::diagnostic::Report;
use crate::names::{Names, Scope};
use crate::source::Text;
use crate::yaml::{self, Fields};
use crate::{Code, Project, Source};

pub use access::{Access, Login, Profile, SecurityMode, SecurityPolicy};
pub use connections::Connection;
pub(crate) use durations::{Timed, timed_entries};
pub use modules::Binding;
pub(crate) use plugins::Hosting;
pub use settings::Settings;

const KEYS: &[&str] = &[
    "version",
    "name",
    "description",
    "modules",
    "conditions",
    "dependencies",
    "never",
    "uses",
    "durations",
    "connections",
    "routes",
    "wires",
    "plugins",
    "settings",
];

/// The paths in a plant file, which are relative to it.
#[derive(Debug, Default)]
pub(crate) struct Paths {
    folder: PathBuf,
    /// Each path that was asked for, with the place where it is written.
    pub resolved: Vec<(Origin, PathBuf)>,
}

impl Paths {
    /// The file that a value names. A backslash separates folders too, as files from Windows have it.
    pub fn resolve(&mut self, written: &Text) -> PathBuf {
        let path = self.folder.join(written.value.replace('\\', "/"));
        self.resolved.push((written.origin.clone(), path.clone()));
        path
    }
}

pub(crate) fn read(
    source: Arc<Source>,
    folder: &Path,
    hosting: Option<Hosting<'_>>,
    report: &mut Report,
) -> Option<Project> {
    let root = yaml::parse(&source, report)?;
    let fields = Fields::of_file(&root, "a plant file", KEYS, report)?;
    let name = fields.text("name", report).map_or_else(|| source.stem(), |name| name.value.clone());
    let mut parts = PlantParts { name, sources: vec![source.digest().clone()], ..PlantParts::default() };
    let mut names = Names::default();
    let mut paths = Paths { folder: folder.to_owned(), resolved: Vec::new() };
    let declared = fields.require("modules", report)?.entries("modules by name", report)?;
    let modules = modules::read(declared, &mut paths, &mut parts, &mut names, report);

    let scope = Scope { plant: &parts, names: &names, roles: None };
    let named = NamedConditions::read(fields.entries("conditions", report), scope, report);
    let resolver = Resolver { scope, named: &named, arguments: None };
    let mut dependencies = rules::dependencies(fields.items("dependencies"), resolver, report);
    let mut nevers = rules::nevers(fields.items("never"), resolver, report);
    let connections = connections::read(fields.items("connections"), scope, &mut dependencies, report);
    let mut holdings = equipment::read(fields.entries("uses", report), scope, report);
    let durations = durations::read(fields.entries("durations", report), scope, report);
    let mut routes = routes::read(fields.items("routes"), scope, report);
    let declared =
        declared::read(modules.as_deref().unwrap_or_default(), fields.items("wires"), scope, report);
    dependencies.extend(declared.dependencies);
    holdings.extend(declared.holdings);
    routes.extend(declared.routes);
    let settings = Settings::read(fields.get("settings"), report);
    let contribution = modules.as_deref().map(|bindings| {
        let site = plugins::Site { resolver, bindings, connections: &connections };
        plugins::read(fields.items("plugins"), hosting, site, &mut paths, report)
    });
    nevers.extend(equipment::conflicts(holdings, &parts, report));
    routes::check(&routes, &parts, report);

    let mut parts = PlantParts { dependencies, nevers, routes, ..parts };
    let plugins = contribution.unwrap_or_default().add_to(&mut parts);
    let plant = checked(parts, report)?;
    Some(Project {
        plant: Arc::new(plant),
        modules: modules?,
        connections,
        plugins,
        settings,
        durations,
        warnings: std::mem::take(&mut report.warnings),
        sources: report.sources.clone(),
        root,
        paths,
        names,
        named,
    })
}

fn checked(parts: PlantParts, report: &mut Report) -> Option<Plant> {
    let faults = match Plant::new(parts) {
        Ok(plant) => return Some(plant),
        Err(faults) => faults,
    };
    for error in faults {
        let message = match &error.claim.author {
            Author::PlantFile => error.to_string(),
            author => format!("{error} (declared by {author})"),
        };
        report.error(Code::Rule, &error.claim.origin, message).help = error.fault.help().map(str::to_owned);
    }
    None
}

/// The plant file's own claim, with the `reason` that the entry gives.
fn claim(fields: &Fields<'_>, report: &mut Report) -> Claim {
    let reason = fields.text("reason", report).map(|reason| reason.value.clone());
    Claim { author: Author::PlantFile, origin: fields.origin.clone(), reason }
}
