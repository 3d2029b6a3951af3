//! What real PLCs and real networks do to a client.

use std::sync::Arc;
use std::time::Duration;

use polgate_link::{Config, Delivery, Error, Event, Mode, Order, SecurityError};
use polgate_model::Command::*;
use polgate_model::State::*;
use polgate_model::{SignalId, Target, Value};
use polgate_mtp::{Attr, Binding, DataType, Edition, Module, Namespace, Node, ValueSpec};
use polgate_testkit::Cable;

use crate::bench::*;

fn is_down(event: &Event) -> bool {
    matches!(event, Event::Down { .. })
}

/// The tank, with each node changed.
fn altered(change: impl Fn(&mut Node)) -> Module {
    let mut module = tank(Edition::Standard2022);
    let alter = |assembly: &mut Arc<polgate_mtp::DataAssembly>| {
        for attribute in &mut Arc::make_mut(assembly).attributes {
            if let Binding::Node(node) = &mut attribute.binding {
                change(node);
            }
        }
    };
    module.assemblies.iter_mut().for_each(alter);
    module.signals.iter_mut().chain(&mut module.inputs).for_each(|signal| alter(&mut signal.assembly));
    for service in &mut module.services {
        alter(&mut service.control);
        let parameters = service.procedures.iter_mut().flat_map(|procedure| &mut procedure.parameters);
        parameters.chain(&mut service.configuration).for_each(|parameter| alter(&mut parameter.assembly));
    }
    module
}

#[tokio::test]
async fn types_are_those_of_the_server_not_of_the_mtp() {
    let bench = Bench::new(altered(|node| {
        node.data_type = node.data_type.map(|declared| match declared {
            DataType::Float => DataType::Int16,
            DataType::UInt32 => DataType::Int64,
            other => other,
        });
    }))
    .await;
    let mut config = bench.config();
    config.module = Arc::new(tank(Edition::Standard2022));
    let watched = Watched::connect(config).await.unwrap();
    let error = watched.link.prepare(&start_timed(2.5)).await.unwrap_err().to_string();
    assert_eq!(error, "2.5 does not fit M.Dose.Volume, which is of type Int16 on the server");
    watched.carry_out(&start_timed(10.0), Completed).await;
}

#[tokio::test]
async fn namespaces_may_be_an_index_or_left_out() {
    for namespace in [Namespace::Index(4), Namespace::Index(900), Namespace::Unspecified] {
        let bench = Bench::new(altered(|node| node.id.namespace = namespace.clone())).await;
        bench.connect().await.carry_out(&start_timed(1.0), Completed).await;
    }
}

#[tokio::test]
async fn a_server_restarted_with_other_namespace_indexes_is_found_again() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = bench.connect().await;
    watched.command(Start, Execute).await;
    bench.sim.end(MODULE).await;
    watched.next(is_down).await;
    assert!(watched.link.prepare(&Order::new(0, Pause)).await.unwrap_err().is_passing());
    // Long enough for more attempts than the library's own client would make.
    watched.next(|event| matches!(event, Event::Down { cause: Error::Unreachable { .. } })).await;
    tokio::time::sleep(Duration::from_secs(4)).await;
    bench.sim.set_signal(SignalId(0), Some(3.0));
    bench.sim.misbehave(MODULE, |quirks| quirks.namespace_shift = 3);
    bench.sim.restart(MODULE).await.unwrap();
    watched.next(|event| *event == Event::Signal { signal: 0, value: Some(Value::Number(3.0)) }).await;
    watched.next(|event| *event == Event::Up).await;
    watched.command(Pause, Paused).await;
    assert_eq!(watched.states(0), [Idle, Starting, Execute, Execute, Pausing, Paused]);
}

#[tokio::test]
async fn nodes_are_checked_again_in_each_session() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = bench.connect().await;
    assert!(bench.sim.remove_node(MODULE, bench.control(1, Attr::StateCur)));
    let Event::Down { cause } = watched.next(is_down).await else { unreachable!() };
    assert!(matches!(cause, Error::MissingNodes { .. }), "{cause}");
}

#[tokio::test]
async fn a_reboot_shows_as_fresh_states_and_a_lost_mode() {
    let bench = Bench::new(tank(Edition::LaterDraft)).await;
    let watched = bench.connect().await;
    watched.command(Start, Execute).await;
    watched.link.release(1).await.unwrap();
    bench.sim.reboot(MODULE).await.unwrap();
    watched.next(|event| *event == Event::ModeLost { service: 1, mode: Mode::Offline }).await;
    watched.next(|event| *event == Event::Up).await;
    assert_eq!(watched.states(0).last(), Some(&Idle));
    watched.command(Start, Execute).await;
}

#[tokio::test]
async fn a_silent_link_goes_down_and_comes_back_in_the_servers_only_session() {
    let bench = Bench::with(|quirks| quirks.most_sessions = Some(1)).await;
    let (cable, watched) = bench.connect_by_cable().await;
    cable.pull();
    let Event::Down { cause } = watched.next(is_down).await else { unreachable!() };
    assert_eq!(cause.to_string(), "the link to M is down: it did not answer within 3s");
    cable.plug();
    watched.next(|event| *event == Event::Up).await;
    let refused = |event: &Event| matches!(event, Event::Down { cause } if cause.to_string().contains("TooManySessions"));
    assert!(!watched.events().iter().any(refused), "{:#?}", watched.events());
    watched.command(Start, Execute).await;
}

#[tokio::test]
async fn a_first_connection_that_fails_says_why() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let cable = Cable::to(bench.sim.endpoint(MODULE).port());
    cable.pull();
    let mut config = bench.config();
    config.endpoint = cable.endpoint().parse().unwrap();
    config.timeouts.connect = Duration::from_millis(300);
    let silent = Watched::connect(config).await.err().unwrap().to_string();
    assert_eq!(
        silent,
        format!("M cannot be reached at {}: it did not answer within 300ms", cable.endpoint())
    );
    bench.sim.end(MODULE).await;
    let refused = Watched::connect(bench.config()).await.err().unwrap().to_string();
    assert!(refused.starts_with("M cannot be reached at") && refused.contains("refused"), "{refused}");
}

#[test]
fn an_unsecured_link_beyond_loopback_has_to_be_stated() {
    let mut config =
        Config::new("M", "opc.tcp://plc.invalid".parse().unwrap(), Arc::new(tank(Edition::Standard2022)));
    assert!(matches!(config.security.permit(&config.endpoint), Err(SecurityError::Unstated { .. })));
    // With no runtime here, any look-up or connection would panic.
    let refused = futures::executor::block_on(Watched::connect(config.clone())).err().unwrap();
    assert!(matches!(refused, Error::Security { cause: SecurityError::Unstated { .. }, .. }), "{refused}");
    config.security.protection = polgate_link::Protection::Unsecured;
    assert_eq!(config.security.permit(&config.endpoint), Ok(()));
}

#[tokio::test]
async fn the_advertised_host_is_not_used_and_every_good_code_is_good() {
    let bench = Bench::with(|quirks| {
        (quirks.advertised_host, quirks.overloaded) = (Some("plc.invalid".into()), true)
    })
    .await;
    bench.connect().await.carry_out(&start_timed(1.0), Completed).await;
}

#[tokio::test]
async fn operation_limits_are_kept_whether_stated_or_not() {
    for hides_limits in [false, true] {
        let bench =
            Bench::with(|quirks| (quirks.most_per_request, quirks.hides_limits) = (Some(3), hides_limits))
                .await;
        let watched = bench.connect().await;
        watched.carry_out(&start_timed(1.0), Completed).await;
        assert_eq!(watched.states(0), [Idle, Starting, Execute, Completing, Completed]);
    }
}

#[tokio::test]
async fn thousands_of_signals_are_watched() {
    let signals = (0..1500).map(|number| ValueSpec::analog(format!("T{number}")));
    let module =
        signals.fold(Module::builder("Rack", Edition::Standard2022), |module, signal| module.signal(signal));
    let bench = Bench::new(module.build()).await;
    bench.sim.misbehave(MODULE, |quirks| quirks.most_per_request = Some(1000));
    bench.sim.restart(MODULE).await.unwrap();
    let watched = bench.connect().await;
    bench.sim.set_signal(SignalId(1499), Some(1.0));
    assert_eq!(watched.link.snapshot().await.unwrap().signals[&1499], Some(Value::Number(1.0)));
}

#[tokio::test]
async fn what_the_server_does_not_monitor_or_never_reports_is_polled() {
    for (most_items, loses_notifications) in [(Some(1), false), (None, true)] {
        let bench = Bench::with(|quirks| {
            (quirks.most_items, quirks.loses_notifications) = (most_items, loses_notifications)
        })
        .await;
        let watched = bench.connect().await;
        watched.carry_out(&start_timed(1.0), Completed).await;
        bench.sim.set_signal(SignalId(0), Some(2.0));
        watched.next(|event| *event == Event::Signal { signal: 0, value: Some(Value::Number(2.0)) }).await;
        assert!(bench.sim.operate(Target::new(DOSE, Reset)));
        watched.reach(0, Idle).await;
    }
}

#[tokio::test]
async fn a_command_is_known_taken_though_its_state_was_missed() {
    let bench = Bench::with(|quirks| quirks.skips_transients = true).await;
    let watched = bench.connect().await;
    for (command, state) in [(Start, Execute), (Hold, Held), (Stop, Stopped), (Reset, Idle)] {
        watched.command(command, state).await;
    }
    assert_eq!(watched.states(0), [Idle, Execute, Held, Stopped, Idle]);
}

#[tokio::test]
async fn a_restart_that_could_have_gone_unseen_is_unknown() {
    let bench = Bench::with(|quirks| (quirks.skips_transients, quirks.most_items) = (true, Some(0))).await;
    let watched = bench.connect().await;
    watched.command(Start, Execute).await;
    let delivery = watched.deliver(&Order::new(0, Restart)).await;
    assert!(matches!(delivery, Delivery::Unknown(Error::Inconclusive { .. })), "{delivery:?}");
}

#[tokio::test]
async fn a_clock_that_is_off_is_reported() {
    let bench = Bench::with(|quirks| quirks.clock_ahead = -7200).await;
    let watched = bench.connect().await;
    watched.next(|event| matches!(event, Event::ClockSkew { seconds: -7230..=-7170 })).await;
    watched.command(Start, Execute).await;
}
