//! Links that are yet to be opened.

use std::collections::BTreeMap;
use std::sync::Arc;

use futures::future::join_all;
use polgate_link::{self as link, Config, Link};
use polgate_model::ModuleId;
use polgate_project::Project;
use tokio::sync::mpsc::UnboundedSender;

use super::{Field, Needs};
use crate::session::Message;
use crate::{Error, link_config};

/// The links' settings, by module name. Batches that began with different plant files agree on those names.
#[derive(Debug, Default)]
pub(crate) struct Wanted(BTreeMap<String, Config>);

impl Wanted {
    /// Adds what a batch on `project` needs. `current` says how its modules are reached today.
    pub fn add(&mut self, project: &Project, current: &Project, needs: &Needs) -> Result<(), Error> {
        let plant = &*project.plant;
        for &service in &needs.services {
            self.config(project, current, plant[service].module)?.services.push(plant[service].position);
        }
        for &signal in &needs.signals {
            self.config(project, current, plant[signal].module)?.signals.push(plant[signal].position);
        }
        needs.parts.iter().try_for_each(|&(module, _)| self.config(project, current, module).map(drop))
    }

    fn config(
        &mut self,
        project: &Project,
        current: &Project,
        module: ModuleId,
    ) -> Result<&mut Config, Error> {
        let (name, description) = (&project.plant[module].name, &project.modules[module.index()].description);
        if !self.0.contains_key(name) {
            let today = current.plant.modules.iter().position(|other| other.name == *name);
            let today = today.ok_or_else(|| crate::ReachError::NoEndpoint(name.clone()))?;
            let mut config = link_config(current, ModuleId::at(today))?;
            (config.module, config.services) = (Arc::clone(description), Vec::new());
            self.insert(config)?;
        }
        let config = self.0.get_mut(name).expect("it was just put in");
        if !Arc::ptr_eq(&config.module, description) && config.module != *description {
            return Err(Error::SameModule(
                format!("{name} of one batch"),
                format!("{name} of another, with another MTP,"),
            ));
        }
        Ok(config)
    }

    /// Refuses a module that would be the same as one that is wanted already.
    fn insert(&mut self, config: Config) -> Result<(), Error> {
        let first = config.module.nodes().next().map(|(.., node)| &node.id);
        let shares_nodes = |other: &&Config| {
            other.endpoint.is_same_server(&config.endpoint)
                && other.module.nodes().any(|(.., node)| Some(&node.id) == first)
        };
        if let Some(twin) = self.0.values().find(shares_nodes) {
            return Err(Error::SameModule(twin.name.clone(), config.name));
        }
        self.0.insert(config.name.clone(), config);
        Ok(())
    }

    /// Links to every module of a plant that watch all there is, and connect whenever they can.
    pub fn open_all(
        project: &Project,
        onlooker: impl Fn(ModuleId) -> Option<link::Onlooker>,
        report: impl Fn(ModuleId, link::Event) + Clone + Send + Sync + 'static,
    ) -> Result<Field, Error> {
        let (mut wanted, mut field) = (Self::default(), Field::default());
        let modules = ModuleId::all(project.modules.len());
        for module in modules.clone() {
            let mut config = link_config(project, module)?;
            config.signals = (0..config.module.signals.len()).collect();
            (config.lenient, config.onlooker) = (true, onlooker(module));
            wanted.insert(config)?;
        }
        for module in modules {
            let config = wanted.0.remove(&project.plant[module].name).expect("each was just put in");
            let report = report.clone();
            let name = config.name.as_str().into();
            field.0.insert(name, Arc::new(Link::open(config, move |event| report(module, event))?));
        }
        Ok(field)
    }

    /// Makes do with the modules and nodes that are there, and keeps trying to reach the others.
    pub fn make_do(&mut self) {
        self.0.values_mut().for_each(|config| config.lenient = true);
    }

    /// Connects to all at once, writing nothing. Every module that fails has its say.
    pub async fn connect(self, messages: &UnboundedSender<Message>) -> Result<Field, Vec<link::Error>> {
        let connect = |(name, mut config): (String, Config)| {
            for watched in [&mut config.services, &mut config.signals] {
                watched.sort_unstable();
                watched.dedup();
            }
            let (name, messages): (Arc<str>, _) = (name.into(), messages.clone());
            let source = Arc::clone(&name);
            // Sending fails only once the run has returned, when nobody wants events any more.
            let report = move |event| drop(messages.send(Message::Link(Arc::clone(&source), event)));
            async move {
                let link = match Link::connect(config.clone(), report.clone()).await {
                    Err(_) if config.lenient => Link::open(config, report),
                    connected => connected,
                };
                link.map(|link| (name, Arc::new(link)))
            }
        };
        let (mut field, mut errors) = (Field::default(), Vec::new());
        for connected in join_all(self.0.into_iter().map(connect)).await {
            match connected {
                Ok((name, link)) => drop(field.0.insert(name, link)),
                Err(error) => errors.push(error),
            }
        }
        if errors.is_empty() {
            return Ok(field);
        }
        field.close().await;
        Err(errors)
    }
}
