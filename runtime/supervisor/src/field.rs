//! The links to the modules that the batches need, and their events in the plant's terms.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures::future::{join_all, try_join_all};
use polgate_engine::{Event, Input, Reach};
use polgate_link::{self as link, Config, Link, Part, Range};
use polgate_model::{
    ActionKind, Atom, Author, Batch, Claim, Condition, Limit, ModuleId, Parameter, Party, Plant, PlantParts,
    Rule, Scale, ServiceId, SignalId, Unit,
};
use polgate_project::Project;
use tokio::sync::mpsc::UnboundedSender;

use crate::session::Message;
use crate::{Error, link_config};

/// What one batch needs of the modules.
#[derive(Debug, Default)]
pub(crate) struct Needs {
    services: BTreeSet<ServiceId>,
    signals: BTreeSet<SignalId>,
    /// What is written to, or has a unit to read.
    parts: Vec<(ModuleId, Part)>,
    /// The comparisons whose signals have to show one scale.
    unconverted: Vec<Vec<SignalId>>,
}

impl Needs {
    pub fn of(batch @ Batch { plant, chart }: Batch<'_>) -> Self {
        let Reach { watched: services, mut signals, internal, .. } = Reach::of(batch);
        let of_service = |service: ServiceId| (plant[service].module, Part::Service(plant[service].position));
        let of_input =
            |input: polgate_model::InputId| (plant[input].module, Part::Input(plant[input].position));
        let by_runtime = plant.dependencies.iter().filter(|rule| rule.enforced_by == Party::Runtime);
        let commanded = by_runtime
            .filter(|rule| matches!(rule.rule, Rule::Sync(_) | Rule::Force(_)))
            .map(|rule| rule.target.service);
        let mut parts: Vec<_> = commanded.chain(internal).map(of_service).collect();
        for (_, action) in chart.actions() {
            if let ActionKind::Write(input, _) = action.kind {
                parts.push(of_input(input));
            }
            // What the MTP itself describes wrongly is the gate's to refuse, with its place in the recipe.
            let Some(service) = action
                .service()
                .filter(|&id| plant[id].procedures.iter().any(|each| each.unusable.is_none()))
            else {
                continue;
            };
            let usable = action
                .assignments()
                .iter()
                .filter(|each| plant[service].parameter(each.parameter).unusable.is_none());
            parts.extend(usable.map(|each| {
                (plant[service].module, Part::Parameter(plant[service].position, each.parameter))
            }));
            parts.push(of_service(service));
        }
        for route in &plant.routes {
            signals.insert(route.from);
            parts.extend([of_signal(plant, route.from), of_input(route.to)]);
        }
        let conditions = plant.dependencies.iter().filter_map(|dependency| dependency.rule.condition());
        let conditions = conditions.chain(chart.transitions.iter().map(|transition| &transition.when));
        let unconverted: Vec<_> = unconverted(plant, conditions).collect();
        parts.extend(unconverted.iter().flatten().map(|&signal| of_signal(plant, signal)));
        let mut seen = std::collections::HashSet::new();
        parts.retain(|&part| seen.insert(part));
        Self { services, signals, parts, unconverted }
    }

    /// What it takes to find out whether these signals can be compared.
    pub fn comparing(plant: &Plant, signals: Vec<SignalId>) -> Self {
        let parts = signals.iter().map(|&signal| of_signal(plant, signal)).collect();
        Self { parts, unconverted: vec![signals], ..Self::default() }
    }

    /// The modules that it needs anything of.
    pub fn modules(&self, plant: &Plant) -> BTreeSet<ModuleId> {
        let of_services = self.services.iter().map(|&service| plant[service].module);
        let of_signals = self.signals.iter().map(|&signal| plant[signal].module);
        of_services.chain(of_signals).chain(self.parts.iter().map(|&(module, _)| module)).collect()
    }

    /// Whether commissioning will find out this signal's unit.
    pub fn reads_unit(&self, signal: &polgate_model::Signal) -> bool {
        signal.scale == Scale::Live && self.parts.contains(&(signal.module, Part::Signal(signal.position)))
    }
}

fn of_signal(plant: &Plant, signal: SignalId) -> (ModuleId, Part) {
    (plant[signal].module, Part::Signal(plant[signal].position))
}

/// The signals of each comparison that could not be converted when it was read, since a unit is live.
pub(crate) fn unconverted<'a>(
    plant: &'a Plant,
    conditions: impl Iterator<Item = &'a Condition>,
) -> impl Iterator<Item = Vec<SignalId>> {
    let compared = conditions.flat_map(Condition::atoms).filter_map(|atom| match atom {
        Atom::Signal(comparison) => Some(Vec::from_iter(comparison.terms().iter().map(|term| term.0))),
        _ => None,
    });
    compared.filter(|all| all.len() > 1 && all.iter().any(|&id| plant[id].scale == Scale::Live))
}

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

/// The open links, by module name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Field(BTreeMap<Arc<str>, Arc<Link>>);

impl std::ops::Index<&str> for Field {
    type Output = Arc<Link>;

    fn index(&self, module: &str) -> &Arc<Link> {
        &self.0[module]
    }
}

impl Field {
    /// The links to some of a plant's modules.
    pub fn part(&self, plant: &Plant, modules: &BTreeSet<ModuleId>) -> Self {
        let links = modules.iter().filter_map(|&module| self.0.get_key_value(plant[module].name.as_str()));
        Self(links.map(|(name, link)| (Arc::clone(name), Arc::clone(link))).collect())
    }

    pub fn modules(&self) -> impl Iterator<Item = &Arc<str>> {
        self.0.keys()
    }

    pub fn has(&self, module: &str) -> bool {
        self.0.contains_key(module)
    }

    /// Checks every node that a batch will write, and gives its plant the limits and units that the modules show.
    pub async fn commission(&self, plant: &Plant, needs: &Needs) -> Result<Plant, link::Error> {
        let mut by_module = BTreeMap::<_, Vec<_>>::new();
        needs.parts.iter().for_each(|&(module, part)| by_module.entry(module).or_default().push(part));
        let ranges =
            try_join_all(by_module.iter().map(|(&module, parts)| self[&plant[module].name].check(parts)))
                .await?;
        let (ids, mut live) = (Ids::of(plant), plant.to_parts());
        for ((&module, parts), ranges) in by_module.iter().zip(ranges) {
            for (&part, range) in parts.iter().zip(ranges) {
                match part {
                    Part::Parameter(position, at) => {
                        narrow(live.services[ids.service(module, position).index()].parameter_mut(at), range)
                    }
                    Part::Input(position) => {
                        narrow(&mut live.inputs[ids.inputs[module.index()] + position].parameter, range)
                    }
                    Part::Signal(position) => {
                        read_unit(&mut live.signals[ids.signals[module.index()] + position].scale, range)
                    }
                    Part::Service(_) | Part::Reports(..) => {}
                }
            }
        }
        needs.unconverted.iter().try_for_each(|signals| same_scale(&live, signals))?;
        Ok(Plant::new(live).expect("limits and units do not bear on whether rules are well formed"))
    }

    /// Reads every module afresh. What has changed arrives as events, and so does a module that does not answer.
    pub async fn refresh(&self) {
        join_all(self.0.values().map(|link| link.snapshot())).await;
    }

    pub async fn close(&self) {
        join_all(self.0.values().map(|link| link.close())).await;
    }
}

/// Bar against mbar, compared as bare numbers, would open a valve at the wrong pressure.
fn same_scale(plant: &PlantParts, signals: &[SignalId]) -> Result<(), link::Error> {
    let units = || signals.iter().filter_map(|&signal| Some((signal, plant[signal].scale.unit()?)));
    let mut pairs = units().flat_map(|first| units().map(move |second| (first, second)));
    let Some(((first, one), (second, other))) =
        pairs.find(|((_, a), (_, b))| a.convert(1.0, *b).is_none_or(|same| same != 1.0))
    else {
        return Ok(());
    };
    let cause = format!(
        "it shows {one}, and is compared with {} in {other}; units that the MTP does not state are not converted",
        plant.signal_name(second)
    );
    Err(link::Error::Unusable { part: plant.signal_name(first), cause })
}

fn read_unit(scale: &mut Scale, range: Range) {
    if *scale == Scale::Live {
        *scale = range.unit.and_then(Unit::from_code).map_or(Scale::Plain, Scale::Unit);
    }
}

fn narrow(parameter: &mut Parameter, range @ Range { min, max, .. }: Range) {
    read_unit(&mut parameter.scale, range);
    // Two zeros are limits that nobody has set. If the module means them, reading the value back shows it.
    let is_news = ![(None, None), (Some(0.0), Some(0.0))].contains(&(min, max));
    if is_news && !parameter.limits.iter().any(|known| (known.min, known.max) == (min, max)) {
        parameter.limits.push(Limit {
            min,
            max,
            claim: Claim { author: Author::LiveModule, ..Claim::default() },
        });
    }
}

/// From a module's name and the positions in its description to a plant's ids.
#[derive(Debug)]
pub(crate) struct Ids {
    modules: BTreeMap<String, ModuleId>,
    /// By module: the id of its first service, signal and input.
    services: Vec<usize>,
    signals: Vec<usize>,
    inputs: Vec<usize>,
}

impl Ids {
    pub fn of(plant: &Plant) -> Self {
        let ids = || ModuleId::all(plant.modules.len());
        Self {
            modules: ids().map(|id| (plant[id].name.clone(), id)).collect(),
            services: ids().map(|id| plant.services.partition_point(|service| service.module < id)).collect(),
            signals: ids().map(|id| plant.signals.partition_point(|signal| signal.module < id)).collect(),
            inputs: ids().map(|id| plant.inputs.partition_point(|input| input.module < id)).collect(),
        }
    }

    pub fn module(&self, name: &str) -> Option<ModuleId> {
        self.modules.get(name).copied()
    }

    pub fn service(&self, module: ModuleId, position: usize) -> ServiceId {
        ServiceId::at(self.services[module.index()] + position)
    }

    /// What a link's event means to an engine on this plant.
    pub fn input(&self, plant: &Plant, module: ModuleId, event: &link::Event) -> Option<Input> {
        let id = |position: &usize| self.service(module, *position);
        Some(match event {
            link::Event::Service { service, state } => Input::Service(id(service), *state),
            link::Event::UnknownState { service, shows } => Input::Unreadable(id(service), shows.clone()),
            link::Event::Signal { signal, value } => Input::Signal(
                SignalId::at(self.signals[module.index()] + signal),
                value.as_ref().and_then(|value| value.as_number()),
            ),
            link::Event::ModeLost { service, mode } => Input::ModeLost(id(service), mode.to_string()),
            link::Event::Position { service, text } => Input::Note(Event::Note {
                message: format!("{}: {}", plant.service_name(id(service)), text.as_ref()?),
            }),
            link::Event::ClockSkew { seconds } => Input::Note(Event::Note {
                message: format!("the clock of {} is off by {seconds} s", plant[module].name),
            }),
            link::Event::Down { cause } => Input::LinkDown(module, cause.to_string()),
            link::Event::Up => Input::LinkUp(module),
            link::Event::Question { service, question } => Input::Note(Event::Question {
                question: question.as_ref()?.text.clone(),
                service: Some(plant.service_name(id(service))),
            }),
        })
    }
}
