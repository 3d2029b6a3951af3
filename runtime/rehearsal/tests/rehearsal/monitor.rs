//! What the gate did not cover: trips, operators, modules that break their word, and values that are unknown.

use std::sync::Arc;

use polgate_engine::{Input, Outcome, Request, Status};
use polgate_gate::reduce::{NetView, Proposal, ReductionRule, RuleError};
use polgate_model::{Command, ServiceState, State, StateTest};

use crate::bench::Bench;
use crate::control::DOSING;
use crate::scenes::{Scene, recipe, small_plant};

const TRIP: &str = "dependencies: [{force: A.Dose.Stop, when: B.Heat > 90}]";

/// A batch on modules that know nothing of the plant's rules.
fn on_lawless_modules(rules: &str) -> Bench {
    let lawless = Scene::on(&small_plant(""), &recipe(DOSING));
    Bench::with(lawless.core(), Scene::on(&small_plant(rules), &recipe(DOSING)))
}

#[test]
fn a_trip_of_the_runtime_acts_at_once_and_holds_the_batch() {
    let mut bench = Bench::new(TRIP, DOSING);
    bench
        .pass(2.0)
        .signal("B.Heat", Some(95.0))
        .holds_for("trip")
        .has_sent("B.Stir.Start A.Dose.Start A.Dose.Stop B.Stir.Hold");
    assert_eq!(bench.seconds(), 2.0);
}

#[test]
fn a_short_pulse_trips_too() {
    let mut bench = Bench::new(TRIP, DOSING);
    bench.pass(2.0).signal("B.Heat", Some(95.0)).signal("B.Heat", Some(20.0)).holds_for("trip");
    assert_eq!(bench.state("A.Dose"), State::Stopping);
}

#[test]
fn a_trip_acts_while_the_batch_is_held() {
    for request in [Request::Pause, Request::Hold] {
        let mut bench = Bench::new(TRIP, DOSING);
        bench.pass(2.0).ask(request).pass(5.0).signal("B.Heat", Some(95.0)).pass(0.0);
        assert_eq!(bench.state("A.Dose"), State::Stopping);
    }
}

#[test]
fn a_trip_acts_after_a_crash_even_if_the_rest_is_refused() {
    let mut bench = Bench::new(TRIP, DOSING);
    bench.pass(2.0).crash().at_the_panel("B.Stir", Command::Abort).signal("B.Heat", Some(95.0)).pass(5.0);
    bench.recover().ask(Request::Resume).ends(Outcome::Held).pass(1.0);
    assert_eq!(bench.state("A.Dose"), State::Stopped);
}

#[test]
fn a_trip_of_a_module_holds_the_batch_and_the_rest_is_verified_before_it_goes_on() {
    let mut bench =
        Bench::new("dependencies: [{force: A.Dose.Hold, when: A.Level > 90, enforced_by: module}]", DOSING);
    bench
        .pass(2.0)
        .signal("A.Level", Some(95.0))
        .holds_for("A.Dose is Holding, but was expected to stay Execute");
    bench
        .pass(2.0)
        .signal("A.Level", Some(5.0))
        .ask(Request::Resume)
        .holds_for("the rest of the recipe is refused");
    bench.has_sent("B.Stir.Start A.Dose.Start B.Stir.Hold");
    bench.at_the_panel("A.Dose", Command::Unhold).pass(1.0).ask(Request::Resume).ends(Outcome::Completed);
}

#[test]
fn an_operator_at_the_panel_holds_the_batch() {
    let mut bench = Bench::new("", DOSING);
    bench
        .pass(2.0)
        .at_the_panel("B.Stir", Command::Pause)
        .holds_for("B.Stir is Pausing, but was expected to stay Execute");
    bench
        .pass(1.0)
        .at_the_panel("B.Stir", Command::Resume)
        .pass(1.0)
        .ask(Request::Resume)
        .ends(Outcome::Completed);
}

#[test]
fn a_service_that_has_nothing_to_do_with_the_batch_may_do_as_it_likes() {
    let mut bench = Bench::new("dependencies: [{enable: A.Fill.Start, when: A.Purge is Completed}]", DOSING);
    bench.pass(2.0).at_the_panel("A.Purge", Command::Start).ends(Outcome::Completed);
}

#[test]
fn a_reboot_holds_the_batch_and_completes_nothing() {
    let steps = "steps: {fill: [start: A.Fill]}\ntransitions: [{from: fill, to: end, when: A.Fill reached Completed}]";
    let mut bench = Bench::new("", steps);
    let (fill, now) = (bench.service("A.Fill"), bench.pass(2.0).link("A.Fill", false).rehearsal.now());
    bench.rehearsal.core_mut().put(now, fill, ServiceState::IDLE);
    bench.pass(5.0).link("A.Fill", true).holds_for("A.Fill is Idle");
    bench.ask(Request::Resume).holds_for("refused").has_sent("A.Fill.Start");
}

#[test]
fn a_module_that_skips_its_force_holds_the_batch() {
    let rules = "dependencies: [{force: A.Fill.Start, when: B.Stir is Execute, enforced_by: module}]";
    let lawless = Scene::on(&small_plant(""), &recipe(DOSING));
    let slow = Scene::on(&small_plant(rules), &recipe(&DOSING.replace("10s", "10min")));
    Bench::with(lawless.core(), slow).holds_for("expected to force A.Fill.Start");
}

#[test]
fn a_module_that_skips_its_sync_holds_the_batch() {
    let mut bench =
        on_lawless_modules("dependencies: [{sync: A.Purge.Start, with: A.Dose.Start, enforced_by: module}]");
    bench
        .holds_for("did not keep to the syncs")
        .has_sent("B.Stir.Start A.Dose.Start A.Dose.Hold B.Stir.Hold");
}

#[test]
fn a_module_that_does_not_wait_for_its_invoke_holds_the_batch() {
    let mut bench = on_lawless_modules(
        "dependencies: [{invoke: A.Purge.Start, when: A.Dose is Starting, enforced_by: module}]",
    );
    bench.holds_for("expected to stay Starting for `invoke A.Purge.Start");
}

#[test]
fn a_mode_that_is_taken_away_holds_the_batch() {
    let mut bench = Bench::new("", DOSING);
    let dose = bench.service("A.Dose");
    bench.pass(2.0).rehearsal.tell(Input::ModeLost(dose, "Operator".to_owned()));
    bench.holds_for("someone put it in Operator").pass(1.0).ask(Request::Resume).ends(Outcome::Completed);
}

#[test]
fn an_assumption_that_proves_false_holds_the_batch() {
    struct Vendor(StateTest);
    impl ReductionRule for Vendor {
        fn name(&self) -> &str {
            "vendor"
        }
        fn may_assume(&self) -> bool {
            true
        }
        fn propose(&self, _: &NetView<'_>) -> Result<Vec<Proposal>, RuleError> {
            Ok(vec![Proposal::NeverEnters { test: self.0, reason: "it is always ended before".to_owned() }])
        }
    }
    let steps = "steps: {fill: [start: A.Fill]}\ntransitions: [{from: fill, to: end, when: after 1min}]";
    let mut bench = Bench::new("never: [A.Fill is Completed]", steps);
    let test = StateTest { service: bench.service("A.Fill"), procedure: None, state: State::Completing };
    bench.calm().options.rules.push(Arc::new(Vendor(test)));
    bench.holds_for("A.Fill is Completing, which the proof assumed never happens");
}

#[test]
fn an_unknown_value_blocks_its_command() {
    let mut bench = Bench::new("dependencies: [{disable: A.Dose.Start, when: A.Level < 1}]", DOSING);
    bench.signal("A.Level", None).pass(100.0).has_sent("B.Stir.Start");
    bench.signal("A.Level", Some(2.0)).ends(Outcome::Completed);
}

#[test]
fn an_unknown_value_blocks_the_transitions_that_it_would_win_against() {
    let steps = "
steps: {choose: [], fill: [start: A.Fill], cool: [start: B.Cool]}
transitions: [{from: choose, to: fill, when: A.Level < 1}, {from: choose, to: cool}, {from: fill, to: end}, {from: cool, to: end}]";
    let mut bench = Bench::new("", steps);
    bench.signal("A.Level", None).pass(100.0).has_sent("");
    bench.signal("A.Level", Some(2.0)).ends(Outcome::Completed).has_sent("B.Cool.Start");
}

#[test]
fn a_lost_link_raises_an_alarm_and_what_depends_on_it_waits() {
    let mut bench = Bench::new("dependencies: [{enable: A.Dose.Complete, when: B.Stir is Execute}]", DOSING);
    bench.pass(2.0).link("B.Stir", false).pass(20.0).has_recorded("ALARM: the link to B is down");
    bench.has_sent("B.Stir.Start A.Dose.Start").link("B.Stir", true).ends(Outcome::Completed);
}

#[test]
fn a_trip_while_the_batch_holds_for_a_link_is_a_further_reason() {
    for trips in [false, true] {
        let mut bench = Bench::new("dependencies: [{force: B.Stir.Stop, when: B.Heat > 90}]", DOSING);
        bench.pass(2.0).link("A.Dose", false).pass(1.0);
        bench.calm().delays.extend([std::time::Duration::from_millis(200); 20]);
        bench.until(60.0, |bench| bench.engine().status().0 == Status::Holding);
        assert!(!bench.engine().is_held_for_a_link());
        if trips {
            let heat = bench.scene.plant.signal_triggers().flat_map(|(_, when)| when.signals()).next();
            bench.rehearsal.tell(Input::Signal(heat.unwrap(), Some(95.0)));
        }
        bench.holds_for("the link to A is down").has_recorded("Hold did not reach A.Dose");
        assert_eq!(bench.engine().is_held_for_a_link(), !trips, "{}", bench.story());
    }
}

#[test]
fn a_link_that_stays_lost_holds_the_batch() {
    Bench::new("", DOSING).pass(2.0).link("A.Dose", false).holds_for("the link to A is down");
}
