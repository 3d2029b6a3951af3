//! Commands by hand, and the plant's rules while no batch runs.

use polgate_model::Command::{Complete, Hold, Start, Stop};
use polgate_model::{ParameterRef, ProcedureId, Value};
use serde_json::json;

use super::Room;
use super::client::Reply;
use crate::faults::{A, DOSE, enough};
use crate::rig::{Rig, eventually};
use crate::running::PLANT;

pub fn give(room: &Room, service: &str, command: &str) -> Reply {
    room.user("operator").post(&format!("/api/services/{service}/commands"), json!({ "command": command }))
}

/// Why a command is not offered.
fn hindrance(room: &Room, service: &str, command: &str) -> Option<String> {
    let offers = room.user("viewer").get(&format!("/api/services/{service}/commands")).is(200);
    let offer = offers.as_array().unwrap().iter().find(|offer| offer["command"] == command).unwrap();
    assert_eq!(offer["possible"], offer["reason"].is_null());
    offer["reason"].as_str().map(str::to_owned)
}

#[test]
fn a_command_obeys_the_state_table_the_interlocks_and_the_syncs_and_is_recorded() {
    let rules = "dependencies:
  - {enable: A.Dose.Start, when: B.Stir is Execute and B.Pressure > 5}
  - {sync: A.Dose.Stop, with: B.Stir.Stop}";
    let rig = Rig::new(&format!("{PLANT}{rules}"), "");
    rig.sim.set_signal(rig.signal("B.Pressure"), Some(0.0));
    let room = Room::open(&rig);
    give(&room, "A.Dose", "Complete").says(409, "Idle");
    give(&room, "A.Dose", "Jump").is(400);
    give(&room, "A.Doze", "Start").is(404);
    give(&room, "A.Dose", "Start").says(409, "B.Stir is Execute");
    assert_eq!((hindrance(&room, "B.Stir", "Start"), rig.sim.writes()), (None, 0));
    give(&room, "B.Stir", "Start").is(204);
    room.reaches("B.Stir", "Execute");
    assert!(hindrance(&room, "A.Dose", "Start").unwrap().contains("B.Pressure > 5"));
    give(&room, "A.Dose", "Start").is(409);
    enough(&rig);
    eventually(|| hindrance(&room, "A.Dose", "Start").is_none());
    give(&room, "A.Dose", "Start").is(204);
    room.reaches("A.Dose", "Execute");
    give(&room, "B.Stir", "Stop").is(204);
    room.reaches("A.Dose", "Stopped");
    assert_eq!([rig.taken("A.Dose"), rig.taken("B.Stir")], [[Start, Stop]; 2]);
    room.logs("operator", "gives B.Stir.Stop by hand");
    room.close();
    rig.folder.run(&["record", "--data", "data/plant"]).exits(0).says("operator: gives A.Dose");
}

#[test]
fn parameters_are_converted_and_kept_within_their_limits() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let start = |parameters| {
        let order = json!({ "command": "Start", "procedure": "ByVolume", "parameters": parameters });
        room.user("operator").post("/api/services/A.Fill/commands", order)
    };
    start(json!({ "Volume": "6 l" })).says(409, "limit of 5000");
    start(json!({ "Volume": "2 bar" })).says(409, "does not convert");
    start(json!({ "Volumen": 1 })).says(422, "did you mean `Volume`");
    assert_eq!(rig.sim.writes(), 0);
    start(json!({ "Volume": "0.25 l" })).is(204);
    let volume = ParameterRef { procedure: Some(ProcedureId(0)), index: 0 };
    assert_eq!(rig.sim.parameter(rig.service("A.Fill"), volume), Some(Value::Number(250.0)));
    let shown =
        &room.user("viewer").get("/api/modules/A").is(200)["services"][1]["procedures"][0]["parameters"][0];
    assert_eq!((&shown["unit"], &shown["max"]), (&json!("ml"), &json!(5000.0)));
    room.until(|state| state["values"][shown["key"].as_str().unwrap()] == 250.0);
}

#[test]
fn no_command_leads_to_a_never_even_through_a_force() {
    let rules = "dependencies: [{force: B.Stir.Start, when: A.Fill is Completed}]
never: [A.Dose is Execute and B.Stir is Execute]";
    let rig = Rig::new(&format!("{PLANT}{rules}"), "");
    let room = Room::open(&rig);
    give(&room, "A.Dose", "Start").is(204);
    room.reaches("A.Dose", "Execute");
    assert!(hindrance(&room, "B.Stir", "Start").unwrap().contains("must never be"));
    give(&room, "B.Stir", "Start").says(409, "never");
    give(&room, "A.Fill", "Start").says(409, "the gate does not pass it");
    give(&room, "A.Dose", "Complete").is(204);
    room.reaches("A.Dose", "Completed");
    give(&room, "A.Fill", "Start").is(204);
    room.reaches("B.Stir", "Execute");
    assert_eq!([rig.taken("A.Fill"), rig.taken("B.Stir")], [[Start]; 2]);
}

#[test]
fn two_forces_bring_about_no_never_and_one_from_the_panel_is_an_alarm() {
    let rules = "dependencies: [{force: [A.Dose.Start, B.Stir.Start], when: A.Pressure > 3}]
never: [A.Dose is Execute and B.Stir is Execute]";
    let rig = Rig::new(&format!("{PLANT}{rules}"), "");
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(0.0));
    let room = Room::open(&rig);
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(9.0));
    let names = ["A.Dose", "B.Stir"];
    room.until(|state| names.iter().any(|name| state["services"][name]["state"] == "Execute"));
    give(&room, "A.Fill", "Start").is(204);
    room.reaches("A.Fill", "Completed");
    let idle = names.into_iter().find(|name| rig.taken(name).is_empty()).unwrap();
    assert!(rig.sim.operate(polgate_model::Target::new(rig.service(idle), Start)));
    room.until(|state| state["alarms"].to_string().contains("must never be"));
}

#[test]
fn a_force_waits_while_a_module_would_go_on_from_it_to_a_never() {
    let rules = "dependencies:
  - {force: A.Fill.Start, when: A.Pressure > 3}
  - {force: B.Stir.Start, when: A.Fill is Execute, enforced_by: module}
never: [A.Dose is Execute and B.Stir is Execute]";
    let rig = Rig::new(&format!("{PLANT}{rules}"), "");
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(0.0));
    let room = Room::open(&rig);
    assert!(rig.sim.operate(polgate_model::Target::new(rig.service("A.Dose"), Start)));
    room.reaches("A.Dose", "Execute");
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(9.0));
    eventually(|| hindrance(&room, "A.Fill", "Start").is_some_and(|reason| reason.contains("is pending")));
    give(&room, "A.Dose", "Stop").is(204);
    room.reaches("B.Stir", "Execute");
    let record = rig.folder.run(&["record", "--data", "data/plant"]).stdout;
    let at = |words| record.find(words).unwrap_or_else(|| panic!("no {words} in {record}"));
    assert!(at("A.Dose took Stop") < at("sending Start to A.Fill"), "{record}");
}

#[test]
fn with_no_batch_a_start_at_the_panel_is_no_alarm_but_an_abort_is() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    for (command, state) in [(Start, "Execute"), (polgate_model::Command::Abort, "Aborted")] {
        assert!(rig.sim.operate(polgate_model::Target::new(rig.service("A.Dose"), command)));
        room.reaches("A.Dose", state);
    }
    assert!(room.alarm("plant")["message"].as_str().unwrap().contains("expected to stay Execute"));
    assert_eq!(room.user("viewer").get("/api/alarms").is(200).as_array().unwrap().len(), 1);
}

#[test]
fn with_no_batch_signals_of_different_scales_are_not_compared() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let module = format!("{{mtp: {:?}}}", shared.join("corpus/mtp/2026-05-18-HC30_Stirring_V8.aml"));
    let rig = Rig::new(
        &format!(
            "modules: {{A: {module}, B: {module}, C: {{services: {{Run: continuous}}}}}}
dependencies: [{{enable: C.Run.Start, when: A.HC30_LevelView_L10 >= B.HC30_LevelView_L10}}]"
        ),
        "",
    );
    let level = rig.project.modules[0].description.signal("HC30_LevelView_L10").unwrap();
    let unit = level.companion(polgate_mtp::Attr::VUnit).unwrap().node().unwrap();
    let show = |module, code: u32| assert!(rig.sim.set_node(module, unit, &Value::Number(code.into())));
    show(A, 1010);
    show(polgate_model::ModuleId(1), 1013);
    let room = Room::open(&rig);
    assert!(room.alarm("plant")["message"].as_str().unwrap().contains("it shows m, and is compared with"));
    assert!(hindrance(&room, "C.Run", "Start").unwrap().contains("does not allow it"));
    rig.runtime.block_on(rig.sim.end(A));
    room.alarm("link");
    show(A, 1013);
    rig.runtime.block_on(rig.sim.restart(A)).unwrap();
    eventually(|| hindrance(&room, "C.Run", "Start").is_none());
}

#[test]
fn a_trip_acts_with_no_batch_and_after_one() {
    let rig = Rig::new(&format!("{PLANT}dependencies: [{{force: A.Dose.Stop, when: A.Pressure > 3}}]"), "");
    let room = Room::open(&rig);
    let trip = || {
        room.reaches("A.Dose", "Execute");
        rig.sim.set_signal(rig.signal("A.Pressure"), Some(4.0));
        room.reaches("A.Dose", "Stopped");
        rig.sim.set_signal(rig.signal("A.Pressure"), Some(0.0));
        room.until(|state| state["values"]["A.Pressure"] == 0.0);
    };
    give(&room, "A.Dose", "Start").is(204);
    trip();
    assert!(room.alarm("plant")["message"].as_str().unwrap().contains("A.Pressure > 3"));
    give(&room, "A.Dose", "Reset").is(204);
    room.reaches("A.Dose", "Idle");
    room.ends(&room.start("leaves-it-on", "do: [start: A.Dose]"), "completed");
    trip();
}

#[test]
fn a_trip_acts_on_the_service_of_an_interrupted_batch() {
    let rig = Rig::new(&format!("{PLANT}dependencies: [{{force: A.Dose.Stop, when: A.Pressure > 3}}]"), "");
    let room = Room::open(&rig);
    room.start("dose", DOSE);
    room.reaches("A.Dose", "Execute");
    drop(room);
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(4.0));
    Room::open(&rig).reaches("A.Dose", "Stopped");
    assert_eq!(rig.taken("A.Dose"), [Start, Stop]);
}

#[test]
fn a_batch_s_service_takes_a_command_only_while_that_is_held_and_the_gate_judges_the_rest() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let batch = room.start("dose", DOSE);
    room.reaches("A.Dose", "Execute");
    assert!(hindrance(&room, "A.Dose", "Hold").unwrap().contains("batch 1 owns"));
    give(&room, "A.Dose", "Complete").says(409, "batch 1 owns");
    give(&room, "B.Stir", "Start").is(204);
    room.control(&batch, "pause");
    room.until(|state| state["batches"]["1"]["status"] == "held");
    give(&room, "A.Dose", "Hold").is(204);
    room.reaches("A.Dose", "Held");
    room.control(&batch, "resume");
    room.until(|state| state["batches"]["1"]["reason"].to_string().contains("refuse"));
    give(&room, "A.Dose", "Unhold").is(204);
    enough(&rig);
    room.control(&batch, "resume");
    room.ends(&batch, "completed");
    assert_eq!(rig.taken("A.Dose"), [Start, Hold, polgate_model::Command::Unhold, Complete]);
    assert!(rig.recorded("operator").iter().any(|event| event["action"] == "gives A.Dose.Hold by hand"));
}

#[test]
fn a_module_s_question_is_shown_and_answered() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let answer = |question| {
        room.user("operator")
            .post("/api/services/A.Dose/answer", json!({ "question": question, "answer": 2 }))
    };
    rig.sim.ask(rig.service("A.Dose"), 7);
    room.until(|state| state["services"]["A.Dose"]["question"]["id"] == 7);
    answer(8).is(409);
    answer(7).is(204);
    room.until(|state| state["services"]["A.Dose"]["question"].is_null());
    assert_eq!(rig.sim.answers(rig.service("A.Dose")), [(7, 2)]);
    room.logs("operator", "answers A.Dose");
}

#[test]
fn a_pending_force_outlasts_a_restart_but_starts_nothing_after_a_power_cut() {
    let rules = "dependencies:
  - {force: B.Stir.Start, when: A.Dose is Execute}
  - {enable: B.Stir.Start, when: B.Pressure > 5}";
    for (restarts, reboots) in [(true, false), (true, true), (false, true)] {
        let rig = Rig::new(&format!("{PLANT}{rules}"), "");
        rig.sim.set_signal(rig.signal("B.Pressure"), Some(0.0));
        let room = Room::open(&rig);
        give(&room, "A.Dose", "Start").is(204);
        eventually(|| {
            rig.folder.run(&["record", "--data", "data/plant"]).stdout.contains("A.Dose is Execute")
        });
        let room = Some(room).filter(|_| !restarts);
        if reboots {
            rig.runtime.block_on(rig.sim.end(A));
            room.iter().for_each(|room| drop(room.alarm("link")));
            rig.runtime.block_on(rig.sim.reboot(A)).unwrap();
        }
        enough(&rig);
        let room = room.unwrap_or_else(|| Room::open(&rig));
        if reboots {
            room.until(|state| state["alarms"].to_string().contains("is dropped"));
            give(&room, "A.Fill", "Start").is(204);
        } else {
            room.reaches("B.Stir", "Execute");
        }
        assert_eq!(rig.taken("B.Stir").len(), usize::from(!reboots));
    }
}
