//! What the server shows of the plant: events, alarms, trends and metrics.

use polgate_testkit::checkout;
use serde_json::{Value, json};

use super::{Client, Room, SERVE};
use crate::faults::{A, wrapped};
use crate::rig::{Rig, Started, eventually};
use crate::running::PLANT;
use crate::support::Folder;

#[test]
fn a_stream_has_the_state_and_then_the_changes_that_it_asked_for() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let mut events = room.user("viewer").events("/api/events?values=B");
    let (name, snapshot) = events.next().unwrap();
    assert_eq!((&*name, &snapshot["services"]["A.Dose"]["state"]), ("snapshot", &json!("Idle")));
    ["A.Pressure", "B.Pressure"]
        .into_iter()
        .for_each(|signal| rig.sim.set_signal(rig.signal(signal), Some(2.5)));
    room.until(|state| state["values"]["A.Pressure"] == 2.5 && state["values"]["B.Pressure"] == 2.5);
    let mut has_changed = false;
    for (name, change) in events {
        assert!(change["values"].get("A.Pressure").is_none(), "{change}");
        has_changed |= change["values"]["B.Pressure"] == 2.5;
        if has_changed && name == "alive" {
            return;
        }
    }
    panic!("the stream has ended");
}

#[test]
fn a_module_out_of_reach_is_an_alarm_and_nothing_of_it_is_known() {
    let rig = Rig::new(PLANT, "");
    rig.runtime.block_on(rig.sim.end(A));
    let room = Room::of(&rig, rig.spawn(SERVE));
    let operator = room.user("operator");
    assert_eq!(room.alarm("link")["source"], "A");
    assert_eq!(room.stranger().get("/api/health").is(200)["status"], "degraded");
    operator
        .post("/api/services/A.Dose/commands", json!({ "command": "Start" }))
        .says(409, "A cannot be reached");
    rig.runtime.block_on(rig.sim.restart(A)).unwrap();
    room.until(|state| state["alarms"]["1"]["active"] == false && state["values"]["A.Pressure"] == 0.0);
    room.stranger().until("/api/health", |health| health["status"] == "ok");
    operator.post("/api/services/A.Dose/commands", json!({ "command": "Start" })).is(204);

    rig.runtime.block_on(rig.sim.end(A));
    let state = room.until(|state| state["alarms"]["2"]["active"] == true);
    assert_eq!([&state["services"]["A.Dose"]["state"], &state["values"]["A.Pressure"]], [&Value::Null; 2]);
    let metrics = operator.get("/api/metrics");
    metrics.says(200, "polgate_link_up{module=\"A\"} 0\npolgate_link_up{module=\"B\"} 1\n");
    metrics.says(200, "polgate_alarms_active{priority=\"high\"} 1\n");
}

#[test]
fn a_module_s_alarms_stand_until_they_are_gone_and_acknowledged_also_across_a_restart() {
    let rig = Rig::new(
        &format!("modules: {{D: {{mtp: {}}}}}", checkout().join("examples/mtp/dosing.mtp").display()),
        "",
    );
    let room = Room::open(&rig);
    let set = |signal, value| rig.sim.set_signal(rig.signal(signal), Some(value));
    set("D.Pressure", 9.0);
    let limit = room.alarm("limit");
    assert_eq!([&limit["source"], &limit["priority"]], ["D.Pressure.VAHAct", "high"]);
    room.user("operator").send("POST", &format!("/api/alarms/{}/acknowledge", limit["id"]), "").is(204);
    room.until(|state| state["alarms"][limit["id"].to_string()]["acknowledged"]["user"] == "operator");
    room.logs("operator", "acknowledges alarm");
    room.close();
    rig.runtime.block_on(rig.sim.end(A));
    let room = Room::of(&rig, rig.spawn(SERVE));
    room.alarm("link");
    let standing = &room.until(|_| true)["alarms"][limit["id"].to_string()];
    assert!(standing["active"] == true && standing["acknowledged"].is_object(), "{standing}");
    rig.runtime.block_on(rig.sim.restart(A)).unwrap();
    set("D.Leak", 1.0);
    let leak = room.alarm("module")["id"].to_string();
    ["D.Pressure", "D.Leak"].into_iter().for_each(|signal| set(signal, 0.0));
    let has_only_the_leak = |state: &Value| {
        state["alarms"][limit["id"].to_string()].is_null() && state["alarms"][&leak]["active"] == false
    };
    room.until(has_only_the_leak);
    room.close();

    let room = Room::open(&rig);
    room.until(has_only_the_leak);
    let history = room
        .user("viewer")
        .get(&format!("/api/alarms/history?before={}", limit["id"].as_u64().unwrap() + 1))
        .is(200);
    assert!(
        history[0]["cleared"].is_string() && history[0]["acknowledged"]["user"] == "operator",
        "{history}"
    );
    let module = room.user("viewer").get("/api/modules/D").is(200);
    let shown = module["pictures"][0]["objects"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|object| object["assembly"].as_u64());
    let keys: Vec<_> = shown
        .flat_map(|at| module["assemblies"][at as usize]["live"].as_object().unwrap().values())
        .collect();
    assert!(keys.len() > 10);
    room.until(|state| keys.iter().all(|key| !state["values"][key.as_str().unwrap()].is_null()));
}

#[test]
fn a_trend_has_each_value_and_a_gap_where_nothing_was_known() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    for value in [7.0, 3.0] {
        rig.sim.set_signal(rig.signal("A.Pressure"), Some(value));
        room.until(|state| state["values"]["A.Pressure"] == value);
    }
    room.close();
    let room = Room::open(&rig);
    let trend = room.user("viewer").get("/api/trends?signal=A.Pressure&seconds=600").is(200);
    let values: Vec<_> = trend["points"].as_array().unwrap().iter().map(|point| point[1].as_f64()).collect();
    assert!(values.starts_with(&[Some(0.0), Some(7.0)]) && values.ends_with(&[None, Some(3.0)]), "{trend}");
    assert_eq!((&trend["unit"], &trend["retention_days"]), (&json!("bar"), &json!(7)));
    room.user("viewer").get("/api/trends?signal=A.Nothing").is(404);
}

#[test]
fn the_demo_says_how_to_sign_in_and_runs_its_recipes() {
    let folder = Folder::new();
    let mut demo = Started::new(
        folder.command(&["demo", "--serve", "--listen", "localhost:0", "--json"]),
        folder.path(),
    );
    eventually(|| demo.has_ended() || demo.text(0).ends_with("}\n"));
    let said: Value = demo.text(0).parse().unwrap_or_else(|_| panic!("{}", demo.text(1)));
    let stranger = Client::new(said["url"].as_str().unwrap());
    let session =
        stranger.post("/api/session", json!({ "user": said["user"], "password": said["password"] }));
    let engineer = stranger.with("cookie", session.header("set-cookie").split(';').next().unwrap());
    stranger.until("/api/health", |health| health["status"] == "ok");
    for recipe in engineer.get("/api/recipes").is(200).as_array().unwrap() {
        let name = recipe["name"].as_str().unwrap();
        let text = &engineer.get(&format!("/api/recipes/{}", name.replace('/', "%2F"))).is(200)["text"];
        let check = engineer.post("/api/check", json!({ "text": text, "name": name })).is(200);
        assert!(name.starts_with("library/") || check["diagnostics"] == json!([]), "{check}");
    }
    assert!(engineer.get("/api/plant").is(200)["dependencies"].as_array().unwrap().len() > 10);
    engineer.post("/api/batches", json!({ "recipe": "wrong-misses-a-state" })).says(409, "stuck");
    engineer.post("/api/batches", json!({ "recipe": "start-up" })).is(201);
    let batch = engineer.until("/api/batches/2", |batch| !batch["outcome"].is_null());
    assert_eq!(batch["outcome"], "completed");
    demo.signal("INT");
    demo.finish().exits(0);
}

#[test]
fn a_standard_error_that_nobody_reads_stalls_nothing() {
    let rig = Rig::new(PLANT, "");
    Room::open(&rig).close();
    let stalled = "mkfifo log; exec 2<>log; dd if=/dev/zero of=log oflag=nonblock 2>&-; exec \"$0\" \"$@\"";
    let room = Room::of(&rig, Started::new(wrapped(&rig, &["sh", "-c", stalled], SERVE), rig.folder.path()));
    rig.runtime.block_on(rig.sim.end(A));
    room.alarm("link");
    rig.sim.set_signal(rig.signal("B.Pressure"), Some(2.5));
    room.until(|state| state["values"]["B.Pressure"] == 2.5);
    room.close();
}
