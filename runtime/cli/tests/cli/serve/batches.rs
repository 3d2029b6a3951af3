//! Batches that are started and controlled through the API.

use polgate_model::Command::{Abort, Complete, Hold, Reset, Start, Stop, Unhold};
use polgate_model::Target;
use serde_json::{Value, json};

use super::{Room, SERVE};
use crate::faults::{A, DOSE, enough, wrapped};
use crate::rig::{Rig, Started, eventually};
use crate::running::{FILL, PLANT};

const STIR: &str = "do: [{run: B.Stir, until: confirmed \"Mixed?\"}]";

fn is(status: &str) -> impl Fn(&Value) -> bool {
    move |state| state["batches"]["1"]["status"] == status
}

#[test]
fn a_batch_is_held_and_resumed_and_its_record_names_the_operator() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let (batch, viewer) = (room.start("dose", DOSE), room.user("viewer"));
    let state =
        room.until(|state| state["batches"]["1"]["waits"].to_string().contains("waits for B.Pressure > 5"));
    assert_eq!(
        (&state["batches"]["1"]["steps"], &state["services"]["A.Dose"]["batch"]),
        (&json!(["dose"]), &json!(1))
    );
    assert_eq!(viewer.get(&batch).is(200)["chart"]["steps"][1], json!({ "name": "close", "line": 3 }));
    room.user("operator")
        .post(&format!("{batch}/control"), json!({ "request": "resume" }))
        .says(409, "is not held");
    room.control(&batch, "hold");
    room.until(is("held"));
    enough(&rig);
    room.control(&batch, "resume");
    room.ends(&batch, "completed");
    assert_eq!(rig.taken("A.Dose"), [Start, Hold, Unhold, Complete]);
    room.until(|state| state["batches"] == json!({}) && state["services"]["A.Dose"]["batch"].is_null());

    let record = viewer.get(&format!("{batch}/record")).is(200);
    assert_eq!((&record["intact"], &record["events"][0]["user"]), (&json!(true), &json!("operator")));
    assert!(rig.recorded("operator").iter().map(|event| &event["user"]).eq(["operator"; 3]));
    viewer.get(&format!("{batch}/record?format=csv")).says(200, "A.Dose took Hold");
    viewer.get(&format!("{batch}/record?format=html")).says(200, "<h1>Batch 1: completed");
    viewer.get("/api/batches/2/record").says(404, "no batch");
    room.logs("operator", "batch 1: starts version 1 of dose");
}

#[test]
fn a_start_passes_the_gate_from_the_live_states_or_writes_nothing() {
    let rig = Rig::new(&format!("{PLANT}routes: [{{from: A.Pressure, to: B.Upstream}}]"), "");
    let room = Room::open(&rig);
    let start = |body| room.user("operator").post("/api/batches", body);
    room.save("fill", FILL);
    start(json!({ "recipe": "fill", "parameters": { "volume": 6 } })).says(409, "\"invalid\"");
    start(json!({ "recipe": "fill", "parameters": { "volumen": 1 } })).says(422, "volumen");
    start(json!({ "recipe": "fill", "version": 2 })).is(404);
    assert!(rig.sim.operate(Target::new(rig.service("A.Fill"), Start)));
    room.reaches("A.Fill", "Completed");
    let refused = start(json!({ "recipe": "fill" })).is(409);
    assert_eq!((&refused["batch"], &refused["verdict"]["findings"][0]["kind"]), (&json!(2), &json!("stuck")));
    assert_eq!(rig.sim.writes(), 0);

    room.user("operator").post("/api/services/A.Fill/commands", json!({ "command": "reset" })).is(204);
    room.reaches("A.Fill", "Idle");
    start(json!({ "recipe": "fill", "parameters": { "volume": "300 ml" } })).is(201);
    room.ends("/api/batches/3", "completed");
    assert_eq!(rig.recorded("intent")[0]["parameters"][0]["value"], 300.0);
    let older = room.user("viewer").get("/api/batches?before=3").is(200);
    assert!(older.as_array().unwrap().iter().map(|batch| &batch["outcome"]).eq(["refused"; 2]));
}

#[test]
fn independent_batches_run_side_by_side_and_no_service_has_two() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let (dose, stir, operator) = (room.start("dose", DOSE), room.start("stir", STIR), room.user("operator"));
    operator.post("/api/batches", json!({ "recipe": "dose" })).says(409, "A.Dose, which batch 1 owns");
    room.until(|state| state["batches"]["2"]["questions"] == json!(["Mixed?"]));
    operator.post(&format!("{stir}/confirm"), json!({ "question": "Hot?" })).is(409);
    operator.post(&format!("{stir}/confirm"), json!({ "question": "Mixed?" })).is(204);
    room.ends(&stir, "completed");
    room.control(&dose, "stop");
    room.ends(&dose, "stopped");
    assert_eq!([rig.taken("A.Dose"), rig.taken("B.Stir")], [vec![Start, Stop], vec![Start, Complete, Reset]]);
}

#[test]
fn of_starts_at_the_same_moment_one_runs() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    room.save("dose", DOSE);
    let operator = room.user("operator");
    let mut statuses = std::thread::scope(|threads| {
        let start = || operator.post("/api/batches", json!({ "recipe": "dose" })).status;
        [(); 5].map(|()| threads.spawn(start)).map(|thread| thread.join().unwrap())
    });
    statuses.sort_unstable();
    room.reaches("A.Dose", "Execute");
    assert_eq!((statuses, rig.taken("A.Dose")), ([201, 409, 409, 409, 409], vec![Start]));
}

#[test]
fn after_a_kill_or_a_signal_a_batch_waits_for_an_operator_with_its_own_recipe() {
    for is_killed in [true, false] {
        let rig = Rig::new(PLANT, "");
        let room = Room::open(&rig);
        room.save("parts%2Fdose", "component: dose\nrevision: 1\nroles: {a: doses, b: senses}\ndo: [{run: a.Dose, until: b.Pressure > 5}]");
        let batch = room.start("main", "do: [{call: parts/dose.yaml, roles: {a: A, b: B}}]");
        room.reaches("A.Dose", "Execute");
        rig.folder.run(SERVE).exits(2).says("another polgate is using the data folder");
        room.user("engineer")
            .put("/api/recipes/parts%2Fdose", json!({ "text": "gone", "replaces": 1 }))
            .is(200);
        eventually(|| rig.commands() == ["A.Dose.Start"]);
        if is_killed {
            drop(room)
        } else {
            room.close()
        }
        let before = if is_killed { vec![Start] } else { vec![Start, Hold] };

        enough(&rig);
        let room = Room::open(&rig);
        assert_eq!(room.until(is("held"))["batches"]["1"]["interrupted"], true);
        assert_eq!(room.alarm("interrupted")["batch"], 1);
        room.save("dose", DOSE);
        room.user("operator").post("/api/batches", json!({ "recipe": "dose" })).says(409, "batch 1 owns");
        assert_eq!(rig.taken("A.Dose"), before);
        room.control(&batch, "resume");
        room.ends(&batch, "completed");
        assert_eq!(
            rig.taken("A.Dose"),
            [&before[..], &[Unhold, Complete, Reset][usize::from(is_killed)..]].concat()
        );
    }
}

#[test]
fn run_and_serve_take_up_each_other_s_batches() {
    let rig = Rig::new(PLANT, DOSE);
    rig.spawn(crate::rig::RUN).shows("A.Dose is Execute");
    let room = Room::open(&rig);
    room.control("/api/batches/1", "abort");
    room.ends("/api/batches/1", "aborted");
    room.user("operator").post("/api/services/A.Dose/commands", json!({ "command": "Reset" })).is(204);
    room.reaches("A.Dose", "Idle");
    room.start("dose", DOSE);
    room.reaches("A.Dose", "Execute");
    room.close();
    enough(&rig);
    rig.resume(&[]).exits(0);
    assert_eq!(rig.taken("A.Dose"), [Start, Abort, Reset, Start, Hold, Unhold, Complete]);
}

#[test]
fn kills_at_any_moment_never_double_a_start() {
    let rig = Rig::new(PLANT, "");
    let mut room = Room::open(&rig);
    let batch = room.start("cycles", "do: [{repeat: [run: A.Fill], times: 6}]");
    let journal = rig.folder.path().join("data/batches/000001/journal.jsonl");
    let (length, mut seed) = (|| std::fs::metadata(&journal).unwrap().len(), 0x2658_u64);
    let mut kills = 0;
    while rig.recorded("ended").is_empty() {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let (goal, operator) = (length() + 2000 + (seed >> 33) % 5000, room.user("operator"));
        eventually(|| {
            let now = &operator.get("/api/state").is(200)["batches"]["1"];
            if now["doubts"] == json!(["A.Fill"]) {
                let intents =
                    rig.recorded("command").into_iter().filter(|event| event["command"] == "Start").count();
                let taken =
                    rig.taken("A.Fill").into_iter().filter(|&command| command == Start).count() > intents;
                operator.post(&format!("{batch}/settle"), json!({ "service": "A.Fill", "taken": taken }));
            }
            if now["status"] == "held" {
                operator.post(&format!("{batch}/control"), json!({ "request": "resume" }));
            }
            now.is_null() || length() >= goal
        });
        drop(room);
        (room, kills) = (Room::open(&rig), kills + 1);
    }
    room.ends(&batch, "completed");
    assert!(kills > 3, "{kills}");
    assert_eq!(rig.taken("A.Fill"), [Start, Reset].repeat(6));
}

#[test]
fn a_change_at_the_panel_or_a_timeout_holds_the_batch_with_an_alarm() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let (batch, operator) = (room.start("dose", DOSE), room.user("operator"));
    room.reaches("A.Dose", "Execute");
    assert!(rig.sim.operate(Target::new(rig.service("A.Dose"), Stop)));
    let alarm = room.alarm("batch");
    assert!(alarm["message"].as_str().unwrap().contains("but was expected to"), "{alarm}");
    room.until(is("held"));
    room.control(&batch, "resume");
    room.until(|state| is("held")(state) && state["batches"]["1"]["reason"].to_string().contains("refuse"));
    operator.send("POST", &format!("/api/alarms/{}/acknowledge", alarm["id"]), "").is(204);
    room.until(|state| state["alarms"][alarm["id"].to_string()].is_null());

    room.start("late", "do: [{wait: B.Pressure > 5, timeout: 100ms}]");
    room.until(|state| state["alarms"].as_object().unwrap().values().any(|alarm| alarm["batch"] == 2));
    assert_eq!(rig.taken("A.Dose"), [Start, Stop]);
}

#[test]
fn a_batch_goes_on_by_itself_after_a_lost_link_only_if_the_plant_says_so() {
    for by_itself in [true, false] {
        let rig = Rig::new(&format!("{PLANT}settings: {{patience: 1s, auto_resume: {by_itself}}}"), "");
        let room = Room::open(&rig);
        let batch = room.start("dose", DOSE);
        room.reaches("A.Dose", "Execute");
        rig.runtime.block_on(rig.sim.end(A));
        room.until(is("held"));
        enough(&rig);
        rig.runtime.block_on(rig.sim.restart(A)).unwrap();
        if !by_itself {
            room.until(|state| state["modules"]["A"]["link"] == "up" && is("held")(state));
            room.control(&batch, "resume");
        }
        room.ends(&batch, "completed");
        assert_eq!(rig.recorded("operator").iter().all(|event| event["user"] == "operator"), !by_itself);
    }
}

#[test]
fn with_a_full_disk_an_operator_still_signs_in_and_stops() {
    let rig = Rig::new(PLANT, "");
    Room::open(&rig).close();
    // A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
    let full = ["sh", "-c", "trap '' XFSZ; ulimit -f 2200; exec \"$0\" \"$@\""];
    let room = Room::of(&rig, Started::new(wrapped(&rig, &full, SERVE), rig.folder.path()));
    room.reaches("A.Dose", "Idle");
    room.reaches("B.Stir", "Idle");
    let (long, operator) = ("s".repeat(50_000), room.user("operator"));
    let batch = room.start("long", &format!("steps:\n  a: [start: A.Dose]\n  ? {long}\n  : []\n  b: []\ntransitions:
  - {{from: a, to: &long {long}, when: A.Dose is Execute}}\n  - {{from: *long, to: b}}
  - {{from: b, to: *long, when: B.Pressure <= 5 and after 1ms}}\n  - {{from: b, to: end, when: B.Pressure > 5}}"));
    assert!(room.alarm("batch")["message"].as_str().unwrap().contains("the journal cannot be written"));
    room.until(is("held"));
    operator.post(&format!("{batch}/control"), json!({ "request": "resume" })).is(507);
    room.stranger().post("/api/session", json!({ "user": "operator", "password": super::PASSWORD })).is(200);
    room.control(&batch, "stop");
    eventually(|| rig.taken("A.Dose") == [Start, Hold, Stop]);
}
