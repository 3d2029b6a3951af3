//! Gathers a dry run's timeline from the engine's entries and the modules' moves.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Cause, Engine, Entry, Event, Setting, Time};
use polgate_gate::{Options, Verdict};
use polgate_model::{
    Beginning, Chart, Command, ModuleId, Plant, ProcedureId, ServiceId, ServiceState, State, StepId,
};

use super::{Given, Link, Mark, ModuleUse, StepRun, Stretch};
use crate::{Fact, Surroundings};

/// One time that a step is active.
struct Turn {
    step: StepId,
    run: StepRun,
    /// When it last acted, and how many actions it had done when its wait was last noted.
    acted: Time,
    waited_at: Option<usize>,
    /// The earlier turn that it had to wait for.
    after: Option<usize>,
}

pub(super) struct Chronicle<'a> {
    plant: Arc<Plant>,
    chart: Arc<Chart>,
    options: &'a Options,
    step_ids: BTreeMap<String, StepId>,
    turns: Vec<Turn>,
    active: BTreeMap<StepId, usize>,
    /// The turn that the latest transition had to wait for, and the steps that it is about to activate.
    decisive: Option<usize>,
    arriving: usize,
    /// By service: its parameters as last announced, the turn that last commanded it, and when it last moved.
    settings: BTreeMap<String, Vec<Setting>>,
    commanded_by: BTreeMap<String, usize>,
    moved_at: BTreeMap<ServiceId, Time>,
    runs: Vec<(ModuleId, Stretch)>,
    running: BTreeMap<ServiceId, usize>,
    pub entered: BTreeSet<(ServiceId, ProcedureId, State)>,
    pub questions: BTreeSet<String>,
    pub events: Vec<Mark>,
    pub commands: Vec<Given>,
    pub reason: Option<String>,
}

impl<'a> Chronicle<'a> {
    pub fn new(
        plant: &Arc<Plant>,
        chart: &Arc<Chart>,
        begins: &[(ServiceId, ServiceState)],
        options: &'a Options,
    ) -> Self {
        let mut chronicle = Self {
            plant: Arc::clone(plant),
            chart: Arc::clone(chart),
            options,
            step_ids: chart.step_ids().map(|step| (chart[step].name.clone(), step)).collect(),
            turns: Vec::new(),
            active: BTreeMap::new(),
            decisive: None,
            arriving: 1,
            settings: BTreeMap::new(),
            commanded_by: BTreeMap::new(),
            moved_at: BTreeMap::new(),
            runs: Vec::new(),
            running: BTreeMap::new(),
            entered: BTreeSet::new(),
            questions: BTreeSet::new(),
            events: Vec::new(),
            commands: Vec::new(),
            reason: None,
        };
        begins.iter().for_each(|&(service, state)| chronicle.moved(Time::ZERO, service, state));
        chronicle
    }

    pub fn step_count(&self) -> usize {
        self.turns.len()
    }

    /// What the steps that have come to a halt since the last call wait for.
    pub fn new_waits(&self, engine: &Engine) -> Vec<(usize, usize, Vec<String>)> {
        let halted = engine.state().chart.active.iter().filter_map(|(&step, &done)| {
            let turn = *self.active.get(&step).filter(|&&turn| self.turns[turn].waited_at != Some(done))?;
            Some((turn, done, engine.step_waits(step)))
        });
        halted.collect()
    }

    pub fn note_waits(&mut self, waits: Vec<(usize, usize, Vec<String>)>) {
        for (turn, done, texts) in waits {
            let Turn { run, acted, waited_at, .. } = &mut self.turns[turn];
            *waited_at = Some(done);
            run.timeline.extend(texts.into_iter().map(|text| Mark { at: *acted, text }));
        }
    }

    pub fn steps(&self, end: Time) -> Vec<StepRun> {
        let closed = |turn: &Turn| StepRun {
            stretch: until(&turn.run.stretch, end),
            timeline: turn.run.timeline.clone(),
        };
        self.turns.iter().map(closed).collect()
    }

    pub fn critical_path(&self, end: Time) -> Vec<Link> {
        let last = self.active.values().copied().max().or(self.decisive);
        let mut ends = end;
        let link = |step: usize| {
            let stretch = Stretch { ends, ..self.turns[step].run.stretch.clone() };
            ends = stretch.begins;
            Link { stretch, step }
        };
        let mut path: Vec<_> =
            std::iter::successors(last, |&turn| self.turns[turn].after).map(link).collect();
        path.reverse();
        path
    }

    pub fn modules(&self, end: Time) -> Vec<ModuleUse> {
        let mut by_module = BTreeMap::<_, Vec<_>>::new();
        self.runs
            .iter()
            .for_each(|(module, run)| by_module.entry(*module).or_default().push(until(run, end)));
        let used = |(module, runs): (ModuleId, Vec<Stretch>)| {
            let (mut busy, mut counted) = (Duration::ZERO, Time::ZERO);
            for run in &runs {
                busy += run.ends.saturating_sub(run.begins.max(counted));
                counted = counted.max(run.ends);
            }
            ModuleUse { name: self.plant[module].name.clone(), busy, runs }
        };
        by_module.into_iter().map(used).collect()
    }

    fn moved(&mut self, now: Time, service: ServiceId, to: ServiceState) {
        self.moved_at.insert(service, now);
        self.entered.extend(to.procedure().map(|procedure| (service, procedure, to.state())));
        if !to.state().is_active() {
            self.running.remove(&service).into_iter().for_each(|run| self.runs[run].1.ends = now);
        } else if *self.running.entry(service).or_insert(self.runs.len()) == self.runs.len() {
            let name = self.plant.procedure_name(service, to.procedure());
            self.runs.push((self.plant[service].module, Stretch { name, begins: now, ends: Time::MAX }));
        }
    }

    fn begin_turn(&mut self, now: Time, name: String) {
        let step = self.step_ids[&name];
        // A step that no transition leads to is `on_fault`, which takes over from all others.
        if self.arriving == 0 {
            self.decisive = self.active.values().copied().max();
            std::mem::take(&mut self.active)
                .into_values()
                .for_each(|turn| self.turns[turn].run.stretch.ends = now);
        }
        self.arriving = self.arriving.saturating_sub(1);
        self.active.insert(step, self.turns.len());
        let run = StepRun { stretch: Stretch { name, begins: now, ends: Time::MAX }, timeline: Vec::new() };
        self.turns.push(Turn { step, run, acted: now, waited_at: None, after: self.decisive });
    }

    fn fire(&mut self, now: Time, from: &[String], to: usize) {
        let ended: Vec<_> = from.iter().filter_map(|name| self.active.remove(&self.step_ids[name])).collect();
        ended.iter().for_each(|&turn| self.turns[turn].run.stretch.ends = now);
        let Some(last) = ended.iter().copied().max_by_key(|&turn| self.turns[turn].acted) else { return };
        // If a service's change let it fire, it waited for the step that set that service going.
        let ways_on = self.chart.leaving(self.turns[last].step).iter();
        let mut awaited = ways_on.flat_map(|&way| self.chart[way].when.services());
        let commander = |service| self.commanded_by.get(&self.plant.service_name(service)).copied();
        let cause =
            awaited.find(|service| self.turns[last].acted < now && self.moved_at.get(service) == Some(&now));
        (self.decisive, self.arriving) = (cause.and_then(commander).or(Some(last)), to);
    }

    fn act(&mut self, now: Time, step: &str, text: String) -> Option<usize> {
        let turn = *self.active.get(&self.step_ids[step])?;
        self.turns[turn].acted = now;
        self.turns[turn].run.timeline.push(Mark { at: now, text });
        Some(turn)
    }
}

impl Surroundings for Chronicle<'_> {
    fn record(&mut self, now: Time, Entry { event, .. }: Entry) -> io::Result<()> {
        match event {
            Event::Step { step } => self.begin_turn(now, step),
            Event::Transition { from, to, .. } => self.fire(now, &from, to.len()),
            Event::Intent { service, parameters, .. } => self.settings.extend([(service, parameters)]),
            Event::Command { service, command, procedure, by: Cause::Step(step) } => {
                let is_telling =
                    |name: &String| command == Command::Start && !service.ends_with(&format!(".{name}"));
                let procedure =
                    procedure.filter(is_telling).map(|name| format!(".{name}")).unwrap_or_default();
                let values = with(&self.settings.remove(&service).unwrap_or_default());
                let turn = self.act(
                    now,
                    &step,
                    format!("{} {service}{procedure}{values}", command.name().to_lowercase()),
                );
                self.commanded_by.extend(turn.map(|turn| (service, turn)));
            }
            Event::Set { target, parameters, step } => {
                self.act(now, &step, format!("set {target}{}", with(&parameters)));
            }
            Event::Verdict { findings, .. } => {
                self.reason = (!findings.is_empty()).then(|| findings.join("; "))
            }
            Event::Ended { reason, .. } => self.reason = reason.or(self.reason.take()),
            Event::Question { ref question, .. } => {
                self.questions.insert(question.clone());
                self.events.push(Mark { at: now, text: event.to_string() });
            }
            Event::Command { .. }
            | Event::ModuleCommand { .. }
            | Event::Operator { .. }
            | Event::Alarm { .. }
            | Event::Note { .. }
            | Event::Held { .. } => self.events.push(Mark { at: now, text: event.to_string() }),
            _ => {}
        }
        Ok(())
    }

    fn verify(&mut self, plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning) -> Verdict {
        polgate_gate::verify(plant, chart, beginning, self.options)
    }

    fn notice(&mut self, now: Time, fact: Fact<'_>) {
        match fact {
            Fact::Moved(changes) => {
                changes.iter().for_each(|change| self.moved(now, change.service, change.to))
            }
            Fact::Received { target, taken: true } => {
                let service = self.plant.service_name(target.service);
                self.commands.push(Given { at: now, service, command: target.command });
            }
            _ => {}
        }
    }
}

/// The stretch, ended with the batch if it was still open.
fn until(stretch: &Stretch, end: Time) -> Stretch {
    Stretch { ends: stretch.ends.min(end), ..stretch.clone() }
}

fn with(settings: &[Setting]) -> String {
    let values: Vec<_> = settings.iter().map(Setting::to_string).collect();
    if values.is_empty() { String::new() } else { format!(" with {}", values.join(", ")) }
}
