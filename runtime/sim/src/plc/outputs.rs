//! The Booleans that stand for the outgoing ends of a module's dependencies.

use std::sync::Arc;
use std::time::Duration;

use polgate_model::{Plant, ProcedureId, ServiceId, SignalId, State};
use polgate_mtp::{Module, Part, Source, Target};

use crate::Core;

/// A service in a state, with this procedure or with any.
type Wanted = (ServiceId, Option<ProcedureId>, State);

pub(super) struct Output {
    signal: SignalId,
    /// It is set while all the states of any one source hold.
    sources: Vec<Vec<Wanted>>,
    /// What it was last given, if anything.
    driven: Option<f64>,
}

impl Output {
    /// Every output whose sources are all states.
    pub fn all(plant: &Plant, modules: &[Arc<Module>]) -> Vec<Self> {
        SignalId::all(plant.signals.len()).filter_map(|signal| Self::new(plant, modules, signal)).collect()
    }

    fn new(plant: &Plant, modules: &[Arc<Module>], signal: SignalId) -> Option<Self> {
        let module = plant[signal].module;
        let description = &modules[module.index()];
        let name = &description.signals[plant[signal].position].name;
        let wanted = |(part, state): &(Part, State)| {
            let position = description.services.iter().position(|service| service.name == part.service)?;
            let id = plant
                .service_ids()
                .find(|&id| (plant[id].module, plant[id].position) == (module, position))?;
            let procedures = &description.services[position].procedures;
            let procedure = procedures.iter().position(|it| Some(&it.name) == part.procedure.as_ref());
            Some((id, procedure.map(ProcedureId::at), *state))
        };
        let relations = description.dependencies.iter().filter_map(|it| it.meaning.as_ref().ok());
        let sources = relations
            .filter(|relation| matches!(&relation.target, Target::Output(output) if output == name))
            .map(|relation| match &relation.source {
                Source::When { states, signals: None } => states.iter().map(wanted).collect(),
                _ => None,
            });
        let sources: Vec<_> = sources.collect::<Option<_>>()?;
        (!sources.is_empty()).then_some(Self { signal, sources, driven: None })
    }

    /// Sets the signal from the states. Gives false once someone else has set it, since it then keeps that value.
    pub fn drive(&mut self, core: &mut Core, now: Duration) -> bool {
        if self.driven.is_some() && core.signal(self.signal) != self.driven {
            return false;
        }
        let holds = |&(service, procedure, state): &Wanted| {
            let shown = core.state(service);
            shown.state() == state
                && procedure.zip(shown.procedure()).is_none_or(|(named, current)| named == current)
        };
        let value = Some(u8::from(self.sources.iter().any(|states| states.iter().all(holds))).into());
        if std::mem::replace(&mut self.driven, value) != value {
            core.set_signal(now, self.signal, value);
        }
        true
    }
}
