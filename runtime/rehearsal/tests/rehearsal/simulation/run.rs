//! One seed: a batch, what befalls it, and an operator who tries to get it to its end.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Input, Memory, Outcome, Request, Time, Timeouts};
use polgate_model::{Command, ModuleId, ServiceId, ServiceState, SignalId, Target};
use polgate_rehearsal::Rehearsal;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::storm::{Storm, Verdicts};
use crate::scenes::Scene;

const RESUMES: u32 = 12;
/// A batch that is still at work after this hangs.
const HORIZON: Time = Duration::from_secs(7200);

#[derive(Clone, Copy)]
enum Incident {
    Cut(ModuleId),
    Mend(ModuleId),
    Reboot(ModuleId),
    Signal(SignalId, Option<f64>),
    Panel(Target),
    Ask(fn() -> Request),
    FillDisk,
}

pub struct Run<'a> {
    scene: &'a Scene,
    rehearsal: Rehearsal<Storm<'a>>,
    incidents: Vec<(Time, Incident)>,
    /// After how many more outputs and inputs each crash comes.
    crashes: Vec<u32>,
    /// Whether the modules keep to the model, however badly the runtime gets to see that.
    pub is_lawful: bool,
}

impl<'a> Run<'a> {
    pub fn new(scene: &'a Scene, verdicts: &'a mut Verdicts, seed: u64, narrates: bool) -> Self {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut setup = scene.setup();
        setup.transient = Duration::from_millis([5, 100, 1500][random.random_range(0..3)]);
        setup.execution = Duration::from_millis([50, 1000, 4000][random.random_range(0..3)]);
        let core = polgate_sim_core::Core::new(&scene.plant, setup);
        let is_lawful = random.random_bool(0.4);
        let mut incidents = Vec::new();
        for _ in 0..random.random_range(0..4) {
            let at = Duration::from_millis(random.random_range(0..12_000));
            let later =
                at + Duration::from_millis(random.random_range(1..if is_lawful { 20_000 } else { 45_000 }));
            let module = ModuleId::at(random.random_range(0..scene.plant.modules.len()));
            let service = ServiceId::at(random.random_range(0..scene.plant.services.len()));
            let signal = SignalId::at(random.random_range(0..scene.plant.signals.len()));
            let excursion = |value| {
                vec![
                    (at, Incident::Signal(signal, value)),
                    (later, Incident::Signal(signal, core.signal(signal))),
                ]
            };
            incidents.extend(match random.random_range(0..if is_lawful { 3 } else { 12 }) {
                0 => vec![(at, Incident::Cut(module)), (later, Incident::Mend(module))],
                1 => excursion(None),
                2 => vec![(at, Incident::Ask(|| Request::Pause))],
                3 => excursion(Some(5.0)),
                4 | 5 => excursion(Some(95.0)),
                6 | 7 => vec![(at, Incident::Reboot(module)), (later, Incident::Mend(module))],
                8 => vec![(
                    at,
                    Incident::Panel(Target::new(service, Command::ALL[random.random_range(0..10)])),
                )],
                9 => vec![(at, Incident::Ask(|| Request::Hold))],
                10 => vec![(
                    at,
                    Incident::Ask(if random.random() { || Request::Stop } else { || Request::Abort }),
                )],
                _ => vec![(at, Incident::FillDisk)],
            });
        }
        incidents.sort_by_key(|incident| std::cmp::Reverse(incident.0));
        let crashes = (0..random.random_range(0..4)).map(|_| random.random_range(0..90)).collect();
        let storm = Storm::new(scene, verdicts, random, narrates);
        let rehearsal = Rehearsal::new(Arc::clone(&scene.plant), core, Timeouts::default(), storm);
        Self { scene, rehearsal, incidents, crashes, is_lawful }
    }

    /// How the batch ends, and why if it is held.
    pub fn play(&mut self) -> (Outcome, String) {
        self.rehearsal.begin(Arc::clone(&self.scene.chart), Memory::default());
        let mut resumes = 0;
        loop {
            if let Some(outcome) = self.work() {
                return (outcome, String::new());
            }
            let engine = self.rehearsal.engine().unwrap();
            match engine.outcome() {
                Some((Outcome::Held, reason)) => {
                    let reason = reason.unwrap_or_default().to_owned();
                    assert!(!reason.is_empty(), "the batch is held with no reason");
                    if resumes == RESUMES || reason.contains("refused") && self.incidents.is_empty() {
                        return (Outcome::Held, reason);
                    }
                    resumes += 1;
                    self.attend();
                }
                Some((outcome, _)) => return (outcome, String::new()),
                None => {
                    assert!(
                        self.rehearsal.now() < HORIZON,
                        "the batch neither ends nor holds: {:?}",
                        engine.waits()
                    );
                    self.wait(HORIZON);
                }
            }
        }
    }

    /// Reads the journal once more, and gives what went wrong on the way.
    pub fn close(mut self) -> BTreeMap<&'static str, u64> {
        self.storm().reopen();
        std::mem::take(&mut self.storm().mishaps)
    }

    fn storm(&mut self) -> &mut Storm<'a> {
        self.rehearsal.surroundings_mut()
    }

    /// Does all that is due now, with crashes in between. Gives an outcome that only the journal knows.
    fn work(&mut self) -> Option<Outcome> {
        for _ in 0..100_000 {
            match self.crashes.last_mut() {
                Some(0) => {
                    self.crashes.pop();
                    if let Some(outcome) = self.crash() {
                        return Some(outcome);
                    }
                }
                _ if !self.rehearsal.step() => return None,
                Some(left) => *left -= 1,
                None => {}
            }
        }
        panic!("the batch neither ends nor holds: time stands still");
    }

    fn crash(&mut self) -> Option<Outcome> {
        self.storm().count("crash");
        self.rehearsal.crash();
        self.linger();
        let (memory, chart) = (self.storm().reopen(), Arc::clone(&self.scene.chart));
        if memory.started() {
            assert!(self.rehearsal.recover(chart, &memory), "the journal is not of this recipe");
        } else {
            self.rehearsal.begin(chart, Memory::default());
        }
        memory.ended()
    }

    /// Lets some seconds pass.
    fn linger(&mut self) {
        let until = self.rehearsal.now() + Duration::from_millis(self.storm().random.random_range(0..8000));
        while self.rehearsal.now() < until {
            self.wait(until);
            while self.rehearsal.step() {}
        }
    }

    /// The operator looks at the modules, says truly what they took, and resumes.
    fn attend(&mut self) {
        self.linger();
        if self.storm().audit.journal_failed {
            return self.crashes.push(0);
        }
        for Target { service, .. } in self.rehearsal.engine().unwrap().doubts() {
            let taken = self.storm().audit.took.get(&service) == Some(&true);
            self.storm().count("question to the operator");
            self.ask(Request::Settle { service, taken });
        }
        self.ask(Request::Resume);
    }

    fn ask(&mut self, request: Request) {
        self.rehearsal.tell(Input::Operator("operator".to_owned(), request));
    }

    fn wait(&mut self, limit: Time) {
        self.rehearsal.wait(self.incidents.last().map_or(limit, |next| next.0.min(limit)));
        let now = self.rehearsal.now();
        let Some((_, incident)) = self.incidents.pop_if(|next| next.0 <= now) else { return };
        match incident {
            Incident::Cut(module) => {
                self.storm().count("lost link");
                self.rehearsal.cut(module);
            }
            Incident::Mend(module) => self.rehearsal.mend(module),
            Incident::Reboot(module) => {
                self.storm().count("reboot");
                self.rehearsal.cut(module);
                let plant = &self.scene.plant;
                for service in plant.service_ids().filter(|&service| plant[service].module == module) {
                    self.rehearsal.core_mut().put(now, service, ServiceState::IDLE);
                }
            }
            Incident::Signal(signal, value) => {
                self.storm().count(if value > Some(90.0) { "trip" } else { "changed signal" });
                self.rehearsal.core_mut().set_signal(now, signal, value);
            }
            Incident::Panel(target) => {
                if self.rehearsal.core_mut().trip(now, target) {
                    self.storm().count("command at the panel");
                }
            }
            Incident::Ask(request) => self.ask(request()),
            Incident::FillDisk => {
                self.storm().count("full disk");
                let mut platter = self.storm().disk.0.borrow_mut();
                platter.capacity = Some(platter.bytes.len() + 100);
            }
        }
    }
}
