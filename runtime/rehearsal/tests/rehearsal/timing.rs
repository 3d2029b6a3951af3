//! The earliest and the latest end, and the windows that cannot be met.

use std::time::Duration;

use polgate_engine::Outcome;
use polgate_model::Batch;
use polgate_project::Project;
use polgate_rehearsal::{Staging, Timing, timing};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::dry_run::run;
use crate::scenes::{Scene, load, recipe, small_plant, unhurried};

/// Passing states take no time here, which keeps the sums plain.
const DECLARED: &str = "
durations:
  A.Fill: {starting: 0s, completing: 0s, resetting: 0s, execute: {at_least: 10s, at_most: 20s}}
  B.Cool: {starting: 0s, completing: 0s, resetting: 0s, execute: {at_least: 15s, at_most: 40s}}
  A.Purge: {starting: 0s, completing: 0s, resetting: 0s, execute: 100s}";

fn on(project: &Project, steps: &str) -> Option<Timing> {
    let Scene { plant, chart } = Scene::on(project, &recipe(steps));
    let verdict = polgate_gate::verify(
        &plant,
        &chart,
        Batch { plant: &plant, chart: &chart }.offline_beginning(),
        &unhurried(),
    );
    timing(&verdict.verified().unwrap_or_else(|| panic!("{verdict:?}")), &Staging::of(project), &unhurried())
}

#[track_caller]
fn takes(rules: &str, steps: &str, earliest: u64, latest: Option<u64>) -> Timing {
    let timing = on(&small_plant(&format!("{rules}{DECLARED}")), steps).unwrap();
    let expected = (Some(Duration::from_secs(earliest)), latest.map(Duration::from_secs), true);
    assert_eq!((timing.earliest, timing.latest, timing.exhaustive), expected, "{timing}");
    timing
}

#[test]
fn there_is_none_without_durations_or_windows() {
    assert_eq!(on(&small_plant(""), "do: [run: A.Fill]"), None);
}

#[test]
fn sequences_add_up_and_branches_wait_for_the_slowest() {
    takes("", "do: [{run: A.Dose, until: after 1s}]", 1, Some(4));
    takes("", "do: [run: A.Fill, wait: after 5s, run: B.Cool]", 30, Some(65));
    takes("", "do: [parallel: [run: A.Fill, run: B.Cool]]", 15, Some(40));
    takes("", "do: [{run: A.Fill, at_least: 15s}]", 15, Some(20));
    takes(
        "",
        "do: [choose: [{when: A.Level > 5, do: [run: A.Fill]}, {otherwise: [run: A.Purge]}]]",
        10,
        Some(100),
    );
}

#[test]
fn locks_interlocks_and_forces_count() {
    takes("", "do: [parallel: [{lock: x, do: [run: A.Fill]}, {lock: x, do: [run: B.Cool]}]]", 25, Some(60));
    let enable = "dependencies: [{enable: B.Cool.Start, when: A.Fill is Completed and A.Level > 1}]";
    let timing = takes(enable, "do: [start: A.Fill, run: B.Cool]", 25, Some(60));
    assert_eq!(timing.notes, ["interlocks on signals count as met"]);
    let force = "dependencies: [{force: B.Cool.Start, when: A.Fill is Completed}]";
    takes(force, "do: [start: A.Fill, wait: B.Cool is Completed]", 25, Some(60));
}

#[test]
fn a_race_can_make_the_quicker_procedure_the_slower_batch() {
    // With all durations at their shortest it takes 110 s, and at their longest 15 s.
    let race = "do: [start: A.Fill, choose: [{when: A.Fill is Completed, do: [run: A.Purge]}, {when: after 15s, do: []}]]";
    takes("", race, 15, Some(115));
}

#[test]
fn a_paused_procedure_has_only_the_rest_of_its_time_ahead() {
    takes("", "begins: {A.Purge: Paused}\ndo: [resume: A.Purge, wait: A.Purge is Completed]", 0, Some(101));
}

#[test]
fn it_says_why_there_is_no_latest_end() {
    let says = |timing: Timing, words: &str| assert!(timing.notes.concat().contains(words), "{timing}");
    says(takes("", "do: [run: A.Fill, wait: A.Level > 5]", 10, None), "waits for `A.Level > 5`");
    says(takes("", "do: [{repeat: [run: A.Fill], until: A.Level > 5}]", 10, None), "a loop");
    says(
        on(&small_plant("durations: {B.Cool: 1s}"), "do: [run: A.Fill]").unwrap(),
        "declared for A.Fill in Execute",
    );
    let bounded = takes("", "do: [run: A.Fill, {wait: A.Level > 5, at_most: 1min}]", 10, Some(80));
    assert_eq!(bounded.overruns, []);
}

#[test]
fn a_window_that_cannot_be_met_is_told_from_one_that_may_not_be() {
    let overruns = |timing: Timing| {
        timing.overruns.into_iter().map(|each| (each.certain, each.message)).collect::<Vec<_>>()
    };
    let never = "step run_A.Fill cannot keep to its greatest duration of 9s: it takes 10s to 20s";
    assert_eq!(
        overruns(takes("", "do: [{run: A.Fill, at_most: 9s}]", 10, Some(20))),
        [(true, never.to_owned())]
    );
    let maybe = "step run_A.Fill may pass its timeout of 12s: it takes 10s to 20s";
    assert_eq!(
        overruns(takes("", "do: [{run: A.Fill, timeout: 12s}]", 10, Some(12))),
        [(false, maybe.to_owned())]
    );
    assert_eq!(overruns(takes("", "do: [{run: A.Fill, at_most: 20s}]", 10, Some(20))), []);
    // Over with all at their shortest and with all at their longest, but not with a slow A.Fill and a quick B.Cool.
    let mixed = "do: [start: B.Cool, run: A.Fill, {wait: B.Cool is Completed, at_most: 2s}]";
    assert!(!takes("", mixed, 15, Some(22)).overruns[0].certain);
}

#[test]
fn a_recipe_too_wide_to_cover_gets_two_dry_runs() {
    let each = |line: fn(usize) -> String| (0..30).map(line).collect::<String>();
    let modules = each(|m| format!("  M{m}: {{services: {{Fill: self-completing}}}}\n"));
    let durations = each(|m| format!("  M{m}.Fill: {{at_least: {}s, at_most: {}s}}\n", 10 + m, 100 + m));
    let project = load(&format!("version: 1\nmodules:\n{modules}durations:\n{durations}"));
    let branches = each(|m| format!("run: M{m}.Fill, "));
    let timing = on(&project, &format!("do: [parallel: [{branches}]]")).unwrap();
    let seconds = [timing.earliest, timing.latest].map(|end| end.map(|end| end.as_secs()));
    assert_eq!((seconds, timing.exhaustive), ([Some(39), Some(132)], false));
    let timing = on(&project, &format!("do: [{{parallel: [{branches}], at_most: 1min}}]")).unwrap();
    assert_eq!((timing.latest, timing.overruns.len(), timing.overruns[0].certain), (None, 1, false));
    let project = load(&format!("version: 1\nmodules:\n{modules}durations: {{M0.Fill: 5s}}"));
    let timing = on(&project, &format!("do: [parallel: [{branches}]]")).unwrap();
    assert_eq!((timing.earliest, timing.latest), (Some(Duration::from_secs(5)), None), "{timing}");
}

/// The bounds come from the model with clocks, and the runs from the real engine and the simulator.
#[test]
fn every_dry_run_lies_within_the_bounds() {
    let (mut completed, mut held) = (0, 0);
    for seed in 0..60 {
        let mut random = StdRng::seed_from_u64(seed);
        let steps = format!("do: [{}]", block(&mut random, &["A.Fill", "B.Cool", "A.Purge"], 3));
        let timing = on(&small_plant(DECLARED), &steps).unwrap();
        assert!(timing.exhaustive, "{steps}");
        for _ in 0..4 {
            let (fill, cool) = (random.random_range(10..=20), random.random_range(15..=40));
            let run = run(DECLARED, &steps, &format!("durations: {{A.Fill: {fill}s, B.Cool: {cool}s}}"));
            let context = format!("seed {seed}: {steps}\n{run}");
            if run.outcome == Outcome::Completed {
                // A simulated state lasts a millisecond at least.
                let slack = Duration::from_millis(50);
                assert!(
                    timing.earliest.unwrap() <= run.duration
                        && run.duration <= timing.latest.unwrap() + slack,
                    "{context}"
                );
                let has_run = |name: &String| run.steps.iter().any(|step| step.stretch.name == *name);
                assert!(!timing.overruns.iter().any(|each| each.certain && has_run(&each.step)), "{context}");
                completed += 1;
            } else {
                let reason = run.reason.clone().unwrap();
                assert!(
                    timing
                        .overruns
                        .iter()
                        .any(|each| reason.starts_with(&format!("step {} is over", each.step))),
                    "{context}"
                );
                held += 1;
            }
        }
    }
    assert!(completed > 50 && held > 10, "{completed} and {held}");
}

fn block(random: &mut StdRng, services: &[&str], depth: u8) -> String {
    let service = services[random.random_range(0..services.len())];
    let time = random.random_range(5..60);
    // Half a second keeps a limit away from any sum of durations.
    let window = match random.random_range(0..8) {
        0 => format!(", at_least: {time}s"),
        1 => format!(", at_most: {time}.5s"),
        _ => String::new(),
    };
    let mut inner = |services: &[&str]| block(random, services, depth - 1);
    let instruction = match (depth, time % 5) {
        (0, 0) => format!("wait: after {time}s"),
        (0, _) => format!("run: {service}"),
        (_, 0 | 1) if services.len() > 1 => {
            format!("parallel: [{}, {}]", inner(&services[..1]), inner(&services[1..]))
        }
        (_, 2) => format!(
            "sequence: [start: {service}, choose: [{{when: {service} is Completed, do: [wait: after 30s]}}, \
             {{when: after {time}s, do: []}}], reset: {service}]"
        ),
        _ => format!("sequence: [{}, {}]", inner(services), inner(services)),
    };
    format!("{{{instruction}{window}}}")
}

#[test]
fn an_interrupt_can_come_for_as_long_as_a_command_waits() {
    let rules = "dependencies: [{enable: A.Fill.Start, when: A.Purge is Completed}]";
    let block = |run| {
        format!("do: [start: A.Purge, {{interruptible: {run}, when: B.Heat > 90, then: [wait: after 200s]}}]")
    };
    takes(rules, &block("{run: A.Fill}"), 110, Some(300));
    takes(rules, &block("{run: A.Fill, at_least: 300s}"), 200, Some(400));
    let slow = run(
        &format!("{rules}{DECLARED}"),
        &block("{run: A.Fill, at_least: 300s, at_most: 1h}"),
        "signals: {B.Heat: 0}",
    );
    assert_eq!(slow.duration.as_secs(), 400, "{slow}");
}
