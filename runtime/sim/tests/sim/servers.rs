//! Whole plants behind their servers.

use std::sync::Arc;
use std::time::Duration;

use polgate_link::{Config, Delivery, Error, Link, Order};
use polgate_model::{Command, ModuleId, ServiceId, SignalId};
use polgate_project::Project;
use polgate_sim::{Setup, Simulator};

async fn start(project: &Project) -> Simulator {
    let modules: Vec<_> = project.modules.iter().map(|binding| Arc::clone(&binding.description)).collect();
    Simulator::start(&project.plant, &modules, Setup::at_speed(100.0)).await.unwrap()
}

async fn connect(project: &Project, simulator: &Simulator, module: ModuleId) -> Result<Link, Error> {
    let mut config = Config::new(
        "M",
        simulator.endpoint(module),
        Arc::clone(&project.modules[module.index()].description),
    );
    config.timeouts.handshake = Duration::from_secs(2);
    config.timeouts.connect = Duration::from_secs(60);
    config.timeouts.request = Duration::from_secs(60);
    Link::connect(config, drop).await
}

#[tokio::test]
async fn two_hundred_modules_run_in_one_process_and_a_sync_crosses_between_them() {
    let modules: String =
        (0..200).map(|number| format!("  M{number}: {{services: {{A: continuous}}}}\n")).collect();
    let rule = "{sync: M0.A.Start, with: M199.A.Start, enforced_by: module}";
    let project =
        Project::from_text("plant.yaml", &format!("version: 1\nmodules:\n{modules}dependencies: [{rule}]"))
            .unwrap();
    let simulator = start(&project).await;
    let link = connect(&project, &simulator, ModuleId(199)).await.unwrap();
    assert_eq!(link.send(link.prepare(&Order::new(0, Command::Start)).await.unwrap()).await, Delivery::Taken);
    assert_eq!(
        (simulator.taken(ServiceId(0)), simulator.taken(ServiceId(1))),
        (vec![Command::Start], vec![])
    );
    assert!(!std::path::Path::new("pki").exists());
}

#[tokio::test]
async fn command_en_follows_the_modules_interlocks() {
    let project = crate::plant(&["{enable: M.A.Start, when: M.L > 5, enforced_by: module}"]);
    let simulator = start(&project).await;
    let link = connect(&project, &simulator, ModuleId(0)).await.unwrap();
    let start = Order::new(0, Command::Start);
    drop(link.prepare(&start).await.unwrap());
    let level = project.modules[0].description.signals[0].value().unwrap();
    assert!(simulator.set_node(ModuleId(0), level, &polgate_model::Value::Number(1.0)));
    assert!(matches!(link.prepare(&start).await, Err(Error::NotEnabled { .. })));
    simulator.set_signal(SignalId(0), Some(6.0));
    drop(link.prepare(&start).await.unwrap());
}

#[tokio::test]
async fn a_wrong_setup_is_an_error() {
    let project = crate::plant(&[]);
    let modules = [Arc::clone(&project.modules[0].description)];
    let started =
        async |modules, speed| Simulator::start(&project.plant, modules, Setup::at_speed(speed)).await;
    assert!(matches!(started(&[], 1.0).await, Err(polgate_sim::Error::Mismatch)));
    assert!(matches!(started(&modules, 0.0).await, Err(polgate_sim::Error::Speed)));
    assert!(matches!(started(&modules, f64::NAN).await, Err(polgate_sim::Error::Speed)));
}
