//! The `on_fault` steps at run time do what a proof with faults has them do.

use std::time::Duration;

use polgate_engine::Outcome;
use polgate_model::Command;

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
