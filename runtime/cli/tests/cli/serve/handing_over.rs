//! Services on their way between a batch and the steward, when links and modules fail.

use polgate_model::Command::{Abort, Reset, Start, Stop};
use polgate_model::ModuleId;
use polgate_testkit::Cable;
use serde_json::{Value, json};

use super::manual::give;
use super::{PASSWORD, Room, SERVE};
use crate::faults::{A, DOSE, wrapped};
use crate::rig::{Rig, Started, eventually};
use crate::running::PLANT;

const B: ModuleId = ModuleId(1);
const WAIT: &str = "do: [start: A.Dose, wait: confirmed \"Done?\"]";

fn rig_with(more: &str) -> Rig {
    let rig = Rig::new(&format!("{PLANT}{more}"), "");
    ["A.Pressure", "B.Pressure"]
        .into_iter()
        .for_each(|signal| rig.sim.set_signal(rig.signal(signal), Some(0.0)));
    rig
}

fn raise(rig: &Rig, room: &Room, signal: &str) {
    rig.sim.set_signal(rig.signal(signal), Some(9.0));
    room.until(|state| state["values"][signal] == 9.0);
}

fn is_held(state: &Value) -> bool {
    state["batches"]["1"]["status"] == "held"
}

/// Whatever the steward had to send, it has sent by the time that a command by hand has run its course.
fn let_the_steward_work(room: &Room) {
    give(room, "A.Fill", "Start").is(204);
    room.reaches("A.Fill", "Completed");
}

/// B is reached by a cable.
fn cabled(rig: &Rig) -> Cable {
    let cable = Cable::to(rig.sim.endpoint(B).port());
    rig.folder.write(
        "live.yaml",
        rig.project.with_endpoints(&[rig.sim.endpoint(A).to_string(), cable.endpoint()]).unwrap(),
    );
    cable
}

#[test]
fn a_forced_start_in_doubt_is_not_sent_again_after_an_abort() {
    let rig = rig_with("dependencies: [{force: B.Stir.Start, when: A.Dose is Execute}]");
    let room = Room::open(&rig);
    let batch = room.start("dose", WAIT);
    eventually(|| rig.commands().len() == 2);
    drop(room);
    // The crash came right after the intent, and the service has been reset since.
    let journal = rig.folder.path().join("data/batches/000001/journal.jsonl");
    let lines: Vec<_> =
        std::fs::read_to_string(&journal).unwrap().lines().map(|line| format!("{line}\n")).collect();
    let intent = lines.iter().rposition(|line| line.contains("\"kind\":\"intent\"")).unwrap();
    std::fs::write(&journal, lines[..=intent].concat()).unwrap();
    for command in [Stop, Reset] {
        eventually(|| rig.sim.operate(polgate_model::Target::new(rig.service("B.Stir"), command)));
    }
    eventually(|| rig.state("B.Stir") == polgate_model::State::Idle);

    let room = Room::open(&rig);
    room.until(|state| state["batches"]["1"]["doubts"] == json!(["B.Stir"]));
    room.control(&batch, "abort");
    room.ends(&batch, "aborted");
    let_the_steward_work(&room);
    assert_eq!(rig.taken("B.Stir"), [Start, Stop, Reset]);
}

#[test]
fn an_abort_after_a_power_cut_starts_nothing() {
    let rig = rig_with(
        "dependencies: [{force: B.Stir.Start, when: A.Dose is Execute}, {enable: B.Stir.Start, when: B.Pressure > 5}]",
    );
    let room = Room::open(&rig);
    let batch = room.start("dose", WAIT);
    room.reaches("A.Dose", "Execute");
    rig.runtime.block_on(rig.sim.end(A));
    room.alarm("link");
    rig.runtime.block_on(rig.sim.reboot(A)).unwrap();
    room.until(|state| is_held(state) && state["services"]["A.Dose"]["state"] == "Idle");
    raise(&rig, &room, "B.Pressure");
    room.control(&batch, "abort");
    room.until(|state| state["alarms"].to_string().contains("is dropped"));
    room.ends(&batch, "aborted");
    let_the_steward_work(&room);
    assert_eq!(rig.taken("B.Stir"), []);
}

#[test]
fn a_trip_in_a_held_batch_is_tried_until_it_is_taken() {
    let rig = rig_with(
        "dependencies: [{force: A.Dose.Stop, when: A.Pressure > 3}]\nsettings: {command_timeout: 1s}",
    );
    let room = Room::open(&rig);
    let batch = room.start("dose", WAIT);
    room.reaches("A.Dose", "Execute");
    room.control(&batch, "pause");
    rig.sim.misbehave(A, |quirks| quirks.ignores_commands = true);
    raise(&rig, &room, "A.Pressure");
    room.until(|state| state["alarms"].to_string().contains("sent 3 times"));
    rig.sim.misbehave(A, |quirks| quirks.ignores_commands = false);
    room.reaches("A.Dose", "Stopped");
}

#[test]
fn an_abort_that_did_not_reach_a_service_is_given_when_its_link_is_back() {
    let rig = rig_with("settings: {patience: 1s}");
    let room = Room::open(&rig);
    let batch = room.start("dose", WAIT);
    room.reaches("A.Dose", "Execute");
    rig.runtime.block_on(rig.sim.end(A));
    room.alarm("link");
    room.control(&batch, "abort");
    room.ends(&batch, "aborted");
    rig.runtime.block_on(rig.sim.restart(A)).unwrap();
    room.reaches("A.Dose", "Aborted");
    for (command, state) in [("Reset", "Idle"), ("Start", "Execute")] {
        give(&room, "A.Dose", command).is(204);
        room.reaches("A.Dose", state);
    }
    let_the_steward_work(&room);
    assert_eq!(rig.taken("A.Dose"), [Start, Abort, Reset, Start]);
}

#[test]
fn one_rise_of_a_signal_forces_once_whoever_has_the_service() {
    let rig = rig_with("dependencies: [{force: A.Fill.Start, when: A.Pressure > 3}]");
    let room = Room::open(&rig);
    raise(&rig, &room, "A.Pressure");
    room.reaches("A.Fill", "Completed");
    give(&room, "A.Fill", "Reset").is(204);
    room.reaches("A.Fill", "Idle");
    for name in ["first", "second"] {
        room.ends(
            &room.start(name, "do: [wait: A.Fill is Idle or after 1s, wait: after 200ms]"),
            "completed",
        );
    }
    assert_eq!(rig.taken("A.Fill"), [Start, Reset]);
}

#[test]
fn new_rules_guard_what_an_interrupted_batch_does_not_have_and_an_alarm_names_the_others() {
    let rig = rig_with("");
    let room = Room::open(&rig);
    room.start("dose", DOSE);
    give(&room, "B.Stir", "Start").is(204);
    room.reaches("A.Dose", "Execute");
    drop(room);
    let rules = "dependencies:
  - {force: [A.Dose.Stop, B.Stir.Stop], when: A.Pressure > 3}
  - {enable: A.Dose.Start, when: B.Stir is Execute}";
    let live = std::fs::read_to_string(rig.folder.path().join("live.yaml")).unwrap();
    rig.folder.write("live.yaml", live + rules);
    let room = Room::open(&rig);
    room.until(|state| state["alarms"].to_string().contains("is not in force"));
    raise(&rig, &room, "A.Pressure");
    room.reaches("B.Stir", "Stopped");
    give(&room, "B.Stir", "Reset").says(409, "reserved");
    give(&room, "B.Stir", "Abort").is(204);
}

#[test]
fn the_server_ends_although_a_command_is_in_doubt() {
    let rig = rig_with("settings: {patience: 2s}");
    let cable = cabled(&rig);
    let room = Room::open(&rig);
    rig.sim.misbehave(B, |quirks| quirks.ignores_commands = true);
    let operator = room.user("operator");
    std::thread::scope(|threads| {
        threads
            .spawn(|| operator.post("/api/services/B.Stir/commands", json!({ "command": "Start" })).is(409));
        eventually(|| rig.folder.run(&["record", "--data", "data/plant"]).stdout.contains("sending Start"));
        cable.pull();
    });
    room.close();
}

/// The plant's journal would still have as pending what the batch gives, and a restart would give it again.
#[test]
fn no_batch_begins_once_a_write_to_the_plant_s_journal_has_failed() {
    let rig = rig_with("");
    let heedless = wrapped(&rig, &["sh", "-c", "trap '' XFSZ; exec \"$0\" \"$@\""], SERVE);
    let room = Room::of(&rig, Started::new(heedless, rig.folder.path()));
    room.reaches("A.Dose", "Idle");
    room.save("dose", WAIT);
    room.process.limit_files("1");
    room.stranger().post("/api/session", json!({ "user": "operator", "password": PASSWORD })).is(200);
    room.alarm("plant");
    room.process.limit_files("unlimited");
    room.user("operator").post("/api/batches", json!({ "recipe": "dose" })).says(507, "restart the server");
}
