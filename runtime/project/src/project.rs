//! A loaded plant, and the recipes that are read against it.

use std::io;
use std::path::{self, Path};
use std::sync::Arc;

use polgate_model::{Chart, Condition, Durations, Origin, Plant};

use crate::condition::{NamedConditions, Resolver};
use crate::diagnostic::Report;
use crate::names::{Names, Scope};
use crate::plant::{self, Hosting, Paths};
use crate::source::Text;
use crate::yaml::{Document, Node};
use crate::{
    Binding, Connection, Diagnostic, Diagnostics, Grant, Pins, PluginHost, Settings, Source, Sources, recipe,
};

/// A plant file with everything that it names.
#[derive(Debug)]
pub struct Project {
    /// The plant, with the rules of every author.
    pub plant: Arc<Plant>,
    /// By module: its description and endpoint.
    pub modules: Vec<Binding>,
    /// Where modules join.
    pub connections: Vec<Connection>,
    /// Its plugins, whose dependency rules are in the plant already.
    pub plugins: Vec<Grant>,
    /// How the runtime treats the plant.
    pub settings: Settings,
    /// How long its procedures are declared to take.
    pub durations: Durations,
    /// What is odd in the files without being wrong.
    pub warnings: Vec<Diagnostic>,
    /// The plant file's text.
    pub sources: Sources,
    pub(crate) root: Node,
    pub(crate) paths: Paths,
    pub(crate) names: Names,
    pub(crate) named: NamedConditions,
}

impl Project {
    /// Reads a plant file and the files that it names. If it lists a plugin, that is an error.
    pub fn load(path: &Path) -> Result<Self, Diagnostics> {
        Self::from_source(Source::read(path)?, None)
    }

    /// Like [`Project::load`], with a host that runs its plugins.
    pub fn load_with(path: &Path, host: &dyn PluginHost, pins: Pins) -> Result<Self, Diagnostics> {
        Self::from_source(Source::read(path)?, Some(Hosting { host, pins }))
    }

    /// Reads a plant from memory. Paths in it are relative to `name`.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Diagnostics> {
        Self::from_source(Source::from_text(name, text), None)
    }

    fn from_source(source: Source, hosting: Option<Hosting<'_>>) -> Result<Self, Diagnostics> {
        let folder = Path::new(&*source.name).parent().unwrap_or(Path::new("")).to_owned();
        let mut report = Report::default();
        let project = plant::read(Arc::new(source), &folder, hosting, &mut report);
        report.conclude(project)
    }

    /// Reads a recipe file. `given` has values for its parameters, by name, in place of the defaults.
    pub fn recipe(&self, path: &Path, given: &[(String, String)]) -> Result<Chart, Diagnostics> {
        self.recipe_from_source(&Arc::new(Source::read(path)?), given)
    }

    /// Reads a recipe from memory, with its default parameters.
    pub fn recipe_from_text(&self, name: &str, text: &str) -> Result<Chart, Diagnostics> {
        self.recipe_from_source(&Arc::new(Source::from_text(name, text)), &[])
    }

    /// Reads a recipe whose text the caller keeps, to show places in it or to record it.
    pub fn recipe_from_source(
        &self,
        source: &Arc<Source>,
        given: &[(String, String)],
    ) -> Result<Chart, Diagnostics> {
        self.recipe_with_components(source, given, Sources::default())
    }

    /// Like [`Project::recipe_from_source`], with texts that stand in for the component files of their names.
    pub fn recipe_with_components(
        &self,
        source: &Arc<Source>,
        given: &[(String, String)],
        components: Sources,
    ) -> Result<Chart, Diagnostics> {
        self.read_recipe(source, given, components, false)
    }

    /// Like [`Project::recipe_with_components`], but it opens no file: a recipe can call nothing but these.
    pub fn recipe_among(
        &self,
        source: &Arc<Source>,
        given: &[(String, String)],
        components: Sources,
    ) -> Result<Chart, Diagnostics> {
        self.read_recipe(source, given, components, true)
    }

    fn read_recipe(
        &self,
        source: &Arc<Source>,
        given: &[(String, String)],
        components: Sources,
        is_closed: bool,
    ) -> Result<Chart, Diagnostics> {
        let mut report = Report::default();
        (report.sources, report.is_closed) = (components, is_closed);
        let chart = recipe::read(source, given, self.resolver(), &mut report);
        report.conclude(chart)
    }

    /// Reads a condition that stands in no file. `name` says where it came from, such as a flag.
    pub fn condition(&self, name: &str, text: &str) -> Result<Condition, Diagnostics> {
        let mut report = Report::default();
        let source = Arc::new(Source::from_text(name, text));
        report.sources.insert(Arc::clone(&source));
        let text = &source.text;
        let origin = Origin { file: name.into(), line: 1, column: 1, span: 0..text.len() };
        let verbatim_at = (!text.contains('\n')).then_some(0);
        let condition =
            self.resolver().read_text(&Text { value: text.to_owned(), origin, verbatim_at }, &mut report);
        report.conclude(condition)
    }

    /// The value of arithmetic on plain numbers, such as `5 * 28.57`; `None` for anything else.
    pub fn number(&self, text: &str) -> Option<f64> {
        self.resolver().number(&Text::attributed(text, &Origin::default()))
    }

    /// The same plant with these endpoints, by module, as a file that can lie in any folder.
    pub fn with_endpoints(&self, endpoints: &[String]) -> io::Result<String> {
        let mut document = self.document(|_| None)?;
        for (module, endpoint) in self.plant.modules.iter().zip(endpoints) {
            document.set("modules", &module.name, "endpoint", Some(endpoint));
            // That was for another server.
            document.set("modules", &module.name, "security", None);
        }
        Ok(document.to_text())
    }

    /// The same plant as a file that names, for each path, the one that `moved` gives, or else the absolute one.
    pub fn with_paths(&self, moved: impl Fn(&Path) -> Option<String>) -> io::Result<String> {
        Ok(self.document(moved)?.to_text())
    }

    fn document(&self, moved: impl Fn(&Path) -> Option<String>) -> io::Result<Document> {
        let mut paths = std::collections::HashMap::new();
        for (origin, path) in &self.paths.resolved {
            let absolute = path::absolute(path)?.display().to_string();
            paths.insert(origin, moved(path).unwrap_or(absolute));
        }
        Ok(Document::copy(&self.root, &|text| paths.get(&text.origin).cloned()))
    }

    pub(crate) fn resolver(&self) -> Resolver<'_> {
        Resolver {
            scope: Scope { plant: &self.plant, names: &self.names, roles: None },
            named: &self.named,
            arguments: None,
        }
    }
}
