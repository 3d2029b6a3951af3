//! The links' events in a plant's terms.

use std::collections::BTreeMap;

use polgate_engine::{Event, Input};
use polgate_link as link;
use polgate_model::{InputId, ModuleId, Plant, ServiceId, SignalId};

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

    pub fn signal(&self, module: ModuleId, position: usize) -> SignalId {
        SignalId::at(self.signals[module.index()] + position)
    }

    pub fn process_value(&self, module: ModuleId, position: usize) -> InputId {
        InputId::at(self.inputs[module.index()] + position)
    }

    /// What a link's event means to an engine on this plant.
    pub fn input(&self, plant: &Plant, module: ModuleId, event: &link::Event) -> Option<Input> {
        let id = |position: &usize| self.service(module, *position);
        Some(match event {
            link::Event::Service { service, state } => Input::Service(id(service), *state),
            link::Event::UnknownState { service, shows } => Input::Unreadable(id(service), shows.clone()),
            link::Event::Signal { signal, value } => Input::Signal(
                self.signal(module, *signal),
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
