//! Batch control, step timeouts, `on_fault` and questions.

use polgate_engine::{Input, Outcome, Request};
use polgate_model::{Command, State};
use polgate_rehearsal::Fate;

use crate::bench::Bench;

/// Stirs, doses for ten seconds, and ends both.
pub const DOSING: &str = "
steps: {stir: [start: B.Stir], dose: [start: A.Dose], close: [complete: A.Dose, complete: B.Stir]}
transitions:
  - {from: stir, to: dose, when: B.Stir is Execute}
  - {from: dose, to: close, when: after 10s}
  - {from: close, to: end, when: A.Dose is Completed and B.Stir is Completed}";

const WITH_HANDLER: &str = "
steps:
  dose: {do: [start: A.Dose], timeout: 20s}
  close: [complete: A.Dose]
  cool: [start: B.Cool]
on_fault: cool
transitions:
  - {from: dose, to: close, when: A.Level > 5}
  - {from: close, to: end}
  - {from: cool, to: end, when: B.Cool is Completed}";

const ASKING: &str = "
steps: {fill: [start: A.Fill], cool: [start: B.Cool]}
transitions:
  - {from: fill, to: cool, when: A.Fill is Completed and confirmed \"Sampled?\"}
  - {from: cool, to: end}";

#[test]
fn a_refused_recipe_writes_nothing() {
    let rules = "dependencies: [{enable: A.Dose.Start, when: A.Purge is Completed}]";
    Bench::new(rules, DOSING).ends(Outcome::Refused).has_sent("");
}

#[test]
fn pause_stops_the_recipe_and_leaves_the_services() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).ask(Request::Pause).holds_for("paused").pass(60.0).has_sent("B.Stir.Start A.Dose.Start");
    assert_eq!(bench.state("A.Dose"), State::Execute);
    bench.ask(Request::Resume).ends(Outcome::Completed);
    assert_eq!(bench.calm().asked.len(), 2);
}

#[test]
fn hold_holds_the_services_and_resume_takes_that_back() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).ask(Request::Hold).holds_for("operator held it").pass(2.0);
    assert_eq!([bench.state("A.Dose"), bench.state("B.Stir")], [State::Held; 2]);
    bench.ask(Request::Resume).ends(Outcome::Completed).has_sent(
        "B.Stir.Start A.Dose.Start A.Dose.Hold B.Stir.Hold A.Dose.Unhold B.Stir.Unhold A.Dose.Complete B.Stir.Complete",
    );
}

#[test]
fn a_hold_at_any_moment_can_be_resumed_at_once() {
    for quarter in 1..44 {
        let mut bench = Bench::new("", DOSING);
        bench.pass(f64::from(quarter) / 4.0).ask(Request::Hold).ends(Outcome::Held);
        bench.ask(Request::Resume).ends(Outcome::Completed);
    }
}

#[test]
fn unholding_waits_for_its_interlocks() {
    let mut bench = Bench::new("dependencies: [{enable: A.Dose.Unhold, when: B.Stir is Execute}]", DOSING);
    bench.pass(2.0).ask(Request::Hold).ends(Outcome::Held).ask(Request::Resume).ends(Outcome::Completed);
    bench.has_sent(
        "B.Stir.Start A.Dose.Start A.Dose.Hold B.Stir.Hold B.Stir.Unhold A.Dose.Unhold A.Dose.Complete B.Stir.Complete",
    );
}

#[test]
fn stop_and_abort_end_the_services_in_use_and_no_other() {
    for (request, outcome, state) in [
        (Request::Stop, Outcome::Stopped, State::Stopped),
        (Request::Abort, Outcome::Aborted, State::Aborted),
    ] {
        let mut bench = Bench::new("", DOSING);
        bench.pass(2.0).at_the_panel("A.Fill", Command::Start).ask(request).ends(outcome);
        assert_eq!(
            [bench.state("A.Dose"), bench.state("B.Stir"), bench.state("A.Fill")],
            [state, state, State::Execute]
        );
    }
}

#[test]
fn abort_overtakes_stop_and_a_held_batch_can_be_stopped() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).ask(Request::Hold).ends(Outcome::Held).ask(Request::Stop).pass(0.1);
    assert_eq!(bench.state("A.Dose"), State::Stopping);
    bench.ask(Request::Abort).ends(Outcome::Aborted);
    assert_eq!([bench.state("A.Dose"), bench.state("B.Stir")], [State::Aborted; 2]);
}

#[test]
fn a_stop_waits_for_a_module_that_is_out_of_reach() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).link("A.Dose", false).pass(0.1).ask(Request::Stop).pass(5.0).link("A.Dose", true);
    bench.ends(Outcome::Stopped);
    assert_eq!(bench.state("A.Dose"), State::Stopped);
}

#[test]
fn a_stop_that_cannot_reach_a_module_says_so() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).link("A.Dose", false).pass(0.1).ask(Request::Stop).ends(Outcome::Stopped);
    bench.has_recorded("ALARM: Stop did not reach A.Dose");
}

#[test]
fn a_hold_reaches_a_module_when_its_link_is_back() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).link("A.Dose", false).pass(0.1).ask(Request::Hold).ends(Outcome::Held);
    bench.has_recorded("ALARM: Hold did not reach A.Dose").pass(100.0).link("A.Dose", true).pass(2.0);
    assert_eq!(bench.state("A.Dose"), State::Held);
    bench.ask(Request::Resume).ends(Outcome::Completed);
}

#[test]
fn a_step_over_its_timeout_holds_and_says_what_it_waits_for() {
    let mut bench = Bench::new("", &WITH_HANDLER.replace("on_fault: cool\n", ""));
    bench
        .signal("A.Level", Some(1.0))
        .holds_for("step dose is over its timeout of 20s")
        .holds_for("A.Level is 1");
    assert_eq!(bench.seconds(), 20.0);
    bench.pass(100.0).ask(Request::Resume).pass(15.0).signal("A.Level", Some(6.0)).ends(Outcome::Completed);
}

#[test]
fn a_pause_does_not_count_towards_a_timeout() {
    let mut bench = Bench::new("", WITH_HANDLER);
    bench
        .signal("A.Level", Some(1.0))
        .pass(5.0)
        .ask(Request::Pause)
        .pass(100.0)
        .ask(Request::Resume)
        .pass(5.0);
    bench.signal("A.Level", Some(6.0)).ends(Outcome::Completed);
}

#[test]
fn on_fault_takes_over_after_it_is_verified() {
    let mut bench = Bench::new("", WITH_HANDLER);
    bench.signal("A.Level", Some(1.0)).ends(Outcome::Stopped).has_sent("A.Dose.Start B.Cool.Start");
    assert_eq!(bench.calm().asked.len(), 2);
}

#[test]
fn on_fault_steps_that_are_refused_do_not_run() {
    let mut bench = Bench::new("dependencies: [{enable: B.Cool.Start, when: A.Dose is Idle}]", WITH_HANDLER);
    bench.signal("A.Level", Some(1.0)).holds_for("refused").has_sent("A.Dose.Start A.Dose.Hold");
}

#[test]
fn a_fault_in_the_on_fault_steps_holds() {
    let mut bench = Bench::new("", WITH_HANDLER);
    bench
        .signal("A.Level", Some(1.0))
        .pass(21.0)
        .at_the_panel("B.Cool", Command::Stop)
        .holds_for("B.Cool is Stopping");
}

#[test]
fn a_question_is_asked_when_its_turn_comes_and_an_early_yes_does_not_count() {
    let mut bench = Bench::new("", ASKING);
    bench.pass(1.0).ask(Request::Confirm("Sampled?".into())).pass(60.0).has_sent("A.Fill.Start");
    assert_eq!(bench.engine().open_questions().count(), 1);
    bench
        .ask(Request::Confirm("Sampled?".into()))
        .ends(Outcome::Completed)
        .has_sent("A.Fill.Start B.Cool.Start");
}

#[test]
fn a_question_with_nobody_to_answer_holds() {
    let mut bench = Bench::new("", ASKING);
    bench.rehearsal.tell(Input::NoOperator);
    bench.holds_for("no operator");
}

#[test]
fn an_ignored_command_is_sent_again_but_not_for_ever() {
    let mut bench = Bench::new("", DOSING);
    bench.calm().fates = [Fate::Ignored; 3].into();
    bench.holds_for("sent 3 times").has_sent("B.Stir.Start B.Stir.Start B.Stir.Start");
    bench.ask(Request::Resume).ends(Outcome::Completed);
}

#[test]
fn a_runtime_force_that_the_last_action_sets_off_is_still_given() {
    let steps = "begins: {A.Dose: Execute}\nsteps: {close: [complete: A.Dose]}\ntransitions: [{from: close, to: end}]";
    let mut bench = Bench::new("dependencies: [{force: A.Purge.Start, when: A.Dose is Completed}]", steps);
    bench.ends(Outcome::Completed).has_sent("A.Dose.Complete A.Purge.Start");
}
