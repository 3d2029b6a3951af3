//! The handshake, and what becomes of a command.

use std::time::Duration;

use polgate_link::{Delivery, Error, Event, Mode, Order, Part};
use polgate_model::Command::{self, *};
use polgate_model::State::*;
use polgate_model::{ServiceId, ServiceState, Target, Value};
use polgate_mtp::{Attr, Edition};

use crate::bench::*;

const ZERO: Option<Value> = Some(Value::Number(0.0));

#[tokio::test]
async fn every_command_is_taken_once_and_every_state_seen_in_every_edition() {
    let tour = [
        (Start, Execute),
        (Restart, Execute),
        (Restart, Execute),
        (Pause, Paused),
        (Resume, Execute),
        (Hold, Held),
        (Unhold, Execute),
        (Complete, Completed),
        (Reset, Idle),
        (Start, Execute),
        (Stop, Stopped),
        (Abort, Aborted),
        (Reset, Idle),
    ];
    for (edition, keeps_word) in
        Edition::ALL.into_iter().flat_map(|edition| [(edition, false), (edition, true)])
    {
        let bench = Bench::new(tank(edition)).await;
        bench.sim.misbehave(MODULE, |quirks| quirks.keeps_word = keeps_word);
        // A module that acts on levels would restart again if Starting ended before the word was cleared.
        let tour: Vec<_> = tour.into_iter().filter(|step| !keeps_word || step.0 != Restart).collect();
        let watched = bench.connect().await;
        let mut states = vec![Idle];
        for &(command, ends_in) in &tour {
            watched.command(command, ends_in).await;
            states.extend([command.leads_to(), ends_in]);
            assert_eq!(bench.word(), ZERO, "{edition} {command}");
        }
        assert_eq!(watched.states(0), states, "{edition}");
        assert_eq!(bench.sim.taken(DOSE), tour.iter().map(|step| step.0).collect::<Vec<Command>>());
    }
}

#[tokio::test]
async fn a_start_selects_its_procedure_and_sets_its_parameters() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let watched = bench.connect().await;
        watched.carry_out(&start_timed(0.05), Completed).await;
        assert_eq!(bench.sim.parameter(DOSE, VOLUME), Some(Value::Number(0.05)));
        for state in [Starting, Execute, Completing, Completed] {
            let seen = Event::Service { service: 0, state: ServiceState::new(state, TIMED) };
            watched.next(|event| *event == seen).await;
        }
    }
}

#[tokio::test]
async fn watching_and_checking_write_nothing() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = bench.connect().await;
    let parts = [
        Part::Service(0),
        Part::Parameter(0, VOLUME),
        Part::Reports(0, TIMED),
        Part::Signal(0),
        Part::Input(0),
    ];
    let ranges = watched.link.check(&parts).await.unwrap();
    assert_eq!((ranges[1].min, ranges[1].max, ranges[1].unit), (Some(0.0), Some(10.0), Some(1038)));
    assert_eq!(watched.link.snapshot().await.unwrap().services[&1], Some(ServiceState::IDLE));
    assert!(!watched.link.withdraw(0).await.unwrap());
    watched.link.close().await;
    assert_eq!(bench.sim.writes(), 0);
    assert_eq!(watched.events().last(), Some(&Event::Up));
    assert!(matches!(watched.link.snapshot().await, Err(Error::Down { .. })));
}

#[tokio::test]
async fn a_value_outside_the_limits_is_a_clear_error_and_starts_nothing() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let error = bench.connect().await.link.prepare(&start_timed(11.0)).await.unwrap_err().to_string();
        assert!(
            error.contains("dropped the value 11 for M.Dose.Volume") && error.contains("0 to 10"),
            "{error}"
        );
        assert_eq!(bench.sim.taken(DOSE), []);
    }
}

#[tokio::test]
async fn an_ignored_command_is_withdrawn_and_not_taken_later() {
    let bench = Bench::with(|quirks| (quirks.ignores_commands, quirks.keeps_word) = (true, true)).await;
    let watched = bench.connect().await;
    let ignored = watched.deliver(&Order::new(0, Start)).await;
    assert!(matches!(ignored, Delivery::NotTaken(Error::Ignored { .. })), "{ignored:?}");
    bench.sim.misbehave(MODULE, |quirks| quirks.ignores_commands = false);
    assert_eq!(bench.sim.taken(DOSE), []);
    watched.command(Start, Execute).await;
}

#[tokio::test]
async fn an_old_word_is_cleared_before_the_mode_would_let_it_in() {
    let bench = Bench::with(|quirks| quirks.keeps_word = true).await;
    assert!(bench.sim.set_node(
        MODULE,
        bench.control(0, Attr::CommandExt),
        &Value::Number(Start.code().into())
    ));
    let watched = bench.connect().await;
    drop(watched.link.prepare(&start_timed(1.0)).await.unwrap());
    assert_eq!((bench.sim.mode(DOSE), bench.sim.taken(DOSE)), (Mode::External, vec![]));
}

#[tokio::test]
async fn nothing_is_sent_while_command_en_lacks_the_bit() {
    let bench = Bench::with(|quirks| (quirks.enables_nothing, quirks.keeps_word) = (true, true)).await;
    let error = bench.connect().await.link.prepare(&Order::new(0, Start)).await.unwrap_err();
    assert!(matches!(error, Error::NotEnabled { .. }) && error.is_passing(), "{error}");
    assert_eq!(bench.word(), ZERO);
}

#[tokio::test]
async fn an_own_change_does_not_pass_for_the_command() {
    let bench = Bench::with(|quirks| quirks.keeps_word = true).await;
    bench.stall_timed();
    let watched = bench.connect().await;
    watched.carry_out(&start_timed(1.0), Execute).await;
    bench.sim.misbehave(MODULE, |quirks| quirks.ignores_commands = true);
    let finish = async {
        watched.until(|| bench.word() != ZERO).await;
        assert!(bench.sim.with_core(|core, now| core.finish(now, DOSE)));
    };
    let pause = Order::new(0, Pause);
    let (delivery, ()) = tokio::join!(watched.deliver(&pause), finish);
    assert!(matches!(delivery, Delivery::NotTaken(Error::Overtaken { .. })), "{delivery:?}");
    assert_eq!(bench.word(), ZERO);
}

#[tokio::test]
async fn a_preparation_that_was_overtaken_writes_nothing() {
    let bench = Bench::new(tank(Edition::LaterDraft)).await;
    let watched = bench.connect().await;
    let (first, second) =
        (watched.link.prepare(&start_timed(1.0)).await, watched.link.prepare(&Order::new(0, Start)).await);
    let writes = bench.sim.writes();
    assert!(matches!(watched.link.send(first.unwrap()).await, Delivery::NotTaken(Error::Superseded { .. })));
    assert!(bench.sim.operate(Target::new(DOSE, Start)));
    watched.reach(0, Execute).await;
    assert!(matches!(watched.link.send(second.unwrap()).await, Delivery::NotTaken(Error::Overtaken { .. })));
    assert_eq!(bench.sim.writes(), writes);
}

#[tokio::test]
async fn stop_cuts_short_a_command_that_waits_and_other_services_go_on() {
    let bench = Bench::with(|quirks| quirks.keeps_word = true).await;
    let mut config = bench.config();
    config.timeouts.handshake = Duration::from_secs(3600);
    let watched = Watched::connect(config).await.unwrap();
    watched.command(Start, Execute).await;
    bench.sim.misbehave(MODULE, |quirks| quirks.ignores_commands = true);
    let stop = async {
        watched.until(|| bench.word() != ZERO).await;
        let stir = watched.link.prepare(&Order::new(1, Start)).await.unwrap();
        let stop = watched.link.prepare(&Order::new(0, Stop)).await.unwrap();
        bench.sim.misbehave(MODULE, |quirks| quirks.ignores_commands = false);
        (watched.link.send(stop).await, watched.link.send(stir).await)
    };
    let pause = Order::new(0, Pause);
    let (paused, others) = tokio::join!(watched.deliver(&pause), stop);
    assert!(matches!(paused, Delivery::Unknown(Error::Superseded { .. })), "{paused:?}");
    assert_eq!(others, (Delivery::Taken, Delivery::Taken));
    assert_eq!((bench.sim.taken(DOSE), bench.sim.taken(ServiceId(1))), (vec![Start, Stop], vec![Start]));
}

#[tokio::test]
async fn a_lost_answer_is_unknown_and_the_word_is_gone_before_the_link_is_up() {
    let bench = Bench::with(|quirks| (quirks.ignores_commands, quirks.keeps_word) = (true, true)).await;
    let (cable, watched) = bench.connect_by_cable().await;
    let prepared = watched.link.prepare(&Order::new(0, Start)).await.unwrap();
    cable.lose_answers();
    let delivery = watched.link.send(prepared).await;
    assert!(matches!(delivery, Delivery::Unknown(Error::Down { .. })), "{delivery:?}");
    assert_ne!(bench.word(), ZERO);
    cable.plug();
    watched.next(|event| matches!(event, Event::Down { .. })).await;
    watched.next(|event| *event == Event::Up).await;
    assert_eq!(bench.word(), ZERO);
}

#[tokio::test]
async fn modes_are_released_watched_and_taken_back() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let watched = bench.connect().await;
        watched.link.release(0).await.unwrap();
        assert_eq!(bench.sim.mode(DOSE), Mode::Internal);
        watched.command(Start, Execute).await;
        watched.link.release(0).await.unwrap();
        bench.sim.set_mode(DOSE, Mode::Operator);
        let lost = Event::ModeLost { service: 0, mode: Mode::Operator };
        watched.next(|event| *event == lost).await;
        watched.command(Complete, Completed).await;

        // However quickly the next command follows, the loss is reported before the mode is taken back.
        bench.sim.set_mode(DOSE, Mode::Operator);
        drop(watched.link.prepare(&Order::new(0, Reset)).await);
        let losses = watched.events().into_iter().filter(|event| matches!(event, Event::ModeLost { .. }));
        assert_eq!(losses.collect::<Vec<_>>(), [lost.clone(), lost], "{edition}");
    }
}

#[tokio::test]
async fn a_module_that_chooses_its_mode_says_so() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        bench.sim.misbehave(MODULE, |quirks| quirks.locks_modes = true);
        let error = bench.connect().await.link.prepare(&Order::new(0, Start)).await.unwrap_err();
        assert!(matches!(error, Error::ModeLocked { channel: "StateChannel", .. }), "{error}");
    }
}

#[tokio::test]
async fn a_module_may_report_neither_source() {
    let bench = Bench::with(|quirks| quirks.hides_source = true).await;
    let watched = bench.connect().await;
    watched.carry_out(&start_timed(2.0), Completed).await;
    watched.link.release(0).await.unwrap();
    assert_eq!(bench.sim.mode(DOSE), Mode::Internal);
    watched.command(Reset, Idle).await;
}
