//! Every public MTP file, served by the simulator and commanded through a link.

use polgate_link::{Order, Part};
use polgate_model::{Command, ParameterRef, ProcedureId, ServiceId, ServiceState, State, Value};
use polgate_mtp::Kind;

use crate::bench::{Bench, Watched};

/// Runs a procedure with all its parameters, and resets it.
async fn run(bench: &Bench, watched: &Watched, service: usize, at: ProcedureId) {
    let procedure = &bench.module.services[service].procedures[at.index()];
    let mut order = Order { procedure: Some(at), ..Order::new(service, Command::Start) };
    let mut parts = vec![Part::Service(service), Part::Reports(service, at)];
    for (index, parameter) in
        procedure.parameters.iter().enumerate().filter(|(_, parameter)| parameter.unusable.is_none())
    {
        let place = ParameterRef { procedure: Some(at), index };
        parts.push(Part::Parameter(service, place));
        let value = match parameter.kind {
            Kind::Analog | Kind::Integer => Value::Number(parameter.max().unwrap_or(7.0)),
            Kind::Binary => Value::Bool(true),
            Kind::String => Value::Text("batch 7".into()),
        };
        order.parameters.push((place, value));
    }
    watched.link.check(&parts).await.unwrap();
    if procedure.self_completing {
        watched.carry_out(&order, State::Completed).await;
    } else {
        watched.carry_out(&order, State::Execute).await;
        watched.carry_out(&Order::new(service, Command::Complete), State::Completed).await;
    }
    let id = ServiceId::at(service);
    assert_eq!(bench.sim.state(id), ServiceState::new(State::Completed, at));
    for (place, value) in order.parameters {
        assert_eq!(bench.sim.parameter(id, place), Some(value));
    }
    assert_eq!(watched.link.read_reports(service, at).await.unwrap().len(), procedure.reports.len());
    watched.carry_out(&Order::new(service, Command::Reset), State::Idle).await;
}

#[tokio::test]
async fn every_usable_procedure_runs_to_its_end() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let mut commanded = Vec::new();
    for file in std::fs::read_dir(shared.join("corpus/mtp")).unwrap().map(Result::unwrap) {
        let Ok(module) = polgate_mtp::read(file.path()) else { continue };
        let name = file.file_name().into_string().unwrap();
        println!("{name}");
        let bench = Bench::new(module).await;
        // The link goes to the simulator, never to the endpoint in the file.
        let watched = bench.connect().await;
        for (service, description) in bench.module.services.iter().enumerate() {
            for at in ProcedureId::all(description.procedures.len()) {
                if description.procedures[at.index()].unusable.is_none() {
                    run(&bench, &watched, service, at).await;
                    commanded.push(name.clone());
                }
            }
        }
        for (at, input) in bench.module.inputs.iter().enumerate().filter(|(_, input)| input.value().is_some())
        {
            let value = match input.kind {
                Kind::String => Value::Text("on".into()),
                Kind::Binary => Value::Bool(true),
                Kind::Analog | Kind::Integer => Value::Number(1.0),
            };
            watched.link.write_input(at, Some(&value)).await.unwrap();
            assert_eq!(bench.sim.input(polgate_model::InputId::at(at)), Some(value));
        }
    }
    commanded.dedup();
    for vendor in ["HC10", "HC20", "HC30", "Dosiermodul", "Huber"] {
        assert!(commanded.iter().any(|name| name.contains(vendor)), "{vendor} is not among {commanded:?}");
    }
    assert!(commanded.len() >= 18, "{commanded:?}");
}
