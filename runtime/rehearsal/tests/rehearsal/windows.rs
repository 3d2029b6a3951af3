//! The least and the greatest duration of steps, at run time.

use polgate_engine::{Outcome, Request};

use crate::bench::Bench;
use crate::dry_run::{ends, run};
use crate::scenes::{recipe, small_plant};

fn filling(window: &str) -> String {
    format!(
        "steps: {{fill: {{do: [start: A.Fill], {window}}}}}\ntransitions: [{{from: fill, to: end, when: A.Fill is Completed}}]"
    )
}

#[test]
fn a_step_lasts_at_least_so_long() {
    ends(&run("", &filling("at_least: 5min"), ""), Outcome::Completed, 300, "stays for at least 5m");
    ends(&run("", &filling("at_least: 5s"), ""), Outcome::Completed, 62, "");
}

#[test]
fn a_step_that_lasts_too_long_is_a_fault() {
    ends(&run("", &filling("at_most: 62s"), ""), Outcome::Completed, 62, "");
    ends(
        &run("", &filling("at_most: 30s"), ""),
        Outcome::Held,
        30,
        "step fill is over its greatest duration of 30s",
    );
    let handled = "do: [{run: A.Fill, at_most: 30s}]\non_fault: [{abort: A.Fill, if: active}]";
    ends(&run("", handled, ""), Outcome::Stopped, 30, "abort A.Fill");
}

#[test]
fn a_least_duration_lets_no_rival_fire_in_its_place() {
    let steps = "
steps: {fork: [], slow: {do: [], at_least: 1min}, quick: [], other: [start: B.Cool]}
transitions:
  - {from: fork, to: [slow, quick]}
  - {from: [slow, quick], to: end}
  - {from: quick, to: other, when: after 1s}
  - {from: [slow, other], to: end}";
    Bench::new("", steps).ends(Outcome::Completed).has_sent("");
}

#[test]
fn the_clock_runs_on_through_a_crash() {
    let mut bench = Bench::new("", &filling("at_least: 60s"));
    bench.pass(20.0).crash().pass(20.0).recover().ask(Request::Resume).ends(Outcome::Completed);
    assert_eq!(bench.seconds(), 60.0);

    let waiting = "do: [{wait: after 90s, at_most: 60s}]";
    let mut bench = Bench::new("", waiting);
    bench.pass(20.0).crash().pass(20.0).recover().ask(Request::Resume).holds_for("greatest duration");
    assert_eq!(bench.seconds().floor(), 60.0);
    // Whoever resumes has accepted the overrun, and the journal knows that.
    bench.crash().recover().ask(Request::Resume).ends(Outcome::Completed);
}

#[test]
fn each_round_of_a_loop_has_a_window_of_its_own() {
    let steps = "
steps: {begin: [start: A.Fill], lap: {do: [], at_least: 10s, at_most: 11s}}
transitions: [{from: begin, to: lap}, {from: lap, to: end, when: A.Fill is Completed}, {from: lap, to: lap}]";
    ends(&run("", steps, ""), Outcome::Completed, 70, "");
}

#[test]
fn every_instruction_can_have_a_window() {
    for (instruction, seconds) in [
        ("run: A.Fill", 301),
        ("run: A.Dose", 303),
        ("wait: after 1s", 300),
        ("sequence: [run: A.Fill, run: B.Cool]", 300),
        ("parallel: [run: A.Fill, run: B.Cool]", 300),
        ("repeat: [run: A.Fill], times: 2", 300),
        ("lock: scale, do: [run: A.Fill]", 300),
    ] {
        ends(
            &run("", &format!("do: [{{{instruction}, at_least: 5min}}]"), ""),
            Outcome::Completed,
            seconds,
            "",
        );
    }
    let block = "do: [{sequence: [run: A.Fill, run: B.Cool], at_most: 100s}]";
    ends(&run("", block, ""), Outcome::Held, 100, "step sequence_window is over");
}

#[test]
fn a_least_duration_does_not_delay_an_interrupt() {
    let steps = "do: [{interruptible: [{run: A.Dose, at_least: 1h}], when: B.Heat > 90, then: []}]";
    let scenario = "signals: {B.Heat: 20}\nevents: [{at: 10s, set: B.Heat, to: 95}]";
    ends(&run("", steps, scenario), Outcome::Completed, 12, "complete A.Dose");
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (line, message) in [
        ("do: [{run: A.Fill, at_least: 2min, at_most: 1min}]", "more than `at_least`"),
        ("do: [{run: A.Fill, at_most: 0s}]", "more than zero"),
        ("do: [{start: A.Fill, at_most: 1s}]", "`at_most`"),
        ("do: [{start: A.Fill, if: active}]", "`if`"),
        ("do: [{stop: A.Fill, if: idle}]", "`active`"),
        ("do: [{interruptible: [{sequence: [], at_most: 1s}], when: B.Heat > 1}]", "only `run` and `wait`"),
        ("further_faults: restart\ndo: []", "there are none"),
    ] {
        let errors = small_plant("").recipe_from_text("recipe.yaml", &recipe(line)).unwrap_err().to_string();
        assert!(errors.contains("recipe.yaml:3") && errors.contains(message), "{errors}");
    }
}
