//! Stacks that we did not write: MTPPy as a module, and asyncua as a client of the simulator.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use polgate_link::{Config, Error, Mode, Order, Profile, Sight};
use polgate_model::Command::*;
use polgate_model::State::*;
use polgate_model::{ParameterRef, ProcedureId, Value};
use polgate_mtp::Edition;
use polgate_testkit::{Peer, asyncua_python, checkout, mtppy_python};

use crate::bench::*;
use crate::onlooker::Looking;

async fn connect_to_mtppy(peer: &Peer, manifest: &Path) -> Watched {
    let module = Arc::new(polgate_mtp::read(manifest).unwrap());
    assert_eq!(
        (Profile::of(&module), Profile::of(&tank(Edition::LaterDraft))),
        (Profile::Mtppy, Profile::Standard)
    );
    let mut config = Config::new("Pea", peer.endpoint().parse().unwrap(), module);
    config.timeouts.request = Duration::from_secs(30);
    config.timeouts.handshake = Duration::from_secs(6);
    Watched::connect(config).await.unwrap()
}

#[tokio::test]
async fn an_onlooker_follows_mtppy() {
    let folder = tempfile::tempdir().unwrap();
    let manifest = folder.path().join("manifest.aml");
    let Some(peer) = Peer::mtppy(&manifest) else { return };
    let module = Arc::new(polgate_mtp::read(&manifest).unwrap());
    let mut config = Config::new("Pea", peer.endpoint().parse().unwrap(), module);
    config.timeouts.request = Duration::from_secs(30);
    config.timeouts.handshake = Duration::from_secs(6);
    let looking = Looking::connect(config).await;
    looking.sees(Sight::Enabled { service: 0, commands: None }).await;
    looking.watched.command(Start, Execute).await;
    looking.sees(Sight::Mode { service: 0, mode: Some(Mode::External) }).await;
}

#[tokio::test]
async fn mtppy_needs_no_setting() {
    let folder = tempfile::tempdir().unwrap();
    let manifest = folder.path().join("manifest.aml");
    let Some(peer) = Peer::mtppy(&manifest) else { return };
    let watched = connect_to_mtppy(&peer, &manifest).await;
    let first = |procedure, value| {
        vec![(ParameterRef { procedure: Some(ProcedureId(procedure)), index: 0 }, Value::Number(value))]
    };

    let dose = async {
        watched.carry_out(&Order { parameters: first(0, 12.3), ..Order::new(0, Start) }, Execute).await;
        watched.command(Complete, Completed).await;
        watched.command(Reset, Idle).await;
        watched.carry_out(&start_timed(0.4), Completed).await;
        let elapsed = watched.link.read_reports(0, TIMED).await.unwrap().remove(0).value.unwrap();
        assert!(elapsed.as_number().unwrap() > 0.3, "{elapsed}");
        let run = [Starting, Execute, Completing, Completed];
        assert_eq!(watched.states(0), [&[Idle][..], &run, &[Resetting, Idle], &run].concat());
    };
    let stir = async {
        let start = |speed| Order { parameters: first(0, speed), ..Order::new(1, Start) };
        let dropped = watched.link.prepare(&start(1001.0)).await.unwrap_err();
        assert!(matches!(dropped, Error::ValueDropped { .. }), "{dropped}");
        watched.carry_out(&start(300.0), Execute).await;
        for (command, state) in [(Restart, Execute), (Restart, Execute), (Stop, Stopped)] {
            watched.carry_out(&Order::new(1, command), state).await;
        }
    };
    tokio::join!(dose, stir);
}

#[tokio::test]
async fn mtppy_is_configured_while_offline_and_says_when_that_is_too_late() {
    let Some(python) = mtppy_python() else { return };
    let folder = tempfile::tempdir().unwrap();
    let manifest = folder.path().join("manifest.aml");
    let peer = Peer::start(|port| {
        let mut command = std::process::Command::new(&python);
        command.arg(checkout().join("runtime/link/tests/peers/configured_mtppy.py"));
        command.arg(port.to_string()).arg(&manifest);
        command
    });
    let watched = connect_to_mtppy(&peer, &manifest).await;
    let gain = |value| (ParameterRef { procedure: None, index: 0 }, Value::Number(value));
    let own = |index, value| (ParameterRef { procedure: Some(ProcedureId(0)), index }, value);
    let parameters = vec![gain(2.5), own(0, Value::Text("lot 7".into())), own(1, Value::Bool(true))];
    watched.carry_out(&Order { parameters, ..Order::new(0, Start) }, Starting).await;
    // In force already, which for this parameter is what the link reads back from now on.
    watched.link.set_parameters(0, &[gain(2.5)]).await.unwrap();
    let late = watched.link.set_parameters(0, &[gain(3.0)]).await.unwrap_err().to_string();
    assert!(late.contains("dropped the value 3 for Pea.Mix.Gain; it shows 2.5 in VOut"), "{late}");
}

#[tokio::test]
async fn the_simulator_is_strict_with_another_client_behind_a_proxy() {
    let Some(python) = asyncua_python() else { return };
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let cable = polgate_testkit::Cable::to(bench.sim.endpoint(MODULE).port());
    let mut client = tokio::process::Command::new(python);
    client.arg(checkout().join("runtime/link/tests/peers/strict_client.py")).arg(cable.endpoint());
    let output = client.kill_on_drop(true).output().await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(bench.sim.taken(DOSE), [Start]);
    assert_eq!(bench.sim.with_core(|core, _| core.signal(polgate_model::SignalId(0))), Some(0.05));
}
