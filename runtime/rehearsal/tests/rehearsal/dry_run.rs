//! Dry runs, and their scenarios.

use std::fs;

use polgate_engine::Outcome;
use polgate_model::{Batch, Plant, ProcedureId, Scale, ServiceId, ServiceState, SignalId, Snapshot, State};
use polgate_project::{Project, Source};
use polgate_rehearsal::{DryRun, Staging, dry_run_with};

use crate::control::DOSING;
use crate::scenes::{Scene, load, recipe, small_plant, unhurried};

const FILL: &str =
    "steps: {fill: [start: A.Fill]}\ntransitions: [{from: fill, to: end, when: A.Fill is Completed}]";

fn on(project: &Project, recipe: &str, scenario: &str) -> DryRun {
    staged(project, recipe, scenario, &Staging::of(project))
}

fn staged(project: &Project, recipe: &str, scenario: &str, staging: &Staging) -> DryRun {
    let Scene { plant, chart } = Scene::on(project, recipe);
    let scenario = match scenario {
        "" => Ok(Default::default()),
        text => project.scenario_from_source(Source::from_text("scenario.yaml", text)),
    };
    let beginning = staging.beginning(Batch { plant: &plant, chart: &chart });
    let proof = polgate_gate::verify(&plant, &chart, beginning, &unhurried()).verified().unwrap();
    dry_run_with(&proof, &scenario.unwrap_or_else(|errors| panic!("{errors}")), staging, &unhurried())
}

pub fn run(rules: &str, steps: &str, scenario: &str) -> DryRun {
    on(&small_plant(rules), &recipe(steps), &format!("version: 1\n{scenario}"))
}

#[track_caller]
pub fn ends(run: &DryRun, outcome: Outcome, seconds: u64, says: &str) {
    assert_eq!((run.outcome, run.duration.as_secs()), (outcome, seconds), "{run}");
    assert!(run.to_string().contains(says), "{run}");
}

#[test]
fn with_no_scenario_it_says_what_it_made_up() {
    let steps = FILL.replace("is Completed", "is Completed and A.Level > 5 and confirmed \"Full?\"");
    let run = run("", &steps, "");
    ends(&run, Outcome::Completed, 92, "1m in Execute for A.Fill");
    assert!(
        run.made_up.join("\n").contains("A.Level is 7.5") && run.made_up.join("\n").contains("yes after 30s"),
        "{run}"
    );
}

#[test]
fn a_signal_condition_comes_true_after_a_while() {
    let steps = "do: [wait: A.Level > 5]";
    ends(&run("", steps, "name: one that is silent on it"), Outcome::Completed, 0, "at first A.Level is 7.5");
    let run = on(&small_plant(""), &recipe(steps), "");
    ends(&run, Outcome::Completed, 60, "at first A.Level is 0");
    assert!(run.made_up.join("\n").contains("after 1m A.Level is 7.5"), "{run}");
}

#[test]
fn with_no_scenario_a_block_is_interrupted_only_if_it_cannot_end_otherwise() {
    let run = |block| {
        on(
            &small_plant(""),
            &recipe(&format!("do: [{{interruptible: [{block}], when: B.Heat > 90, then: [run: B.Cool]}}]")),
            "",
        )
    };
    ends(&run("wait: after 1h"), Outcome::Completed, 3600, "B.Heat is 0");
    ends(&run("wait: A.Fill is Completed"), Outcome::Completed, 63, "start B.Cool");
}

#[test]
fn with_no_scenario_a_signal_sets_a_force_off_only_if_the_recipe_needs_that() {
    let project = small_plant("dependencies: [{force: B.Cool.Start, when: B.Heat > 90}]");
    ends(
        &on(&project, &recipe("do: [wait: B.Cool is Completed]"), ""),
        Outcome::Completed,
        62,
        "B.Heat is 135",
    );
    ends(&on(&project, &recipe("do: [wait: after 5s]"), ""), Outcome::Completed, 5, "B.Heat is 0");
}

#[test]
fn offline_nothing_is_pending_at_the_beginning() {
    let force = "dependencies: [{force: A.Dose.Stop, when: B.Stir is Execute, enforced_by: module}]";
    ends(
        &run(force, "begins: {B.Stir: Execute}\ndo: [run: A.Dose]", ""),
        Outcome::Completed,
        3,
        "complete A.Dose",
    );
}

#[test]
fn declared_durations_stand_in_where_the_scenario_is_silent() {
    let declared = "durations: {A.Fill: {starting: 9s, execute: {at_least: 2min, at_most: 4min}}}";
    ends(
        &run(declared, FILL, ""),
        Outcome::Completed,
        190,
        "3m in Execute for A.Fill, which is declared to take 2m to 4m",
    );
    ends(&run(declared, FILL, "durations: {A.Fill: 10s}"), Outcome::Completed, 20, "latest end    4m10s");
}

#[test]
fn it_begins_from_a_snapshot() {
    let project = small_plant("dependencies: [{force: A.Dose.Stop, when: B.Heat > 90}]");
    let from = |level, heat| {
        let (mut staging, mut live) = (Staging::of(&project), Snapshot::default());
        live.states.insert(ServiceId(0), ServiceState::new(State::Execute, ProcedureId(0)));
        live.signals.extend([(SignalId(0), level), (SignalId(1), Some(heat))]);
        staging.snapshot = Some(live);
        // Offline this would be refused, since A.Dose would be Idle.
        staged(&project, &recipe("do: [wait: A.Level > 5, complete: A.Dose]"), "version: 1", &staging)
    };
    ends(&from(Some(6.0), 20.0), Outcome::Completed, 0, "complete A.Dose");
    ends(&from(None, 20.0), Outcome::Completed, 60, "after 1m A.Level is 7.5");
    ends(&from(Some(1.0), 95.0), Outcome::Held, 0, "trip: force A.Dose.Stop");
}

#[test]
fn a_lost_link_delays_the_batch_or_holds_it() {
    let lost = |events| run("", FILL, &format!("events: [{events}]"));
    ends(&lost("{at: 50s, disconnect: A, for: 20s}"), Outcome::Completed, 70, "the link to A is back");
    ends(&lost("{at: 50s, disconnect: A}"), Outcome::Held, 80, "the link to A is down");
    ends(&lost("{at: 50s, disconnect: B}"), Outcome::Completed, 62, "");
    let overlapping = "{at: 50s, disconnect: A, for: 25s}, {at: 55s, disconnect: A, for: 10s}";
    ends(&lost(overlapping), Outcome::Completed, 75, "");
    let resumed = "{at: 50s, disconnect: A, for: 5min}, {at: 10min, operator: resume}";
    ends(&lost(resumed), Outcome::Completed, 600, "the batch waited 30s");
}

#[test]
fn the_critical_path_follows_the_slower_branch() {
    let steps = "
steps: {fork: [], fill: [start: A.Fill], cool: [start: B.Cool], purge: [start: A.Purge]}
transitions:
  - {from: fork, to: [fill, cool]}
  - {from: [fill, cool], to: purge, when: A.Fill is Completed and B.Cool is Completed}
  - {from: purge, to: end, when: A.Purge is Completed}";
    for (slow, step, busy) in [("A.Fill", "fill", [664, 62]), ("B.Cool", "cool", [124, 602])] {
        let run = run("", steps, &format!("durations: {{{slow}: 10min}}"));
        let path: Vec<_> = run
            .critical_path
            .iter()
            .map(|link| (&*link.stretch.name, link.stretch.length().as_secs()))
            .collect();
        assert_eq!(path, [("fork", 0), (step, 602), ("purge", 62)]);
        assert_eq!(run.modules.iter().map(|module| module.busy.as_secs()).collect::<Vec<_>>(), busy);
    }
}

#[test]
fn a_procedure_ends_when_the_level_that_it_raises_is_reached() {
    let scenario = "
durations: {A.Fill: {starting: 10s, execute: {until: A.Level >= 3}}}
signals: {A.Level: {initial: 1, rates: [{while: A.Fill is Execute, by: 6, per: 1min}]}}
expect: {finally: A.Level == 3}";
    ends(&run("", FILL, scenario), Outcome::Completed, 31, "met     finally");
}

#[test]
fn the_example_scenario_takes_its_times_from_the_recipe_and_passes() {
    let text = |path| fs::read_to_string(polgate_testkit::checkout().join(path)).unwrap();
    let (project, scenario) =
        (load(&polgate_testkit::example_plant_text()), text("examples/scenarios/start-up.yaml"));
    let recipe = text("recipes/start-up.yaml");
    let usual = on(&project, &recipe, &scenario);
    assert!(usual.expectations.iter().all(|check| check.met), "{usual}");
    let doubled = on(&project, &recipe.replace("default: 2,", "default: 4,"), &scenario);
    assert_eq!((doubled.duration - usual.duration).as_secs(), 240, "{doubled}");
}

#[test]
fn a_unit_that_only_the_module_knows_is_taken_from_the_recipe() {
    let mut project = load(&polgate_testkit::example_plant_text());
    let mut parts = project.plant.to_parts();
    let procedures = parts.services.iter_mut().flat_map(|service| &mut service.procedures);
    procedures.flat_map(|procedure| &mut procedure.parameters).for_each(|each| each.scale = Scale::Live);
    project.plant = Plant::new(parts).unwrap().into();
    let steps = "steps: {heat: [{start: CM05.Temper, with: {Setpoint: 60 °C}}]}\ntransitions: [{from: heat, to: end}]";
    ends(&on(&project, &recipe(steps), "version: 1"), Outcome::Completed, 0, "takes Setpoint in °C");
}

#[test]
fn a_run_that_cannot_finish_says_why() {
    let waiting = FILL.replace("A.Fill is Completed", "A.Level > 5");
    ends(
        &run("", &waiting, "signals: {A.Level: 2}"),
        Outcome::Held,
        62,
        "waits for A.Level > 5 (now A.Level is 2)",
    );
    let falling = "signals: {A.Level: {initial: 2, rates: {by: -1, per: 1h}}}\nlimit: 10min";
    ends(&run("", &waiting, falling), Outcome::Held, 600, "not over after 10m");
    let asking = FILL.replace("A.Fill is Completed", "confirmed \"Full?\"");
    ends(&run("", &asking, "answers: {Full?: never}"), Outcome::Held, 62, "nothing more happens");
    ends(
        &run("", &asking, "answers: {Ful?: never}"),
        Outcome::Completed,
        30,
        "\"Ful?\", which the recipe never asks",
    );
}

#[test]
fn a_loop_is_left_by_default_and_given_up_if_the_scenario_keeps_it_going() {
    let steps = "steps: {a: [], b: []}\ntransitions: [{from: a, to: b, when: A.Level < 5}, {from: a, to: end}, {from: b, to: a}]";
    ends(&run("", steps, ""), Outcome::Completed, 0, "step a");
    assert!(run("", steps, "signals: {A.Level: 1}").reason.unwrap().contains("round a loop"));
}

#[test]
fn faults_and_the_operator_come_at_their_times() {
    let trip = "dependencies: [{force: A.Dose.Stop, when: B.Heat > 90}]";
    ends(
        &run(trip, DOSING, "events: [{at: 5s, set: B.Heat, to: 95}]"),
        Outcome::Held,
        5,
        "trip: force A.Dose.Stop",
    );
    ends(&run("", DOSING, "events: [{at: 5s, reboot: A}]"), Outcome::Held, 5, "A.Dose is Idle");
    let mended = "events: [{at: 5s, command: A.Dose.Pause}, {at: 1min, command: A.Dose.Resume}, {at: 2min, operator: resume}]";
    ends(&run("", DOSING, mended), Outcome::Completed, 122, "the operator: resume");
}

#[test]
fn each_kind_of_expectation_can_fail() {
    let met = |expect| run("", FILL, expect).expectations.iter().map(|check| check.met).collect::<Vec<_>>();
    let right = "expect: {at_least: 62s, at_most: 62s, finally: A.Fill is Completed, sometime: A.Fill is Starting, never: A.Fill is Held}";
    let wrong = "expect: {outcome: held, at_least: 63s, at_most: 61s, finally: A.Fill is Idle, sometime: A.Fill is Held, never: A.Fill is Starting}";
    assert_eq!((met(right), met(wrong)), (vec![true; 6], vec![false; 6]));
}

#[test]
fn names_stay_text_in_the_chart() {
    let run = run("", &FILL.replace("fill", "\"<script>&\\e\""), "");
    let svg = run.to_svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().any(|node| node.text() == Some("<script>&\\u{1b}")));
    assert!(!run.to_html().contains("<script") && !run.to_string().contains('\u{1b}'));
}

#[test]
fn a_mistake_in_a_scenario_is_named_with_its_line() {
    for (line, message) in [
        ("duration: {}", "has no key `duration`"),
        ("durations: {A.Fil: 1s}", "no service"),
        ("durations: {A.Dose: 1s}", "stays Execute until it gets a command"),
        ("durations: {A.Fill: {parameter: Volume, by: 1, per: 1s}}", "no parameter"),
        ("durations: {A.Fill: {until: after 5s}}", "only in recipes"),
        ("signals: {A.Level: {initial: 0, rates: {by: 1, per: 0s}}}", "cannot be zero"),
        ("signals: {A.Level: {initial: 0, min: 2, max: 1}}", "more than `max`"),
        ("events: [{set: A.Level, to: 1}]", "needs `at`"),
        ("events: [{at: 1s, operator: dance}]", "expected `pause`"),
        ("events: [{at: 1s, disconnect: C}]", "no module"),
        ("events: [{at: 1s, reboot: A, for: 1s}]", "`for`"),
        ("expect: {outcome: fine}", "expected `completed`"),
    ] {
        let source = Source::from_text("scenario.yaml", &format!("version: 1\n{line}"));
        let errors = small_plant("").scenario_from_source(source).unwrap_err().to_string();
        assert!(errors.contains("scenario.yaml:2") && errors.contains(message), "{errors}");
    }
}

#[test]
fn a_block_is_interrupted_while_its_command_waits() {
    let scenario = "signals: {B.Heat: 20, A.Level: 0}
events: [{at: 5 min, set: B.Heat, to: 120}, {at: 10 min, set: A.Level, to: 10}]";
    let rules = "dependencies: [{enable: A.Fill.Start, when: A.Level > 5}]";
    let block = |body| format!("do: {{interruptible: {body}, when: B.Heat > 90, then: [start: B.Cool]}}");
    ends(&run(rules, &block("[run: A.Fill]"), scenario), Outcome::Completed, 300, "B.Cool");
    let waits = block("[start: A.Fill, reset: A.Fill]");
    ends(
        &run("", &waits, &format!("durations: {{A.Fill: 1 h}}\n{scenario}")),
        Outcome::Completed,
        300,
        "B.Cool",
    );
    let calm = "signals: {B.Heat: 20, A.Level: 0}\nevents: [{at: 50s, set: A.Level, to: 10}]";
    ends(&run(rules, &block("{run: A.Fill, at_most: 90s}"), calm), Outcome::Held, 90, "greatest duration");
    let unseen = "signals: {A.Level: 0}
events: [{at: 5s, disconnect: B, for: 15s}, {at: 15s, set: A.Level, to: 99}]";
    let blind = "do: [wait: after 10s, {interruptible: [run: A.Fill], when: A.Level > 90}]";
    let run_blind = run("dependencies: [{enable: A.Fill.Start, when: B.Stir is Idle}]", blind, unseen);
    ends(&run_blind, Outcome::Completed, 15, "interrupted");
    let synced = "dependencies:
  - {sync: B.Stir.Start, with: A.Fill.Start, enforced_by: module}
  - {enable: B.Stir.Start, when: A.Level > 5, enforced_by: module}";
    ends(&run(synced, &block("[run: A.Fill]"), scenario), Outcome::Completed, 300, "B.Cool");
    ends(&run(rules, &block("{run: A.Fill, timeout: 1 min}"), scenario), Outcome::Held, 60, "timeout");
}

#[test]
fn the_timeout_of_a_run_covers_its_completing() {
    let slow = "durations: {A.Dose: {Completing: 10 h}}";
    ends(&run("", "do: {run: A.Dose, timeout: 5 min}", slow), Outcome::Held, 301, "timeout");
}

#[test]
fn a_procedures_duration_counts_over_its_services_wherever_it_stands() {
    let project =
        load("version: 1\nmodules: {A: {services: {Fill: {Fast: self-completing, Slow: self-completing}}}}");
    let run = on(&project, &recipe(FILL), "version: 1\ndurations: {A.Fill.Fast: 2 h, A.Fill: 1 min}");
    ends(&run, Outcome::Completed, 7202, "");
}

#[test]
fn a_test_that_rests_on_a_made_up_signal_or_misses_its_fault_says_so() {
    let run = run("", FILL, "events: [{at: 1 h, command: A.Fill.Abort}]\nexpect: {never: B.Heat > 85}");
    assert!(run.made_up.iter().any(|sentence| sentence.contains("B.Heat is")), "{run}");
    ends(&run, Outcome::Completed, 62, "events from 1h on come after the end");
}
