//! The rest of a module's interface: signals, inputs, parameters of every kind, reports, positions, questions.

use polgate_link::{Error, Event, Order, Part};
use polgate_model::{Command, InputId, ParameterRef, SignalId, State, Value};
use polgate_mtp::{Attr, Edition};

use crate::bench::*;

#[tokio::test]
async fn signals_come_as_written_and_are_unknown_when_bad() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = bench.connect().await;
    let steps = [
        (0, Some(0.05), Some(Value::Number(0.05))),
        (0, None, None),
        (1, Some(1.0), Some(Value::Bool(true))),
    ];
    for (signal, set, value) in steps {
        bench.sim.set_signal(SignalId::at(signal), set);
        watched.next(|event| *event == Event::Signal { signal, value: value.clone() }).await;
    }
    assert_eq!(watched.link.snapshot().await.unwrap().signals[&0], None);
}

#[tokio::test]
async fn the_shortest_pulse_of_a_switch_is_seen() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = bench.connect().await;
    bench.sim.set_signal(SignalId(1), Some(1.0));
    bench.sim.set_signal(SignalId(1), Some(0.0));
    for on in [true, false] {
        watched.next(|event| *event == Event::Signal { signal: 1, value: Some(Value::Bool(on)) }).await;
    }
}

#[tokio::test]
async fn quality_travels_with_an_input() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let watched = bench.connect().await;
        for value in [Some(Value::Number(1.5)), None, Some(Value::Number(2.5))] {
            watched.link.write_input(0, value.as_ref()).await.unwrap();
            assert_eq!(bench.sim.input(InputId(0)), value, "{edition}");
        }
    }
}

#[tokio::test]
async fn parameters_of_every_kind_are_set_and_reports_read() {
    let at = |index| ParameterRef { procedure: Some(TIMED), index };
    let values = [
        (at(1), Value::Text("Lot <7> \u{e4}".into())),
        (at(2), Value::Number(2.0)),
        (at(3), Value::Bool(true)),
        (ParameterRef { procedure: None, index: 0 }, Value::Number(1.2)),
    ];
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let watched = bench.connect().await;
        watched.link.set_parameters(0, &values).await.unwrap();
        for (at, value) in &values {
            assert_eq!(bench.sim.parameter(DOSE, *at).as_ref(), Some(value), "{edition}");
        }
        let writes = bench.sim.writes();
        let unfit = watched
            .link
            .set_parameters(0, &[(VOLUME, Value::Number(1.0)), (at(2), Value::Number(1.5))])
            .await;
        assert!(matches!(unfit, Err(Error::Unfit { .. })), "{unfit:?}");
        assert_eq!(bench.sim.writes(), writes);

        bench.sim.set_signal(SignalId(2), Some(4.1));
        bench.sim.set_signal(SignalId(3), Some(2.0));
        let reports = watched.link.read_reports(0, TIMED).await.unwrap();
        assert_eq!(
            (&reports[0].name[..], &reports[0].value, reports[0].unit),
            ("Dosed", &Some(Value::Number(4.1)), Some(1038))
        );
        assert_eq!(reports[1].text.as_deref(), Some("Short"));
    }
}

#[tokio::test]
async fn positions_are_shown_and_questions_answered() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let watched = bench.connect().await;
        bench.sim.set_position(DOSE, 3);
        watched.next(|event| *event == Event::Position { service: 0, text: Some("Priming".into()) }).await;
        bench.sim.ask(DOSE, 7);
        let Event::Question { question: Some(question), .. } =
            watched.next(|event| matches!(event, Event::Question { .. })).await
        else {
            panic!("a question comes before its end")
        };
        assert_eq!((&question.text[..], &question.answers[&2][..]), ("Drum changed?", "No"));
        watched.link.answer(0, question.id, 2).await.unwrap();
        watched.next(|event| *event == Event::Question { service: 0, question: None }).await;
        assert!(matches!(watched.link.answer(0, 7, 1).await, Err(Error::NotAsked { .. })));
        assert_eq!(bench.sim.answers(DOSE), [(7, 2)]);
    }
}

#[tokio::test]
async fn a_code_that_is_no_state_is_reported_and_not_commanded() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = bench.connect().await;
    assert!(bench.sim.set_node(MODULE, bench.control(0, Attr::StateCur), &Value::Number(3.0)));
    watched
        .next(|event| *event == Event::UnknownState { service: 0, shows: "the state code 3".into() })
        .await;
    assert!(matches!(
        watched.link.prepare(&Order::new(0, Command::Start)).await,
        Err(Error::UnknownState { .. })
    ));
    assert_eq!((watched.link.snapshot().await.unwrap().services[&0], bench.sim.writes()), (None, 0));
}

#[tokio::test]
async fn a_missing_node_is_named_and_fails_only_what_needs_it() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let volume = bench.module.services[0].procedures[1].parameters[0].assembly.node(Attr::VExt).unwrap();
    assert!(
        bench.sim.remove_node(MODULE, volume)
            && bench.sim.remove_node(MODULE, bench.control(1, Attr::StateCur))
    );
    let error = Watched::connect(bench.config()).await.err().unwrap().to_string();
    assert!(error.contains("s=Stir.StateCur for StateCur of M.Stir (BadNodeIdUnknown)"), "{error}");

    let mut config = bench.config();
    config.services = vec![0];
    let watched = Watched::connect(config).await.unwrap();
    let error =
        watched.link.check(&[Part::Service(0), Part::Parameter(0, VOLUME)]).await.unwrap_err().to_string();
    assert!(error.contains("for VExt of M.Dose.Volume"), "{error}");
    watched.command(Command::Start, State::Execute).await;
}
