//! The names under which the journal keeps a batch's state.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use polgate_model::{
    Atom, Batch, EntryId, Plant, PlantState, Progress, ServiceId, ServiceState, Target, Trigger,
};

use crate::flight::Purpose;
use crate::memory::{Durable, Intent, Stage};
use crate::windows::StepClock;
use crate::{Cause, Memory, Time};

/// Translates between [`Durable`] and [`Memory`] for one plant.
#[derive(Debug)]
pub(crate) struct Keys {
    /// By entry: the rule that it is, written out.
    entries: Vec<String>,
}

impl Keys {
    pub fn new(plant: &Plant) -> Self {
        let mut uses = HashMap::<String, usize>::new();
        let key = |entry: &polgate_model::Entry| {
            let source = match &entry.trigger {
                Trigger::Entering(test) => format!("when {}", plant.atom_text(&Atom::Is(*test))),
                Trigger::Signal(when) => format!("when {}", plant.condition_text(when)),
                Trigger::Command(with) => format!("with {}", plant.target_name(*with)),
            };
            let text = format!(
                "{} {} {source}",
                plant[entry.dependency].rule.keyword(),
                plant.target_name(entry.target)
            );
            match *uses.entry(text.clone()).and_modify(|count| *count += 1).or_insert(1) {
                1 => text,
                nth => format!("{text} #{nth}"),
            }
        };
        Self { entries: plant.entries().iter().map(key).collect() }
    }

    pub fn entry(&self, entry: EntryId) -> &str {
        &self.entries[entry.index()]
    }

    pub fn cause(&self, batch: Batch<'_>, purpose: Purpose) -> Cause {
        match purpose {
            Purpose::Step(step) => Cause::Step(batch.chart[step].name.clone()),
            Purpose::Entry(entry) => Cause::Dependency(self.entry(entry).to_owned()),
            Purpose::Batch | Purpose::Order(_) => Cause::Batch,
        }
    }

    /// What leads from `old` to `new`. With no `old`, all of `new`, for these services.
    pub fn change(
        &self,
        batch: Batch<'_>,
        old: Option<&Durable>,
        new: &Durable,
        watched: &BTreeSet<ServiceId>,
    ) -> Memory {
        let Batch { plant, chart } = batch;
        let procedure = |service, procedure| procedure_name(plant, service, procedure);
        let moved = watched
            .iter()
            .filter(|&&service| old.is_none_or(|old| old.state.plant[service] != new.state.plant[service]));
        let pending = |of: &Durable| {
            let certain = of.state.plant.pending.iter().map(|&entry| (entry, true));
            of.unsettled.iter().map(|&entry| (entry, false)).chain(certain).collect()
        };
        let steps = |of: &Durable| {
            let finished = |step| of.finished_at.get(step).map(|time| time.as_millis() as u64);
            of.state.chart.active.iter().map(|(step, &done)| (*step, (done, finished(step)))).collect()
        };
        let intent = |(target, purpose): (Target, Purpose)| Intent {
            command: target.command,
            procedure: procedure(target.service, target.procedure),
            by: self.cause(batch, purpose),
        };
        Memory {
            services: self.states(plant, &new.state.plant, moved).services,
            pending: differences(old, new, pending)
                .map(|(entry, to)| (self.entry(entry).to_owned(), to))
                .collect(),
            steps: differences(old, new, steps).map(|(step, to)| (chart[step].name.clone(), to)).collect(),
            clocks: differences(old, new, |of| of.clocks.clone())
                .map(|(step, to)| {
                    (chart[step].name.clone(), to.map(|to| (to.since.as_millis() as u64, to.overrun)))
                })
                .collect(),
            intents: differences(old, new, |of| of.intents.clone())
                .map(|(of, to)| (plant.service_name(of), to.map(intent)))
                .collect(),
            marks: differences(old, new, marks).map(|(mark, to)| (self.mark(plant, mark), to)).collect(),
            stage: Some(stage(new)).filter(|&now| old.is_none_or(|old| stage(old) != now)),
        }
    }

    /// A memory of no more than the states of these services.
    pub fn states<'a>(
        &self,
        plant: &Plant,
        state: &PlantState,
        services: impl Iterator<Item = &'a ServiceId>,
    ) -> Memory {
        let shown = |&service: &ServiceId| {
            let procedure = procedure_name(plant, service, state[service].procedure());
            (plant.service_name(service), (state[service].state(), procedure))
        };
        Memory { services: services.map(shown).collect(), ..Memory::default() }
    }

    /// The state that a memory has for a service, if the plant still has that procedure.
    pub fn recalled_state(&self, plant: &Plant, memory: &Memory, service: ServiceId) -> Option<ServiceState> {
        match memory.services.get(&plant.service_name(service))? {
            (_, None) => Some(ServiceState::IDLE),
            (state, Some(name)) => Some(ServiceState::new(*state, procedure_id(plant, service, name)?)),
        }
    }

    /// The entries that a memory has as pending for certain, or else as unsettled.
    pub fn recalled_pending(&self, plant: &Plant, memory: &Memory, certain: bool) -> BTreeSet<EntryId> {
        plant
            .entry_ids()
            .filter(|&entry| memory.pending.get(self.entry(entry)) == Some(&Some(certain)))
            .collect()
    }

    /// The state that a memory describes; `None` if it names something that this plant or recipe lacks.
    pub fn recall(&self, batch: Batch<'_>, memory: &Memory) -> Option<Durable> {
        let Batch { plant, chart } = batch;
        let step_ids: HashMap<_, _> = chart.step_ids().map(|step| (&chart[step].name, step)).collect();
        let mut state = batch.offline_beginning().state;
        let mut intents = BTreeMap::new();
        for service in plant.service_ids() {
            let name = plant.service_name(service);
            let known = memory.services.contains_key(&name);
            state.plant.services[service.index()] =
                if known { self.recalled_state(plant, memory, service)? } else { ServiceState::IDLE };
            let Some(Some(Intent { command, procedure, by })) = memory.intents.get(&name) else { continue };
            let procedure =
                procedure.as_ref().map_or(Some(None), |name| procedure_id(plant, service, name).map(Some))?;
            let purpose = match by {
                Cause::Step(step) => Purpose::Step(*step_ids.get(step)?),
                // A trip's key has a unit or not, by whether that was read from the module yet.
                Cause::Dependency(key) => (plant.entry_ids().find(|&entry| self.entry(entry) == key))
                    .map(Purpose::Entry)
                    .or(command.is_protective().then_some(Purpose::Batch))?,
                Cause::Batch => Purpose::Batch,
            };
            intents.insert(service, (Target { service, procedure, command: *command }, purpose));
        }
        let step =
            |(name, at): (&String, &Option<(usize, Option<u64>)>)| Some((*step_ids.get(name)?, (*at)?));
        let steps: Vec<_> = memory.steps.iter().map(step).collect::<Option<_>>()?;
        let clock = |(name, clock): (&String, &Option<(u64, bool)>)| {
            let (since, overrun) = (*clock)?;
            Some((*step_ids.get(name)?, StepClock { since: Time::from_millis(since), overrun }))
        };
        let clocks = memory.clocks.iter().map(clock).collect::<Option<_>>()?;
        let marked = |mark| memory.marks.contains_key(&self.mark(plant, mark));
        let Stage { started, finished, handling_fault, ending, ended } = memory.stage?;
        state.plant.pending = self.recalled_pending(plant, memory, true);
        state.chart.progress = if finished { Progress::Finished } else { Progress::Running };
        state.chart.active = steps.iter().map(|&(step, (done, _))| (step, done)).collect();
        state.chart.reached = chart.milestones().filter(|&test| marked(Mark::Reached(test))).collect();
        let unsettled = self.recalled_pending(plant, memory, false);
        let whole = state.plant.pending.len() + unsettled.len() == memory.pending.len()
            && intents.len() == memory.intents.len();
        whole.then(|| Durable {
            state,
            unsettled,
            finished_at: steps
                .iter()
                .filter_map(|&(step, (_, at))| Some((step, Time::from_millis(at?))))
                .collect(),
            clocks,
            intents,
            held: plant.service_ids().filter(|&service| marked(Mark::Held(service))).collect(),
            risen: plant.entry_ids().filter(|&entry| marked(Mark::Risen(entry))).collect(),
            departed: marked(Mark::Departed),
            started,
            handling_fault,
            ending,
            ended,
        })
    }

    fn mark(&self, plant: &Plant, mark: Mark) -> String {
        match mark {
            Mark::Reached(test) => {
                let procedure =
                    procedure_name(plant, test.service, test.procedure).map(|name| format!(" in {name}"));
                format!(
                    "{} reached {}{}",
                    plant.service_name(test.service),
                    test.state,
                    procedure.unwrap_or_default()
                )
            }
            Mark::Held(service) => format!("{} held", plant.service_name(service)),
            Mark::Risen(entry) => format!("{} risen", self.entry(entry)),
            Mark::Departed => "departed".to_owned(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Reached(polgate_model::StateTest),
    Held(ServiceId),
    Risen(EntryId),
    Departed,
}

fn marks(of: &Durable) -> BTreeMap<Mark, bool> {
    let reached = of.state.chart.reached.iter().copied().map(Mark::Reached);
    let others = of.held.iter().copied().map(Mark::Held).chain(of.risen.iter().copied().map(Mark::Risen));
    reached.chain(others).chain(of.departed.then_some(Mark::Departed)).map(|mark| (mark, true)).collect()
}

fn stage(of: &Durable) -> Stage {
    let &Durable { started, handling_fault, ending, ended, .. } = of;
    Stage { started, finished: of.state.chart.progress == Progress::Finished, handling_fault, ending, ended }
}

/// The keys of one view of the state whose values differ, each with its new value.
fn differences<K: Ord + Copy, V: PartialEq + Copy>(
    old: Option<&Durable>,
    new: &Durable,
    view: impl Fn(&Durable) -> BTreeMap<K, V>,
) -> impl Iterator<Item = (K, Option<V>)> {
    let (mut old, new) = (old.map(&view).unwrap_or_default(), view(new));
    let changed: Vec<_> = new.into_iter().filter(|(key, value)| old.remove(key) != Some(*value)).collect();
    changed.into_iter().map(|(key, value)| (key, Some(value))).chain(old.into_keys().map(|key| (key, None)))
}

pub(crate) fn procedure_name(
    plant: &Plant,
    service: ServiceId,
    procedure: Option<polgate_model::ProcedureId>,
) -> Option<String> {
    procedure.map(|procedure| plant[service][procedure].name.clone())
}

fn procedure_id(plant: &Plant, service: ServiceId, name: &str) -> Option<polgate_model::ProcedureId> {
    plant[service].procedure_ids().find(|&procedure| plant[service][procedure].name == name)
}
