//! A batch in virtual time under a scenario, and what it shows.

mod chronicle;
mod gantt;
mod made_up;
mod report;
mod setup;
mod text;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use polgate_engine::{Input, Memory, Outcome, Request, Time, Timeouts};
use polgate_gate::{Options, Verified};
use polgate_model::{Atom, Chart, Condition, duration_text};
use polgate_project::{Control, Expectation, Scenario};
use polgate_sim_core::{Core, Setup};

use self::chronicle::Chronicle;
pub use self::made_up::with_recipe_units;
pub(crate) use self::report::seconds;
pub use self::report::{Check, DryRun, Given, Link, Mark, ModuleUse, StepRun, Stretch};
pub(crate) use self::setup::Pace;
use crate::{Rehearsal, Staging, timing};

/// What is made up where a scenario is silent.
const TRANSIENT: Duration = Duration::from_secs(1);
const EXECUTION: Duration = Duration::from_secs(60);
const ANSWER: Duration = Duration::from_secs(30);
const LIMIT: Duration = Duration::from_secs(30 * 24 * 3600);
/// Beyond these a dry run gives up, so that it ends whatever the recipe and the scenario do.
const MOST_STEPS: usize = 50_000;
const WORK_PER_STEP: usize = 100;
/// A try with other made-up signals is given up once it has run each step this often, on average.
const TRIAL_ROUNDS: usize = 200;

/// Runs a verified recipe from where its proof begins. After a hold the gate is asked again, with `options`.
pub fn dry_run(proof: &Verified, scenario: &Scenario, timeouts: Timeouts, options: &Options) -> DryRun {
    dry_run_with(proof, scenario, &Staging { timeouts, ..Staging::default() }, options)
}

/// Like [`dry_run`], with the plant's declared durations and, if there is one, a snapshot of it.
pub fn dry_run_with(proof: &Verified, scenario: &Scenario, staging: &Staging, options: &Options) -> DryRun {
    let run = at_pace(proof, scenario, staging, Pace::Middle, options);
    DryRun { timing: timing(proof, staging, options), ..run }
}

pub(crate) fn at_pace(
    proof: &Verified,
    scenario: &Scenario,
    staging: &Staging,
    pace: Pace,
    options: &Options,
) -> DryRun {
    let plain = setup::of(proof, scenario, staging, pace);
    let attempt = |setup| perform(proof, scenario, staging, setup, MOST_STEPS, options);
    if scenario.is_written || pace != Pace::Middle {
        return attempt(plain);
    }
    // Some blocks end only by their interrupt, some loops only if the signals let them at once, and some recipes
    // only by a command that a signal sets off.
    let most_steps = MOST_STEPS.min(TRIAL_ROUNDS * proof.chart().steps.len());
    let trial = |setup| perform(proof, scenario, staging, setup, most_steps, options);
    let is_completed = |run: &DryRun| run.outcome == Outcome::Completed;
    if let Some(run) = setup::ordinary(proof.batch(), &plain).map(trial).filter(is_completed) {
        return run;
    }
    let (eventful, run) = (setup::eventful(proof.plant(), &plain), attempt(plain));
    eventful.filter(|_| !is_completed(&run)).map(trial).filter(is_completed).unwrap_or(run)
}

fn perform(
    proof: &Verified,
    scenario: &Scenario,
    staging: &Staging,
    setup: Setup,
    most_steps: usize,
    options: &Options,
) -> DryRun {
    let (plant, units) = with_recipe_units(proof.plant(), proof.chart());
    let chart = proof.chart();
    let chronicle = Chronicle::new(&plant, chart, &setup.begins, options);
    let under_way = made_up::under_way(&plant, &setup.begins);
    let core = Core::new(&plant, setup.clone());
    let made_up_signals = made_up::signals(proof.batch(), scenario, staging, &core, setup);
    let mut stage = Stage {
        rehearsal: Rehearsal::new(plant, core, staging.timeouts, chronicle),
        scenario,
        controls: 0,
        links: 0,
        answers: BTreeMap::new(),
        first_held: vec![None; scenario.expectations.len()],
    };
    // Offline nothing is pending at the beginning, which the engine would doubt of states that it has not seen come.
    let before = match staging.snapshot {
        Some(_) => staging.before.clone(),
        None => Memory::of_settled(proof.plant(), &proof.beginning().state.plant),
    };
    stage.rehearsal.begin(Arc::clone(chart), before);
    let (outcome, reason) = stage.play(most_steps, options.cancel.as_deref());
    let (duration, core) = (stage.rehearsal.now(), stage.rehearsal.core());
    let check = |(expectation, &first_held)| check(expectation, first_held, outcome, duration, core);
    let expectations = scenario.expectations.iter().zip(&stage.first_held).map(check).collect();
    let chronicle = stage.rehearsal.surroundings();
    DryRun {
        recipe: chart.name.clone(),
        outcome,
        reason: reason.or_else(|| chronicle.reason.clone()),
        duration,
        steps: chronicle.steps(duration),
        events: stray_answers(chart, scenario)
            .chain(chronicle.events.clone())
            .chain(late_events(scenario, duration))
            .collect(),
        commands: chronicle.commands.clone(),
        critical_path: chronicle.critical_path(duration),
        modules: chronicle.modules(duration),
        made_up: [
            made_up::times(chronicle, scenario, &staging.durations, core),
            under_way,
            made_up_signals,
            units,
        ]
        .concat(),
        expectations,
        timing: None,
    }
}

/// A misspelt question would otherwise get the default answer unnoticed.
fn stray_answers<'a>(chart: &'a Chart, scenario: &'a Scenario) -> impl Iterator<Item = Mark> + 'a {
    let is_asked = |question: &str| {
        let mut atoms = chart.transitions.iter().flat_map(|transition| transition.when.atoms());
        atoms.any(|atom| matches!(atom, Atom::Confirmed(asked) if **asked == *question))
    };
    let text =
        |question| format!("warning: the scenario answers \"{question}\", which the recipe never asks");
    let stray = scenario.answers.iter().filter(move |answer| !is_asked(&answer.0));
    stray.map(move |(question, _)| Mark { at: Duration::ZERO, text: text(question) })
}

/// A fault that was meant to be tested would otherwise be left out unnoticed.
fn late_events(Scenario { script, controls, links, .. }: &Scenario, end: Duration) -> Option<Mark> {
    let outages = links.iter().filter(|&&(.., is_up)| !is_up).map(|change| change.0);
    let times = script.incidents.iter().map(|each| each.0).chain(controls.iter().map(|each| each.0));
    let first = duration_text(times.chain(outages).filter(|&at| at > end).min()?);
    Some(Mark { at: end, text: format!("warning: the scenario's events from {first} on come after the end") })
}

struct Stage<'a> {
    rehearsal: Rehearsal<Chronicle<'a>>,
    scenario: &'a Scenario,
    /// How many of the scenario's controls are given, and how many of its changes of links have come.
    controls: usize,
    links: usize,
    /// When each open question gets its yes, if ever.
    answers: BTreeMap<Arc<str>, Option<Time>>,
    /// By expectation: when its condition first held.
    first_held: Vec<Option<Time>>,
}

impl Stage<'_> {
    /// Goes on until nothing more can come of it. A batch that cannot finish counts as held.
    fn play(&mut self, most_steps: usize, cancel: Option<&AtomicBool>) -> (Outcome, Option<String>) {
        let limit = self.scenario.limit.unwrap_or(LIMIT);
        let mut cause = "it takes more work than a dry run allows".to_owned();
        for _ in 0..most_steps * WORK_PER_STEP {
            self.watch();
            if cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
                cause = "it was cancelled".to_owned();
                break;
            }
            if self.rehearsal.surroundings().step_count() > most_steps {
                cause = format!("it has run {most_steps} steps, and seems to go round a loop for ever");
                break;
            }
            if self.rewire() || self.rehearsal.step() || self.operate() {
                continue;
            }
            let Some(engine) = self.rehearsal.engine() else { break };
            let control = self.scenario.controls.get(self.controls).map(|control| control.0);
            match engine.outcome() {
                Some((Outcome::Held, _)) if control.is_some() => {}
                Some((outcome, reason)) => return (outcome, reason.map(str::to_owned)),
                None => {}
            }
            let waits = self.rehearsal.surroundings().new_waits(engine);
            self.rehearsal.surroundings_mut().note_waits(waits);
            let operator = self.answers.values().flatten().copied().chain(control);
            let link = self.scenario.links.get(self.links).map(|change| change.0);
            let Some(next) = operator.chain(link).chain(self.rehearsal.next_timer()).min() else {
                cause = "nothing more happens".to_owned();
                break;
            };
            if self.rehearsal.now() >= limit {
                cause = format!("it is not over after {}", duration_text(limit));
                break;
            }
            self.rehearsal.wait(next.min(limit));
        }
        let waits = self.rehearsal.engine().map(|engine| engine.waits().join("; ")).unwrap_or_default();
        (Outcome::Held, Some(format!("{cause}: {waits}")))
    }

    /// Cuts or mends one link that is due, and says whether there was one.
    fn rewire(&mut self) -> bool {
        let due = self.scenario.links.get(self.links).filter(|next| next.0 <= self.rehearsal.now());
        let Some(&(_, module, is_up)) = due else { return false };
        self.links += 1;
        if is_up {
            self.rehearsal.mend(module)
        } else {
            self.rehearsal.cut(module)
        }
        true
    }

    /// Lets the operator do one thing that is due, and says whether there was one.
    fn operate(&mut self) -> bool {
        let now = self.rehearsal.now();
        let open: Vec<_> =
            self.rehearsal.engine().into_iter().flat_map(|engine| engine.open_questions()).collect();
        self.answers.retain(|question, _| open.contains(&question));
        for question in open {
            let given = self.scenario.answers.iter().find(|answer| *answer.0 == **question);
            let delay = given.map_or(Some(ANSWER), |answer| answer.1);
            self.answers.entry(Arc::clone(question)).or_insert(delay.map(|delay| now.saturating_add(delay)));
        }
        let request = if let Some(&(_, control)) =
            self.scenario.controls.get(self.controls).filter(|next| next.0 <= now)
        {
            self.controls += 1;
            match control {
                Control::Pause => Request::Pause,
                Control::Hold => Request::Hold,
                Control::Resume => Request::Resume,
                Control::Stop => Request::Stop,
                Control::Abort => Request::Abort,
            }
        } else if let Some((question, _)) =
            self.answers.extract_if(.., |_, due| due.is_some_and(|due| due <= now)).next()
        {
            Request::Confirm(question)
        } else {
            return false;
        };
        self.rehearsal.tell(Input::Operator("the operator".to_owned(), request));
        true
    }

    fn watch(&mut self) {
        for (expectation, first) in self.scenario.expectations.iter().zip(&mut self.first_held) {
            if let (Expectation::Sometime(condition) | Expectation::Never(condition), None) =
                (expectation, *first)
            {
                *first = holds(condition, self.rehearsal.core()).then_some(self.rehearsal.now());
            }
        }
    }
}

fn holds(condition: &Condition, core: &Core) -> bool {
    let known = |atom: &Atom| match atom {
        Atom::Is(test) => Some(test.matches(core.state(test.service))),
        Atom::Signal(comparison) => comparison.truth(|signal| core.signal(signal)),
        _ => None,
    };
    condition.truth(known) == Some(true)
}

fn check(
    expectation: &Expectation,
    first_held: Option<Time>,
    outcome: Outcome,
    duration: Duration,
    core: &Core,
) -> Check {
    let text = |condition| core.plant().condition_text(condition);
    let takes = format!("it takes {}", duration_text(duration));
    let when =
        first_held.map_or("it never holds".to_owned(), |at| format!("it holds after {}", duration_text(at)));
    let (expected, met, found) = match expectation {
        Expectation::Outcome(name) => {
            (format!("outcome {name}"), outcome.to_string() == *name, format!("it is {outcome}"))
        }
        Expectation::AtLeast(least) => {
            (format!("at least {}", duration_text(*least)), duration >= *least, takes)
        }
        Expectation::AtMost(most) => (format!("at most {}", duration_text(*most)), duration <= *most, takes),
        Expectation::Sometime(condition) => {
            (format!("sometime {}", text(condition)), first_held.is_some(), when)
        }
        Expectation::Never(condition) => (format!("never {}", text(condition)), first_held.is_none(), when),
        Expectation::Finally(condition) => {
            let states =
                condition.services().map(|service| core.plant().state_text(service, core.state(service)));
            let facts: Vec<_> =
                states.chain(condition.signals().map(|signal| made_up::reading(core, signal))).collect();
            (format!("finally {}", text(condition)), holds(condition, core), facts.join(", "))
        }
    };
    Check { expected, met, found }
}
