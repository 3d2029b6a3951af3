//! From a vendor's file to a finished batch, as a newcomer gets there.

use std::path::Path;

use polgate_project::Project;
use serde_json::Value;

use crate::rig::Started;
use crate::support::{Folder, files_in};

/// The public files name real hosts, so this comes before anything connects.
#[track_caller]
fn assert_stays_on_this_computer(plant: &Path) {
    for module in Project::load(plant).unwrap().modules {
        let port =
            module.endpoint.as_deref().and_then(|endpoint| endpoint.strip_prefix("opc.tcp://127.0.0.1:"));
        assert!(
            port.is_some_and(|port| port.trim_end_matches('/').parse::<u16>().is_ok()),
            "{:?}",
            module.endpoint
        );
    }
}

fn run_unedited(mtp: &Path) {
    let folder = Folder::new();
    folder.run(&["init", ".", mtp.to_str().unwrap()]).exits(0);
    assert_stays_on_this_computer(&folder.path().join("plant.yaml"));
    folder.run(&["verify", "plant.yaml", "recipe.yaml"]).exits(0);
    folder.run(&["dry-run", "plant.yaml", "recipe.yaml"]).exits(0);

    let simulate = folder.command(&["simulate", "plant.yaml", "--write-plant", "live.yaml", "--speed", "20"]);
    let mut simulator = Started::new(simulate, folder.path());
    simulator.shows("serving");
    assert_stays_on_this_computer(&folder.path().join("live.yaml"));
    folder.run(&["doctor", "live.yaml"]).exits(0);
    folder.run(&["run", "live.yaml", "recipe.yaml", "--data", "batches"]).exits(0);
    folder.run(&["record", "--data", "batches", "--check"]).exits(0);
    let record = folder.run(&["record", "--data", "batches", "--json"]).exits(0).json();
    let events = record["events"].as_array().unwrap().iter();
    let commands: Vec<_> =
        events.filter(|event| event["kind"] == "command").map(|event| &event["command"]).collect();
    assert!(commands[0] == "Start" && commands[commands.len() - 1] == "Reset", "{commands:?}");
}

#[test]
fn every_public_mtp_with_a_usable_service_runs_a_batch_with_no_editing() {
    let Some(shared) = polgate_testkit::shared() else { return };
    // Which are usable is taken from the corpus's own description, not from our reader.
    let expected: Value =
        serde_json::from_slice(&std::fs::read(shared.join("corpus/mtp-expected.json")).unwrap()).unwrap();
    let (usable, others): (Vec<_>, Vec<_>) =
        files_in(&shared.join("corpus/mtp")).into_iter().partition(|mtp| {
            let services = expected[mtp.file_name().unwrap().to_str().unwrap()]["services"].as_array();
            let is_usable = |service: &Value| {
                ["/procedures/0", "/state", "/command"]
                    .iter()
                    .all(|part| service.pointer(part).is_some_and(Value::is_object))
            };
            services.is_some_and(|services| services.iter().any(is_usable))
        });
    for mtp in &others {
        let folder = Folder::new();
        folder.run(&["init", ".", mtp.to_str().unwrap()]).exits(2);
        assert_eq!(files_in(folder.path()).len(), 0);
    }
    let fails = |mtp: &&std::path::PathBuf| {
        println!("{}", mtp.display());
        std::panic::catch_unwind(|| run_unedited(mtp)).is_err()
    };
    let failed: Vec<_> = usable.iter().filter(fails).collect();
    assert!(
        failed.is_empty() && !usable.is_empty(),
        "of {} usable files, these fail: {failed:#?}",
        usable.len()
    );
}
