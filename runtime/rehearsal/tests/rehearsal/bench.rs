//! A rehearsal in which only what a test does goes wrong.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Engine, Entry, Event, Input, Memory, Outcome, Request, Time, Timeouts};
use polgate_gate::{Options, Verdict};
use polgate_model::{Beginning, Change, Chart, Command, Plant, ServiceId, SignalId, State, Target};
use polgate_rehearsal::{Fact, Fate, Rehearsal, Surroundings};
use polgate_sim_core::Core;

use crate::scenes::{Scene, recipe, small_plant, unhurried};

/// What the modules did, and what the engine wrote down, in one order.
pub enum Happening {
    Moved(Vec<Change>),
    Recorded(Event),
}

pub struct Calm {
    pub options: Options,
    pub history: Vec<(Time, Happening)>,
    pub memory: Memory,
    pub asked: Vec<Beginning>,
    pub received: Vec<(Time, Target)>,
    pub fates: VecDeque<Fate>,
    pub delays: VecDeque<Duration>,
    pub disk_is_full: bool,
}

impl Surroundings for Calm {
    fn record(&mut self, now: Time, entry: Entry) -> io::Result<()> {
        self.history.push((now, Happening::Recorded(entry.event)));
        if !self.disk_is_full {
            self.memory.absorb(entry.memory);
        }
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        if self.disk_is_full { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn verify(&mut self, plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning) -> Verdict {
        self.asked.push(beginning.clone());
        polgate_gate::verify(plant, chart, beginning, &self.options)
    }

    fn delay(&mut self) -> Duration {
        self.delays.pop_front().unwrap_or_default()
    }

    fn fate(&mut self, _: Target) -> Fate {
        self.fates.pop_front().unwrap_or(Fate::Answered)
    }

    fn notice(&mut self, now: Time, fact: Fact<'_>) {
        match fact {
            Fact::Moved(changes) => self.history.push((now, Happening::Moved(changes.to_vec()))),
            Fact::Received { target, .. } => self.received.push((now, target)),
            _ => {}
        }
    }
}

pub struct Bench {
    pub scene: Scene,
    pub rehearsal: Rehearsal<Calm>,
}

impl Bench {
    /// A recipe that has just begun on the small plant. Transient states last 0.5 s, and procedures 3 s.
    pub fn new(rules: &str, steps: &str) -> Self {
        let scene = Scene::on(&small_plant(rules), &recipe(steps));
        Self::with(scene.core(), scene)
    }

    pub fn with(mut core: Core, scene: Scene) -> Self {
        // What the modules did on power-up came before the batch.
        while core.poll().is_some() {}
        let calm = Calm {
            options: unhurried(),
            history: Vec::new(),
            memory: Memory::default(),
            asked: Vec::new(),
            received: Vec::new(),
            fates: VecDeque::new(),
            delays: VecDeque::new(),
            disk_is_full: false,
        };
        let mut rehearsal = Rehearsal::new(Arc::clone(&scene.plant), core, Timeouts::default(), calm);
        rehearsal.begin(Arc::clone(&scene.chart), Memory::default());
        Self { scene, rehearsal }
    }

    /// Begins another batch, which knows what this one left.
    pub fn next_batch(&mut self, chart: Arc<Chart>) {
        let mut before = Memory::default();
        before.hand_over(std::mem::take(&mut self.calm().memory));
        self.scene.chart = Arc::clone(&chart);
        self.rehearsal.begin(chart, before);
    }

    pub fn calm(&mut self) -> &mut Calm {
        self.rehearsal.surroundings_mut()
    }

    pub fn engine(&self) -> &Engine {
        self.rehearsal.engine().unwrap()
    }

    /// Lets this many seconds pass.
    pub fn pass(&mut self, seconds: f64) -> &mut Self {
        self.until(seconds, |_| false)
    }

    /// Goes on until the batch has an outcome, for an hour at most.
    pub fn settle(&mut self) -> &mut Self {
        self.until(3600.0, |bench| bench.engine().outcome().is_some())
    }

    pub fn until(&mut self, seconds: f64, is_there: impl Fn(&Self) -> bool) -> &mut Self {
        let limit = self.rehearsal.now() + Duration::from_secs_f64(seconds);
        loop {
            let busy = (0..100_000).all(|_| self.rehearsal.step());
            assert!(!busy, "time stands still\n{}", self.story());
            if is_there(self) || self.rehearsal.now() == limit {
                return self;
            }
            self.rehearsal.wait(limit);
        }
    }

    #[track_caller]
    pub fn ends(&mut self, outcome: Outcome) -> &mut Self {
        self.settle();
        let (found, waits) = (self.engine().outcome().map(|found| found.0), self.engine().waits());
        assert_eq!(found, Some(outcome), "{waits:?}\n{}", self.story());
        self
    }

    #[track_caller]
    pub fn holds_for(&mut self, words: &str) -> &mut Self {
        self.ends(Outcome::Held);
        let reason = self.engine().outcome().and_then(|held| held.1).unwrap();
        assert!(reason.contains(words), "held: {reason}\n{}", self.story());
        self
    }

    /// Asserts all that the runtime has written to the modules, as `A.Dose.Start B.Stir.Hold`.
    #[track_caller]
    pub fn has_sent(&mut self, expected: &str) -> &mut Self {
        let name = |(_, target): &(Time, Target)| {
            format!("{}.{}", self.scene.plant.service_name(target.service), target.command)
        };
        let sent: Vec<_> = self.rehearsal.surroundings().received.iter().map(name).collect();
        assert_eq!(sent.join(" "), expected, "\n{}", self.story());
        self
    }

    #[track_caller]
    pub fn has_recorded(&mut self, words: &str) -> &mut Self {
        assert!(self.story().contains(words), "{words} is not in\n{}", self.story());
        self
    }

    pub fn ask(&mut self, request: Request) -> &mut Self {
        self.rehearsal.tell(Input::Operator("operator".to_owned(), request));
        self
    }

    pub fn crash(&mut self) -> &mut Self {
        self.rehearsal.crash();
        self
    }

    pub fn recover(&mut self) -> &mut Self {
        let memory = self.calm().memory.clone();
        assert!(self.rehearsal.recover(Arc::clone(&self.scene.chart), &memory));
        self
    }

    /// Someone gives a command at the module's own panel.
    pub fn at_the_panel(&mut self, service: &str, command: Command) -> &mut Self {
        let (now, target) = (self.rehearsal.now(), Target::new(self.service(service), command));
        assert!(self.rehearsal.core_mut().trip(now, target));
        self
    }

    pub fn signal(&mut self, name: &str, value: Option<f64>) -> &mut Self {
        let plant = &self.scene.plant;
        let signal =
            SignalId::all(plant.signals.len()).find(|&signal| plant.signal_name(signal) == name).unwrap();
        let now = self.rehearsal.now();
        self.rehearsal.core_mut().set_signal(now, signal, value);
        self
    }

    pub fn link(&mut self, service: &str, is_up: bool) -> &mut Self {
        let module = self.scene.plant[self.service(service)].module;
        if is_up {
            self.rehearsal.mend(module)
        } else {
            self.rehearsal.cut(module)
        }
        self
    }

    pub fn service(&self, name: &str) -> ServiceId {
        self.scene
            .plant
            .service_ids()
            .find(|&service| self.scene.plant.service_name(service) == name)
            .unwrap()
    }

    pub fn state(&self, service: &str) -> State {
        self.rehearsal.core().state(self.service(service)).state()
    }

    pub fn seconds(&self) -> f64 {
        self.rehearsal.now().as_secs_f64()
    }

    pub fn events(&self) -> impl Iterator<Item = (Time, &Event)> {
        self.rehearsal.surroundings().history.iter().filter_map(|(time, happening)| match happening {
            Happening::Recorded(event) => Some((*time, event)),
            Happening::Moved(_) => None,
        })
    }

    pub fn story(&self) -> String {
        self.events().take(300).map(|(time, event)| format!("{:8.3} {event}\n", time.as_secs_f64())).collect()
    }
}
