//! The `on_fault` steps at run time do what a proof with faults has them do.

use std::time::Duration;

use polgate_engine::{Outcome, Request, Status};
use polgate_model::{Command, Progress, Target};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::bench::Bench;

const WORK: &str = "do: [start: A.Dose, start: B.Stir, wait: after 1h]";

fn handling(handler: &str, further: &str) -> Bench {
    let mut bench = Bench::new("", &format!("{WORK}\non_fault: [{handler}]\nfurther_faults: {further}"));
    bench.pass(5.0);
    bench
}

#[test]
fn a_stop_is_left_out_unless_its_service_is_active() {
    let handler = "{stop: A.Dose, if: active}, {stop: B.Stir, if: active}, {abort: B.Cool, if: active}";
    (handling(handler, "hold").at_the_panel("A.Dose", Command::Abort).ends(Outcome::Stopped))
        .has_sent("A.Dose.Start B.Stir.Start B.Stir.Stop")
        .has_recorded("leaves out its Stop: A.Dose is Abort");
}

#[test]
fn a_stop_is_not_left_out_on_a_state_that_may_be_stale() {
    let mut bench = Bench::new("", "do: [wait: after 10s, {stop: B.Stir, if: active}]");
    bench.pass(5.0).link("B.Stir", false).pass(10.0);
    assert_eq!(bench.engine().outcome(), None);
    bench.link("B.Stir", true).ends(Outcome::Completed);
}

/// A fault at a moment when the engine waits for the gate, which `cause` makes it ask.
fn faulted_while_checking(cause: impl Fn(&mut Bench)) -> Bench {
    let rules = "dependencies: [{disable: A.Fill.Start, when: B.Cool is Execute}]";
    let mut bench = Bench::new(rules, &format!("{WORK}\non_fault: [{{stop: B.Stir, if: active}}]"));
    cause(bench.pass(5.0));
    bench.calm().delays.extend([Duration::from_millis(100); 8]);
    bench.until(5.0, |bench| bench.engine().status().0 == Status::Checking);
    assert_eq!(bench.engine().status().0, Status::Checking, "{}", bench.story());
    let dose = bench.service("A.Dose");
    bench.rehearsal.tell(polgate_engine::Input::ModeLost(dose, "Operator".to_owned()));
    bench
}

#[test]
fn the_steps_take_over_while_a_proof_is_renewed() {
    let mut bench = faulted_while_checking(|bench| _ = bench.at_the_panel("B.Cool", Command::Start));
    bench.ends(Outcome::Stopped).has_sent("A.Dose.Start B.Stir.Start B.Stir.Stop");
}

#[test]
fn the_steps_do_not_take_over_a_batch_that_has_yet_to_come_back_from_a_hold() {
    let mut bench =
        faulted_while_checking(|bench| _ = bench.ask(Request::Hold).pass(5.0).ask(Request::Resume));
    bench.holds_for("someone put it in Operator");
}

#[test]
fn a_fault_during_a_pause_is_met_as_at_any_other_time() {
    let faulted = |mut bench: Bench| {
        bench.ask(Request::Pause).holds_for("paused").at_the_panel("A.Dose", Command::Abort).pass(5.0);
        bench
    };
    faulted(handling("{stop: B.Stir, if: active}", "hold"))
        .ends(Outcome::Stopped)
        .has_sent("A.Dose.Start B.Stir.Start B.Stir.Stop");
    let mut unhandled = Bench::new("", WORK);
    unhandled.pass(5.0);
    faulted(unhandled).holds_for("A.Dose is Aborting").has_sent("A.Dose.Start B.Stir.Start B.Stir.Hold");
}

#[test]
fn a_window_and_a_lost_link_count_during_a_pause() {
    let mut bench =
        Bench::new("", "do: {run: A.Dose, until: after 1h, at_most: 10s}\non_fault: [stop: A.Dose]");
    bench.pass(5.0).ask(Request::Pause).pass(20.0).ends(Outcome::Stopped);
    let mut bench = Bench::new("", "do: [start: B.Stir, {run: A.Dose, until: A.Level > 90}]");
    bench.signal("A.Level", Some(0.0)).pass(5.0).ask(Request::Pause).link("A.Dose", false).pass(60.0);
    bench.holds_for("the link to A is down").has_sent("B.Stir.Start A.Dose.Start B.Stir.Hold");
    assert!(!bench.engine().is_held_for_a_link());
}

#[test]
fn an_interrupt_is_no_way_round_a_command_that_is_never_accepted() {
    let rules = "dependencies: [{enable: A.Fill.Start, when: B.Cool is Execute}]";
    Bench::new(rules, "do: {interruptible: [run: A.Fill], when: B.Heat > 90}").ends(Outcome::Refused);
}

#[test]
fn a_second_fault_holds_the_batch_or_begins_the_steps_anew() {
    let handler = "{stop: A.Dose, if: active}, wait: after 10s, {abort: B.Stir, if: active}";
    let twice = |further| {
        let mut bench = handling(handler, further);
        bench.at_the_panel("A.Dose", Command::Hold).pass(5.0).at_the_panel("B.Stir", Command::Hold);
        bench
    };
    twice("hold").holds_for("B.Stir is Holding").has_sent("A.Dose.Start B.Stir.Start A.Dose.Stop");
    let mut again = twice("restart");
    again.ends(Outcome::Stopped).has_sent("A.Dose.Start B.Stir.Start A.Dose.Stop B.Stir.Abort");
    assert_eq!(again.seconds(), 20.0);
}

#[test]
fn a_second_fault_before_the_first_step_has_moved_lets_it_go_on() {
    let mut bench = handling("wait: after 10s, {abort: B.Stir, if: active}", "hold");
    bench.at_the_panel("A.Dose", Command::Hold).pass(5.0).at_the_panel("B.Stir", Command::Hold);
    bench.ends(Outcome::Stopped).has_sent("A.Dose.Start B.Stir.Start B.Stir.Abort");
}

#[test]
fn steps_that_bring_their_own_fault_about_do_not_begin_anew_for_ever() {
    let mut bench = handling("wait: after 1s, {wait: after 1min, at_most: 5s}", "restart");
    bench.at_the_panel("A.Dose", Command::Hold).holds_for("greatest duration");
    assert_eq!(bench.seconds().floor(), 65.0);
}

#[test]
fn the_steps_begin_only_after_the_command_of_the_trip() {
    let rules = "dependencies: [{force: A.Dose.Stop, when: B.Heat > 90}]";
    let handler = "choose: [{when: A.Dose is Execute, do: [start: B.Cool]}, {otherwise: []}]";
    let mut bench = Bench::new(rules, &format!("{WORK}\non_fault: [{handler}]"));
    bench.pass(5.0).calm().delays.extend([Duration::ZERO, Duration::from_secs(1)]);
    bench
        .signal("B.Heat", Some(95.0))
        .ends(Outcome::Stopped)
        .has_sent("A.Dose.Start B.Stir.Start A.Dose.Stop");
}

/// The gate proves the steps on its model. Here the real engine meets the faults, with slow messages.
#[test]
fn steps_that_are_proved_for_two_faults_make_the_plant_safe_after_any_two() {
    const SERVICES: [&str; 3] = ["A.Dose", "A.Fill", "B.Stir"];
    let rules = "dependencies:
  - {sync: B.Stir.Stop, with: A.Dose.Stop}
  - {sync: A.Dose.Abort, with: B.Stir.Abort, enforced_by: module}
  - {force: A.Dose.Stop, when: B.Heat > 90}
  - {force: B.Stir.Hold, when: A.Level > 90}";
    let at_rest =
        |name| format!("({name} is Idle or {name} is Completed or {name} is Stopped or {name} is Aborted)");
    let (safe, aborts) =
        (SERVICES.map(at_rest).join(" and "), SERVICES.map(|name| format!("{{abort: {name}, if: active}}")));
    let steps = format!(
        "do: [start: B.Stir, {{run: A.Fill, at_most: 1min}}, {{run: A.Dose, until: after 5s}}]
on_fault: [{}, wait: {safe}]\nsafe: {safe}\nfaults: 2\nfurther_faults: restart",
        aborts.join(", wait: after 1s, ")
    );
    let mut handled = 0;
    for seed in 0..120 {
        let (mut random, mut bench) = (SmallRng::seed_from_u64(seed), Bench::new(rules, &steps));
        bench.pass(0.1);
        bench.calm().delays.extend((0..500).map(|_| Duration::from_millis(random.random_range(0..150))));
        for within in [10.0, 3.0] {
            bench.pass(random.random_range(0.0..within));
            let service = bench.service(SERVICES[random.random_range(0..3)]);
            let command = [Command::Hold, Command::Stop, Command::Abort][random.random_range(0..3)];
            let now = bench.rehearsal.now();
            match random.random_range(0..5) {
                0 => _ = bench.signal("B.Heat", Some(95.0)),
                1 => _ = bench.signal("A.Level", Some(95.0)),
                _ if !bench.rehearsal.core().state(service).state().is_active() => {}
                _ => _ = bench.rehearsal.core_mut().trip(now, Target::new(service, command)),
            }
        }
        bench.settle();
        let context = format!("seed {seed}\n{}", bench.story());
        // No proof covers a fault that is heard of only after the end.
        assert_eq!(bench.engine().state().chart.progress, Progress::Finished, "{context}");
        if bench.engine().outcome().unwrap().0 == Outcome::Stopped {
            assert!(SERVICES.iter().all(|name| !bench.state(name).is_active()), "{context}");
            handled += 1;
        }
    }
    assert!(handled > 60, "{handled}");
}
