//! What is watched of a module for display, and the key under which each value is on the board.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use polgate_model::{ModuleId, ServiceId, SignalId, quoted};
use polgate_mtp::{Attr, Binding, DataAssembly, Module};
use polgate_project::Project;

/// The position of an assembly in its module, and of an attribute in that.
pub type Place = (usize, usize);

pub struct Watchlist {
    pub description: Arc<Module>,
    /// By position in the description.
    pub services: Vec<ServiceId>,
    /// Their names, which are their keys, by position in the description.
    pub signals: Vec<Arc<str>>,
    keys: BTreeMap<Place, Arc<str>>,
    /// The places whose values come as signals, judged by their quality.
    of_signals: BTreeSet<Place>,
    /// The positions of the alarms that read each place.
    pub alarms: BTreeMap<Place, Vec<usize>>,
    /// The position of each assembly, by its address.
    positions: HashMap<usize, usize>,
}

impl Watchlist {
    /// One for each module.
    pub fn all(project: &Project) -> Vec<Self> {
        let (plant, mut signals) = (&project.plant, vec![Vec::new(); project.modules.len()]);
        let mut services = vec![Vec::new(); project.modules.len()];
        plant.service_ids().for_each(|service| services[plant[service].module.index()].push(service));
        for signal in SignalId::all(plant.signals.len()) {
            signals[plant[signal].module.index()].push(plant.signal_name(signal).into());
        }
        let parts = ModuleId::all(project.modules.len()).zip(services.into_iter().zip(signals));
        let list = |(module, (services, signals)): (ModuleId, _)| {
            Self::new(
                &quoted(&plant[module].name),
                &project.modules[module.index()].description,
                services,
                signals,
            )
        };
        parts.map(list).collect()
    }

    fn new(name: &str, module: &Arc<Module>, services: Vec<ServiceId>, signals: Vec<Arc<str>>) -> Self {
        let positions =
            module.assemblies.iter().enumerate().map(|(at, each)| (Arc::as_ptr(each).addr(), at)).collect();
        let (description, (keys, of_signals, alarms)) = (Arc::clone(module), Default::default());
        let mut list = Self { description, services, signals, keys, of_signals, alarms, positions };
        for (signal, key) in module.signals.iter().zip(&list.signals) {
            let value = signal.assembly.get(&signal.value_attribute);
            if let Some(place) = value.and_then(|value| list.place(&signal.assembly, value)) {
                list.keys.insert(place, Arc::clone(key));
                list.of_signals.insert(place);
            }
        }
        for (position, alarm) in module.alarms.iter().enumerate() {
            for place in alarm.enabled_by.into_iter().chain([(alarm.assembly, alarm.attribute)]) {
                list.alarms.entry(place).or_default().push(position);
            }
        }
        // Names may repeat in a file, so an assembly's position tells it from the first of its name.
        let mut firsts = HashMap::new();
        for place @ (at, attribute) in list.shown() {
            let assembly = &module.assemblies[at];
            let first = *firsts.entry(&assembly.name).or_insert(at);
            let twin = if first == at { String::new() } else { format!("~{at}") };
            let key =
                || format!("{name}#{}{twin}.{}", assembly.name, assembly.attributes[attribute].name).into();
            list.keys.entry(place).or_insert_with(key);
        }
        list
    }

    /// All that is live of what a picture shows or a signal belongs to, the alarms' flags, and the parameters.
    fn shown(&self) -> BTreeSet<Place> {
        let module = &*self.description;
        let pictured =
            module.pictures.iter().flat_map(|picture| &picture.objects).filter_map(|object| object.assembly);
        let whole =
            pictured.chain(module.signals.iter().filter_map(|signal| self.position(&signal.assembly)));
        let mut places: BTreeSet<_> = self.alarms.keys().copied().collect();
        for at in whole {
            let attributes = module.assemblies[at].attributes.iter().enumerate();
            places.extend(
                attributes.filter(|(_, each)| each.binding.node().is_some()).map(|(each, _)| (at, each)),
            );
        }
        for service in &module.services {
            let of_procedures = service.procedures.iter().flat_map(|procedure| &procedure.parameters);
            for assembly in
                service.configuration.iter().chain(of_procedures).map(|parameter| &parameter.assembly)
            {
                let roles =
                    [Attr::VOut, Attr::VMin, Attr::VMax, Attr::VUnit].map(|role| assembly.attribute(role));
                places.extend(roles.into_iter().filter_map(|each| self.place(assembly, &each?.binding)));
            }
        }
        places
    }

    fn position(&self, assembly: &Arc<DataAssembly>) -> Option<usize> {
        self.positions.get(&Arc::as_ptr(assembly).addr()).copied()
    }

    /// Where one of an assembly's own bindings is, if it is live.
    fn place(&self, assembly: &Arc<DataAssembly>, binding: &Binding) -> Option<Place> {
        binding.node()?;
        let attribute = assembly.attributes.iter().position(|each| std::ptr::eq(&each.binding, binding))?;
        Some((self.position(assembly)?, attribute))
    }

    /// What the link has to watch beside the signals.
    pub fn beside_signals(&self) -> Vec<Place> {
        let is_needed = |place: &Place| !self.of_signals.contains(place) || self.alarms.contains_key(place);
        self.keys.keys().copied().filter(is_needed).collect()
    }

    pub fn key_at(&self, place: Place) -> Option<&str> {
        self.keys.get(&place).map(|key| &**key)
    }

    /// The key of one of an assembly's own bindings.
    pub fn key_of(&self, assembly: &Arc<DataAssembly>, binding: &Binding) -> Option<&str> {
        self.key_at(self.place(assembly, binding)?)
    }

    /// The key of a place that is not a signal's value.
    pub fn own_key(&self, place: Place) -> Option<&str> {
        self.key_at(place).filter(|_| !self.of_signals.contains(&place))
    }

    pub fn signal_position(&self, name: &str) -> Option<usize> {
        self.signals.iter().position(|signal| **signal == *name)
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.signals.iter().chain(self.keys.values()).map(|key| &**key)
    }
}
