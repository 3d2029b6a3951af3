//! What a server stored with version 1 of each format. Later releases have to pass this with the fixtures unchanged.

use std::path::Path;

use polgate_model::Command::Start;
use polgate_model::{ProcedureId, ServiceId, ServiceState, State};
use serde_json::json;

use super::{Room, SERVE};
use crate::formats::FIXTURES;
use crate::rig::Rig;

const TOKEN: &str = "Bearer polgate_86afacc01dffe04de9dbd82d6fd6e99d654654d578c057dbe1d1b0145eb32934";

/// The server was shut down with both links lost, one of those alarms acknowledged, and a force pending.
#[test]
fn a_server_s_data_folder_of_format_1_opens_whole() {
    let plant = std::fs::read_to_string(format!("{FIXTURES}/plant.yaml")).unwrap();
    let states = [State::Execute, State::Completed].map(|state| ServiceState::new(state, ProcedureId(0)));
    let rig = Rig::with(plant.strip_prefix("version: 1\n").unwrap(), "", |setup, _| {
        setup.begins.extend(ServiceId::all(2).zip(states))
    });
    rig.folder.copy_in(&Path::new(FIXTURES).join("served"), "data");
    let room = Room::of(&rig, rig.spawn(&[SERVE, &["--trend-days", "65535"]].concat()));
    let script = room.stranger().with("authorization", TOKEN);
    let get = |path: &str| script.get(path).is(200);

    assert_eq!(get("/api/recipes/fill?version=1")["text"], "version: 1\ndo: [run: A.Fill]\n");
    assert_eq!(
        [&get("/api/recipes")[0]["version"], &get("/api/batches")[0]["outcome"]],
        [&json!(2), &json!("completed")]
    );
    // The alarms of the links stand until those are back.
    script.until("/api/alarms", |all| all.as_array().unwrap().iter().all(|alarm| alarm["active"] == false));
    assert_eq!([&get("/api/alarms")[0]["id"], &get("/api/alarms")[0]["active"]], [&json!(2), &json!(false)]);
    assert_eq!(get("/api/alarms/history?before=2")[0]["acknowledged"]["user"], "shift-a");
    assert_eq!(get("/api/log?before=5")[0]["action"], "gives A.Fill.Start by hand");
    assert_eq!(get("/api/trends?signal=A.Level&seconds=4000000000")["points"][0][1], 4.5);
    let session =
        room.stranger().post("/api/session", json!({ "user": "shift-a", "password": "fixture password" }));
    assert_eq!(session.is(200)["role"], "engineer");

    script.until("/api/health", |health| health["status"] == "ok");
    script.post("/api/services/A.Fill/commands", json!({ "command": "Reset" })).is(204);
    room.reaches("B.Stir", "Execute");
    assert_eq!(rig.taken("B.Stir"), [Start]);
}
