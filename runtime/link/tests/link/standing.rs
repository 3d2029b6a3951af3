//! A link that stands for as long as a server runs, whatever its module does.

use std::sync::Arc;

use polgate_link::{Config, Error, Event, Order, Part};
use polgate_model::Command::*;
use polgate_model::State::*;
use polgate_model::{ServiceId, SignalId, Target, Value};
use polgate_mtp::{Attr, Edition};

use crate::bench::*;

fn lenient(bench: &Bench) -> Config {
    let mut config = bench.config();
    config.lenient = true;
    config
}

fn stayed_up(watched: &Watched) -> bool {
    !watched.events().iter().any(|event| matches!(event, Event::Down { .. }))
}

#[tokio::test]
async fn an_opened_link_waits_for_its_module() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    bench.sim.end(MODULE).await;
    let watched = Watched::open(bench.config()).unwrap();
    let early = watched.link.snapshot().await.unwrap_err();
    assert_eq!(early.to_string(), "the link to M is down: it is still connecting");
    let first = watched.next(|_| true).await;
    assert!(matches!(first, Event::Down { cause: Error::Unreachable { .. } }), "{first:?}");
    assert!(matches!(watched.link.prepare(&Order::new(0, Start)).await, Err(Error::Down { .. })));
    bench.sim.restart(MODULE).await.unwrap();
    watched.next(|event| *event == Event::Up).await;
    watched.command(Start, Execute).await;
}

#[tokio::test]
async fn an_opened_link_comes_up_with_no_down_and_can_be_closed_before() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let (closed, watched) = (Watched::open(bench.config()).unwrap(), Watched::open(bench.config()).unwrap());
    closed.link.close().await;
    watched.next(|event| *event == Event::Up).await;
    assert!(stayed_up(&watched));
    assert_eq!((watched.states(0), closed.events()), (vec![Idle], vec![]));
}

#[test]
fn opening_refuses_an_unsecured_link_beyond_loopback() {
    let module = Arc::new(tank(Edition::Standard2022));
    // With no runtime here, any look-up or connection would panic.
    let opened = Watched::open(Config::new("M", "opc.tcp://plc.invalid".parse().unwrap(), module));
    assert!(matches!(opened, Err(Error::Security { .. })));
}

#[tokio::test]
async fn a_lenient_link_works_round_missing_nodes_and_refuses_their_use() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    assert!(bench.sim.remove_node(MODULE, bench.control(1, Attr::StateCur)));
    assert!(bench.sim.remove_node(MODULE, bench.module.signals[0].value().unwrap()));
    let strict = Watched::connect(bench.config()).await.err().unwrap();
    let watched = Watched::connect(lenient(&bench)).await.unwrap();
    watched.next(|event| *event == Event::Signal { signal: 0, value: None }).await;
    let unknown = watched.next(|event| matches!(event, Event::UnknownState { service: 1, .. })).await;
    assert!(format!("{unknown:?}").contains("for StateCur of M.Stir (BadNodeIdUnknown)"), "{unknown:?}");

    assert_eq!(watched.link.check(&[Part::Service(1), Part::Signal(0)]).await, Err(strict));
    assert!(matches!(watched.link.check(&[Part::Signal(0)]).await, Err(Error::MissingNodes { .. })));
    assert!(matches!(watched.link.prepare(&Order::new(1, Start)).await, Err(Error::MissingNodes { .. })));
    assert_eq!(bench.sim.writes(), 0);
    watched.link.check(&[Part::Service(0), Part::Signal(1)]).await.unwrap();
    watched.command(Start, Execute).await;
    assert_eq!(watched.link.snapshot().await.unwrap().services[&1], None);
    assert!(stayed_up(&watched));
}

#[tokio::test]
async fn the_nodes_that_are_left_do_not_bring_back_what_lost_one() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let watched = Watched::connect(lenient(&bench)).await.unwrap();
    watched.next(|event| *event == Event::Up).await;
    assert!(bench.sim.remove_node(MODULE, bench.module.signals[0].quality().unwrap()));
    assert!(bench.sim.remove_node(MODULE, bench.control(1, Attr::ProcedureCur)));
    watched.next(|event| matches!(event, Event::UnknownState { service: 1, .. })).await;
    bench.sim.set_signal(SignalId(0), Some(2.0));
    assert!(bench.sim.operate(Target::new(ServiceId(1), Start)));
    watched.command(Start, Execute).await;
    assert_eq!(watched.states(1), [Idle]);
    assert!(!watched.events().contains(&Event::Signal { signal: 0, value: Some(Value::Number(2.0)) }));
    assert_eq!(watched.link.snapshot().await.unwrap().signals[&0], None);
    assert!(stayed_up(&watched));
}
