//! `run` and `resume` when modules, links, disks and the process itself fail.

use std::fs;
use std::process::Command as Process;
use std::time::Duration;

use polgate_model::Command::{Abort, Complete, Hold, Reset, Start, Stop, Unhold};
use polgate_model::{ModuleId, State, Target};
use polgate_mtp::Attr;
use polgate_testkit::Cable;

use crate::rig::{RESUME, RUN, Rig, Started, eventually};
use crate::running::{FILL, PLANT};
use crate::support::Ran;

pub const A: ModuleId = ModuleId(0);

/// Doses until the test raises B.Pressure.
pub const DOSE: &str = "
steps: {dose: [start: A.Dose], close: [complete: A.Dose]}
transitions:
  - {from: dose, to: close, when: A.Dose is Execute and B.Pressure > 5}
  - {from: close, to: end, when: A.Dose is Completed}
";

fn dosing(rig: &Rig) -> Started {
    let mut run = rig.spawn(RUN);
    run.shows("A.Dose is Execute");
    run
}

pub fn enough(rig: &Rig) {
    rig.sim.set_signal(rig.signal("B.Pressure"), Some(9.0));
}

#[track_caller]
fn ends_unfinished(rig: &Rig, message: &str) {
    rig.run().exits(4).says(message);
    assert_eq!(rig.recorded("held").len() + rig.recorded("ended").len(), 1);
    assert_eq!(rig.commands(), [""; 0]);
}

#[test]
fn an_unreachable_module_is_named() {
    let rig = Rig::new(PLANT, FILL);
    rig.runtime.block_on(rig.sim.end(A));
    ends_unfinished(&rig, "A cannot be reached at opc.tcp://127.0.0.1");
}

#[test]
fn a_missing_node_is_found_before_any_write() {
    let rig = Rig::new(PLANT, FILL);
    let volume = &rig.project.modules[0].description.services[1].procedures[0].parameters[0];
    assert!(rig.sim.remove_node(A, volume.assembly.node(Attr::VExt).unwrap()));
    ends_unfinished(&rig, "VExt");
    assert_eq!(rig.sim.writes(), 0);
}

#[test]
fn a_dropped_value_starts_nothing_and_the_batch_resumes_once_it_is_mended() {
    let rig = Rig::new(PLANT, FILL);
    rig.sim.misbehave(A, |quirks| quirks.drops_values = true);
    ends_unfinished(&rig, "dropped the value 2000");
    rig.run().exits(1).says("batch 1 is interrupted and still owns A.Fill");
    rig.sim.misbehave(A, |quirks| quirks.drops_values = false);
    rig.resume(&[]).exits(0);
    assert_eq!(rig.taken("A.Fill"), [Start, Reset]);
}

#[test]
fn a_command_that_is_ignored_or_never_enabled_ends_the_run() {
    let rig = Rig::new(PLANT, FILL);
    rig.sim.misbehave(A, |quirks| quirks.ignores_commands = true);
    ends_unfinished(&rig, "ignored Start");
    assert_eq!(rig.recorded("not-taken").len(), 3);

    let rig = Rig::new(&format!("{PLANT}settings: {{patience: 1s}}"), FILL);
    rig.sim.misbehave(A, |quirks| quirks.enables_nothing = true);
    ends_unfinished(&rig, "does not enable Start");
}

#[test]
fn a_signal_holds_the_services_and_says_how_to_resume() {
    for signal in ["INT", "TERM"] {
        let rig = Rig::new(PLANT, DOSE);
        let run = dosing(&rig);
        rig.resume(&[]).exits(2).says("another polgate is using the data folder");
        assert_eq!(rig.commands(), ["A.Dose.Start"]);
        run.signal(signal);
        assert_eq!(
            run.finish().exits(4).says("polgate resume live.yaml --data data").json()["outcome"],
            "held"
        );
        assert_eq!(rig.taken("A.Dose"), [Start, Hold]);
        enough(&rig);
        rig.resume(&[]).exits(0);
        assert_eq!(rig.taken("A.Dose"), [Start, Hold, Unhold, Complete]);
    }
}

#[test]
fn an_operator_ends_a_batch_at_the_keyboard_or_after_a_crash() {
    let rig = Rig::new(PLANT, DOSE);
    let mut run = dosing(&rig);
    run.types("abort 2");
    run.shows("there is no batch 2 in this run");
    run.types("stop");
    assert_eq!(run.finish().exits(4).json()["outcome"], "stopped");
    assert_eq!(rig.state("A.Dose"), State::Stopped);

    let rig = Rig::new(PLANT, DOSE);
    drop(dosing(&rig));
    rig.resume(&["--abort", "--batch", "2"]).exits(0).says("no batch 2 is interrupted");
    assert_eq!(rig.resume(&["--abort"]).exits(4).json()["outcome"], "aborted");
    assert_eq!(rig.taken("A.Dose"), [Start, Abort]);
    rig.resume(&[]).exits(0).says("nothing to resume");
}

#[test]
fn a_change_at_the_panel_holds_the_batch_and_the_gate_decides_whether_it_may_go_on() {
    let rig = Rig::new(PLANT, DOSE);
    let run = dosing(&rig);
    assert!(rig.sim.operate(Target::new(rig.service("A.Dose"), Stop)));
    run.finish().exits(4).says("but was expected to");
    enough(&rig);
    let result = rig.resume(&[]).exits(4).json();
    assert_eq!((&result["outcome"], &result["verdict"]), (&"held".into(), &"refused".into()));
    assert_eq!(rig.commands(), ["A.Dose.Start"]);
}

#[test]
fn a_service_that_the_batch_did_not_hold_gets_unhold_if_the_operator_names_it() {
    let rig = Rig::new(PLANT, DOSE);
    drop(dosing(&rig));
    assert!(rig.sim.operate(Target::new(rig.service("A.Dose"), Hold)));
    enough(&rig);
    rig.resume(&[]).exits(4).says("but A.Dose is Held");
    rig.resume(&["--unhold", "A.Does"]).exits(2).says("no interrupted batch owns a service A.Does");
    rig.resume(&["--unhold", "A.Dose"]).exits(0);
    assert_eq!(rig.taken("A.Dose"), [Start, Hold, Unhold, Complete]);
}

#[test]
fn a_batch_resumes_with_the_files_that_it_began_with_and_repairs_a_torn_entry() {
    let rig = Rig::new(PLANT, DOSE);
    drop(dosing(&rig));
    let journal = rig.folder.path().join("data/batches/000001/journal.jsonl");
    fs::write(&journal, [fs::read(&journal).unwrap(), b"{\"seq\":99,\"ti".into()].concat()).unwrap();
    rig.folder.write("recipe.yaml", "no recipe any more");
    let live = fs::read_to_string(rig.folder.path().join("live.yaml")).unwrap();
    rig.folder.write(
        "live.yaml",
        format!("{live}dependencies: [{{disable: A.Dose.Complete, when: A.Fill is Idle}}]"),
    );
    enough(&rig);
    rig.resume(&[])
        .exits(0)
        .says("a torn last entry of 13 bytes was repaired")
        .says("the batch keeps its own");
    assert_eq!(rig.commands(), ["A.Dose.Start", "A.Dose.Complete"]);
}

#[test]
fn kills_at_any_moment_never_double_a_start() {
    let cycles =
        ["start: A.Fill, reset: A.Fill, start: B.Stir, complete: B.Stir, reset: B.Stir"; 4].join(", ");
    let rig = Rig::new(
        PLANT,
        &format!("steps: {{a: [{cycles}]}}\ntransitions: [{{from: a, to: end, when: B.Stir is Idle}}]"),
    );
    let journal = rig.folder.path().join("data/batches/000001/journal.jsonl");
    let length = || fs::metadata(&journal).map_or(0, |file| file.len());
    let (mut seed, mut kills, mut arguments) = (0x2658_u64, 0, RUN.to_vec());
    let last = loop {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let (mut run, goal) = (rig.spawn(&arguments), length() + 1 + (seed >> 33) % 4000);
        eventually(|| length() >= goal || run.has_ended());
        std::thread::sleep(Duration::from_micros((seed >> 13) % 20_000));
        arguments = RESUME.to_vec();
        if !run.has_ended() {
            kills += 1;
            continue;
        }
        let ran = run.finish();
        // Killed between the intent and the write: the operator sees at the module that nothing was started.
        match ["A.Fill", "B.Stir"]
            .into_iter()
            .find(|service| ran.stdout.contains(&format!("--not-taken {service}")))
        {
            Some(service) => arguments.extend(["--not-taken", service]),
            None => break ran,
        }
    };
    last.exits(0);
    assert!(kills >= 3, "{kills}");
    assert_eq!(rig.taken("A.Fill"), [Start, Reset].repeat(4));
    assert_eq!(rig.taken("B.Stir"), [Start, Complete, Reset].repeat(4));
    assert_eq!(rig.commands().len(), 20);
}

#[test]
fn a_batch_outlasts_a_server_that_restarts_with_other_namespace_indexes() {
    let rig = Rig::new(&format!("{PLANT}settings: {{patience: 5min}}"), DOSE);
    let mut run = dosing(&rig);
    rig.runtime.block_on(rig.sim.end(A));
    run.shows("ALARM");
    enough(&rig);
    rig.sim.misbehave(A, |quirks| quirks.namespace_shift = 3);
    rig.runtime.block_on(rig.sim.restart(A)).unwrap();
    run.finish().exits(0).says("the link to A is back");
    assert_eq!(rig.taken("A.Dose"), [Start, Complete]);
}

#[test]
fn a_silent_link_raises_an_alarm_and_in_the_end_holds_the_batch() {
    let rig = Rig::new(&format!("{PLANT}settings: {{patience: 2s, request_timeout: 5s}}"), DOSE);
    let cable = Cable::to(rig.sim.endpoint(A).port());
    let endpoints = [cable.endpoint(), rig.sim.endpoint(ModuleId(1)).to_string()];
    rig.folder.write("live.yaml", rig.project.with_endpoints(&endpoints).unwrap());
    let run = dosing(&rig);
    cable.pull();
    run.finish()
        .exits(4)
        .says("the link to A is down: it did not answer within 5s")
        .says("Hold did not reach A.Dose");
    cable.plug();
    enough(&rig);
    rig.resume(&[]).exits(0);
    assert_eq!(rig.taken("A.Dose"), [Start, Complete]);
}

#[test]
fn a_batch_goes_on_by_itself_after_a_lost_link_if_the_plant_says_so_and_nothing_else_happened() {
    for rebooted in [false, true] {
        let rig = Rig::new(&format!("{PLANT}settings: {{patience: 1s, auto_resume: true}}"), DOSE);
        let mut run = dosing(&rig);
        rig.runtime.block_on(rig.sim.end(A));
        run.shows("held: ");
        enough(&rig);
        if rebooted {
            rig.runtime.block_on(rig.sim.reboot(A)).unwrap();
            run.finish().exits(4).says("A.Dose is Idle, but was expected to stay Execute");
        } else {
            rig.runtime.block_on(rig.sim.restart(A)).unwrap();
            run.finish().exits(0);
        }
        assert_eq!(rig.recorded("operator").len(), usize::from(!rebooted));
    }
}

#[test]
fn a_batch_is_aborted_although_one_of_its_modules_is_gone() {
    let rig = Rig::new(
        &format!("{PLANT}settings: {{patience: 1s}}"),
        "do: [start: A.Dose, start: B.Stir, wait: after 1h]",
    );
    let mut run = rig.spawn(RUN);
    run.shows("B.Stir took Start");
    drop(run);
    rig.runtime.block_on(rig.sim.end(A));
    assert_eq!(rig.resume(&[]).exits(4).json()["outcome"], "held");
    let aborted = rig.resume(&["--abort"]).exits(4).says("Abort did not reach A.Dose");
    assert_eq!(aborted.json()["outcome"], "aborted");
    assert_eq!(rig.taken("B.Stir"), [Start, polgate_model::Command::Abort]);
}

/// The program under another, such as a shell or strace.
pub fn wrapped(rig: &Rig, wrapper: &[&str], arguments: &[&str]) -> Process {
    let inner = rig.folder.command(arguments);
    let mut command = Process::new(wrapper[0]);
    command.args(&wrapper[1..]).arg(inner.get_program()).args(arguments).current_dir(rig.folder.path());
    command.envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
    command
}

#[test]
fn with_a_full_disk_only_hold_goes_out() {
    let cycles = ["start: A.Fill, reset: A.Fill"; 12].join(", ");
    let recipe = format!(
        "steps: {{a: [start: A.Dose, {cycles}, complete: A.Dose]}}\ntransitions: [{{from: a, to: end}}]"
    );
    let rig = Rig::new(PLANT, &recipe);
    // A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
    let full = ["sh", "-c", "trap '' XFSZ; ulimit -f 24; exec \"$0\" \"$@\""];
    Ran::from(wrapped(&rig, &full, RUN).output().unwrap()).exits(4).says("the journal cannot be written");
    assert_eq!(rig.taken("A.Dose"), [Start, Hold]);
    let unprotective = rig.taken("A.Fill").into_iter().filter(|command| !command.is_protective()).count();
    let intents = rig
        .recorded("intent")
        .into_iter()
        .filter(|intent| intent["service"] == "A.Fill" && intent["command"] != "Hold");
    assert!((1..=intents.count()).contains(&unprotective), "{unprotective}");
}

#[test]
fn the_intent_is_synced_before_the_command_is_sent() {
    if Process::new("strace")
        .args(["-o", "/dev/null", "true"])
        .status()
        .is_err_and(|_| std::env::var_os("CI").is_none())
    {
        return eprintln!("skipped: strace is not installed");
    }
    let rig = Rig::new(PLANT, FILL);
    let strace = [
        "strace",
        "-f",
        "-y",
        "-s",
        "4096",
        "-o",
        "calls",
        "-e",
        "trace=write,writev,sendto,sendmsg,fdatasync",
    ];
    Ran::from(wrapped(&rig, &strace, RUN).output().unwrap()).exits(0);
    let calls = fs::read_to_string(rig.folder.path().join("calls")).unwrap();
    let (mut unsynced, mut synced, mut sent) = (0, 0, 0);
    for call in calls.lines() {
        if call.contains("journal.jsonl") && call.contains(r#"\"kind\":\"intent\""#) {
            unsynced += 1;
        } else if call.contains("fdatasync") && call.ends_with("= 0") {
            synced += std::mem::take(&mut unsynced);
        } else if call.contains("socket:")
            && [r"\7\4\0\0\0", r"\7\2\0\0\0"].iter().any(|word| writes_command(call, word))
        {
            sent += 1;
            assert!(synced >= sent, "{call}");
        }
    }
    assert_eq!((synced, sent), (2, 2), "{calls}");
}

/// Whether a traced send has this UInt32 right after the name of a command node.
fn writes_command(call: &str, word: &str) -> bool {
    call.split("CommandExt").skip(1).any(|rest| rest.find(word).is_some_and(|at| at < 40))
}
