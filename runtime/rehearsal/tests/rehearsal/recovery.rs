//! Crashes, a journal that fails, and what one batch leaves to the next.

use polgate_engine::{Memory, Outcome, Request};
use polgate_model::{Command, State};
use polgate_rehearsal::Fate;

use crate::bench::Bench;
use crate::control::DOSING;
use crate::scenes::{Scene, recipe, small_plant};

const ONCE_EACH: &str = "B.Stir.Start A.Dose.Start A.Dose.Complete B.Stir.Complete";

/// A batch that has announced its first Start, and has not written it.
fn about_to_start() -> Bench {
    let mut bench = Bench::new("", DOSING);
    while !bench.story().contains("sending Start") {
        assert!(bench.rehearsal.step());
    }
    bench
}

#[test]
fn nothing_resumes_by_itself() {
    let mut bench = Bench::new("", DOSING);
    bench
        .pass(2.0)
        .crash()
        .recover()
        .pass(100.0)
        .holds_for("interrupted")
        .has_sent("B.Stir.Start A.Dose.Start");
}

#[test]
fn a_timer_runs_on_across_a_crash() {
    let mut bench = Bench::new("", DOSING);
    bench
        .pass(2.0)
        .crash()
        .pass(3.0)
        .recover()
        .ask(Request::Resume)
        .ends(Outcome::Completed)
        .has_sent(ONCE_EACH);
    assert_eq!(bench.calm().received[2].0.as_secs_f64(), 10.5);
}

#[test]
fn a_start_that_was_taken_as_the_process_ended_is_not_sent_again() {
    let mut bench = about_to_start();
    while bench.calm().received.is_empty() {
        assert!(bench.rehearsal.step());
    }
    bench.crash().pass(3.0).recover().ask(Request::Resume).ends(Outcome::Completed).has_sent(ONCE_EACH);
}

#[test]
fn a_start_that_shows_no_sign_is_left_to_the_operator() {
    let mut bench = about_to_start();
    let service = bench.service("B.Stir");
    bench.crash().recover().ask(Request::Resume).holds_for("unknown whether B.Stir took Start").has_sent("");
    bench.crash().recover().ask(Request::Settle { service, taken: false }).ask(Request::Resume);
    bench.ends(Outcome::Completed).has_sent(ONCE_EACH);
}

#[test]
fn a_lost_reply_is_settled_by_the_states_that_follow() {
    let mut bench = Bench::new("", DOSING);
    bench.calm().fates = [Fate::ReplyLost, Fate::ReplyLost, Fate::RequestLost, Fate::ReplyLost].into();
    bench.ends(Outcome::Completed).has_sent(ONCE_EACH);
}

#[test]
fn a_stop_is_carried_through_after_a_crash() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).ask(Request::Stop).rehearsal.step();
    bench.crash().recover().ask(Request::Resume).ends(Outcome::Stopped);
    assert_eq!([bench.state("A.Dose"), bench.state("B.Stir")], [State::Stopped; 2]);
}

#[test]
fn a_hold_is_taken_back_by_the_next_process() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).ask(Request::Hold).ends(Outcome::Held).crash().pass(5.0);
    bench.recover().ask(Request::Resume).ends(Outcome::Completed);
}

#[test]
fn with_no_journal_only_hold_stop_and_abort_go_out() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).calm().disk_is_full = true;
    bench.holds_for("the journal cannot be written").pass(1.0).ask(Request::Resume).pass(60.0);
    bench.ask(Request::Stop).ends(Outcome::Stopped);
    bench.has_sent("B.Stir.Start A.Dose.Start A.Dose.Hold B.Stir.Hold A.Dose.Stop B.Stir.Stop");
}

#[test]
fn a_hold_that_the_journal_lacks_is_taken_back_at_an_operator_s_word_alone() {
    let mut bench = Bench::new("", DOSING);
    bench.pass(2.0).calm().disk_is_full = true;
    bench.holds_for("the journal cannot be written").pass(5.0).crash().calm().disk_is_full = false;
    let held = "B.Stir.Start A.Dose.Start A.Dose.Hold B.Stir.Hold";
    bench.recover().ask(Request::Resume).holds_for("is refused").has_sent(held);
    let [dose, stir, fill] = ["A.Dose", "B.Stir", "A.Fill"].map(|name| Request::Unhold(bench.service(name)));
    bench.ask(fill).pass(1.0).has_recorded("A.Fill gets no Unhold");
    // With one of the two the recipe still cannot finish, so that one stays held as well.
    bench.ask(dose).ask(Request::Resume).pass(5.0).holds_for("is refused").has_sent(held);
    bench.ask(stir).ask(Request::Resume).ends(Outcome::Completed);
    bench.has_sent(&format!("{held} A.Dose.Unhold B.Stir.Unhold A.Dose.Complete B.Stir.Complete"));
}

#[test]
fn what_is_pending_is_carried_to_the_next_batch() {
    let project = small_plant(
        "dependencies:
  - {force: A.Purge.Start, when: A.Fill is Execute}
  - {enable: A.Purge.Start, when: B.Cool is Completed}",
    );
    let one = |service| {
        let steps = format!(
            "steps: {{go: [start: {service}]}}\ntransitions: [{{from: go, to: end, when: {service} is Completed}}]"
        );
        Scene::on(&project, &recipe(&steps))
    };
    let mut bench = Bench::with(one("A.Fill").core(), one("A.Fill"));
    bench.ends(Outcome::Completed).has_recorded("still pending").next_batch(one("B.Cool").chart);
    bench.ends(Outcome::Completed).has_sent("A.Fill.Start B.Cool.Start A.Purge.Start");
}

#[test]
fn a_force_that_may_be_pending_is_checked_both_ways() {
    let rules = "
dependencies:
  - {force: A.Purge.Start, when: A.Fill is Execute, enforced_by: module}
  - {enable: A.Purge.Start, when: B.Stir is Execute, enforced_by: module}
never: [A.Purge is Execute and A.Dose is Execute]";
    let mut bench = Bench::new(rules, DOSING);
    bench.crash().at_the_panel("A.Fill", Command::Start).pass(10.0);
    bench.rehearsal.begin(bench.scene.chart.clone(), Memory::default());
    bench.ends(Outcome::Refused).has_recorded("perhaps pending: force A.Purge.Start").has_sent("");
    Bench::new(rules, DOSING).ends(Outcome::Completed);
}

#[test]
fn an_abort_names_a_service_that_may_have_started_out_of_sight() {
    let mut bench = Bench::new("", "do: [wait: after 1s, start: A.Dose, wait: after 1h]");
    bench.pass(0.5).calm().delays.extend([std::time::Duration::from_millis(200); 8]);
    bench.until(5.0, |bench| bench.story().contains("sending Start")).crash().link("A.Dose", false).recover();
    bench.ask(Request::Abort).ends(Outcome::Aborted).has_recorded("Abort did not reach A.Dose");
}
