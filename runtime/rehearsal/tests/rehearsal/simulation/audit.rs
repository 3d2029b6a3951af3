//! What the modules were told, held against what they should have been. Nothing here asks the engine.

use std::collections::BTreeMap;

use polgate_engine::{Cause, Entry, Event, Input};
use polgate_model::{
    Atom, Change, Chart, Command, Party, Rule, ServiceId, ServiceState, SignalId, Target, Trigger,
};

use crate::scenes::Scene;

pub struct Audit<'a> {
    scene: &'a Scene,
    /// The journal as it should be, and how much of it was promised to last.
    pub entries: Vec<Entry>,
    pub synced: usize,
    pub journal_failed: bool,
    /// What this process was last told.
    states: BTreeMap<ServiceId, ServiceState>,
    signals: BTreeMap<SignalId, f64>,
    moves: Vec<Change>,
    /// The Starts and Restarts that modules took from the runtime.
    started: Vec<(Cause, ServiceId, Command)>,
    /// Whether each service took the last Start or Restart that was announced for it.
    pub took: BTreeMap<ServiceId, bool>,
}

impl<'a> Audit<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            entries: Vec::new(),
            synced: 0,
            journal_failed: false,
            states: BTreeMap::new(),
            signals: BTreeMap::new(),
            moves: Vec::new(),
            started: Vec::new(),
            took: BTreeMap::new(),
        }
    }

    pub fn recorded(&mut self, entry: Entry) {
        if let Event::Intent { service: name, command: Command::Start | Command::Restart, .. } = &entry.event
        {
            self.took.retain(|&service, _| self.scene.plant.service_name(service) != *name);
        }
        self.entries.push(entry);
    }

    pub fn recovered(&mut self, survivors: Vec<Entry>) {
        assert!(
            survivors.len() >= self.synced,
            "a synced entry is lost: {} of {} are left",
            survivors.len(),
            self.synced
        );
        assert!(self.entries.starts_with(&survivors), "a synced entry is lost: another stands in its place");
        (self.synced, self.entries, self.journal_failed) = (survivors.len(), survivors, false);
        self.states.clear();
        self.signals.clear();
    }

    pub fn moved(&mut self, changes: &[Change]) {
        self.moves.extend(changes);
    }

    pub fn heard(&mut self, input: &Input) {
        let plant = &self.scene.plant;
        match *input {
            Input::Service(service, state) => self.states.extend([(service, state)]),
            Input::Signal(signal, Some(value)) => self.signals.extend([(signal, value)]),
            Input::Signal(signal, None) => self.signals.retain(|&other, _| other != signal),
            Input::LinkDown(module, _) => {
                self.states.retain(|&service, _| plant[service].module != module);
                self.signals.retain(|&signal, _| plant[signal].module != module);
            }
            Input::JournalFailed(_) => self.journal_failed = true,
            _ => {}
        }
    }

    pub fn sent(&self, target: Target) {
        let (plant, name) = (&self.scene.plant, self.scene.plant.target_name(target));
        let is_excused = self.journal_failed && target.command.is_protective();
        assert!(
            is_excused || self.announcement(target).is_some(),
            "a synced entry is lost: {name} goes out without one"
        );
        let procedure = target.procedure.or_else(|| self.states.get(&target.service)?.procedure());
        let truth = |atom: &Atom| match atom {
            Atom::Is(test) => self.states.get(&test.service).map(|&state| test.matches(state)),
            Atom::Signal(comparison) => comparison.truth(|signal| self.signals.get(&signal).copied()),
            _ => None,
        };
        for dependency in &plant.dependencies {
            let (when, wanted) = match &dependency.rule {
                Rule::Enable(when) => (when, true),
                Rule::Disable(when) => (when, false),
                _ => continue,
            };
            let binds = dependency.target.service == target.service
                && procedure.is_some_and(|procedure| dependency.target.covers(target.command, procedure));
            assert!(
                !binds || when.truth(truth) == Some(wanted),
                "{name} goes out against an interlock: {}",
                plant.dependency_text(dependency)
            );
        }
    }

    pub fn received(&mut self, target: Target, taken: bool) {
        let (Command::Start | Command::Restart, Some(cause)) = (target.command, self.announcement(target))
        else {
            return;
        };
        let start = (cause.clone(), target.service, target.command);
        let before = self.started.iter().filter(|&other| *other == start).count();
        assert!(
            before < self.occasions(cause, target),
            "{} is doubled, for {cause}",
            self.scene.plant.target_name(target)
        );
        self.started.extend(taken.then_some(start));
        self.took.insert(target.service, taken);
    }

    /// Why a command is given, if a durable entry announces it and none has closed that.
    fn announcement(&self, target: Target) -> Option<&Cause> {
        let name = self.scene.plant.service_name(target.service);
        let last = self.entries[..self.synced].iter().rev().find(|entry| {
            matches!(&entry.event, Event::Intent { service, .. } | Event::NotTaken { service, .. } if *service == name)
        });
        match &last?.event {
            Event::Intent { command, by, .. } if *command == target.command => Some(by),
            _ => None,
        }
    }

    /// How often a step, or the plant's dependencies, have called for a command.
    fn occasions(&self, cause: &Cause, target: Target) -> usize {
        let Scene { plant, chart } = self.scene;
        let is_it = |other: Target| (other.service, other.command) == (target.service, target.command);
        let Cause::Step(name) = cause else {
            let entries = plant
                .entries()
                .iter()
                .filter(|entry| entry.enforced_by == Party::Runtime && is_it(entry.target));
            let sets_off = |trigger: &Trigger, change: &Change| match trigger {
                Trigger::Entering(test) => test.service == change.service && test.matches(change.to),
                Trigger::Command(with) => {
                    (with.service, Some(with.command)) == (change.service, change.command)
                }
                Trigger::Signal(_) => false,
            };
            return entries
                .map(|entry| self.moves.iter().filter(|change| sets_off(&entry.trigger, change)).count())
                .sum();
        };
        let step = chart.step_ids().find(|&step| chart[step].name == *name).unwrap();
        let leads_here =
            |entry: &&Entry| matches!(&entry.event, Event::Transition { to, .. } if to.contains(name));
        let activations = self.entries.iter().filter(leads_here).count()
            + usize::from(step == Chart::INITIAL || Some(step) == chart.on_fault);
        activations
            * chart[step]
                .actions
                .iter()
                .filter_map(|action| action.target())
                .filter(|&other| is_it(other))
                .count()
    }
}
