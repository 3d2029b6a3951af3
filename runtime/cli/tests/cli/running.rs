//! `run` over real OPC UA sockets, when all goes well or the gate says no.

use polgate_model::Command::{Complete, Reset, Start, Stop};
use polgate_model::{InputId, ModuleId, ParameterRef, ProcedureId, ServiceId, ServiceState, State, Value};
use polgate_testkit::{Peer, mtppy_python, shared};

use crate::rig::{RUN, Rig, Started, eventually};
use crate::support::Folder;

pub const PLANT: &str = "
modules:
  A:
    signals: {Pressure: {unit: bar}}
    services:
      Dose: continuous
      Fill: {ByVolume: {kind: self-completing, parameters: {Volume: {unit: ml, min: 0, max: 5000}}}}
  B:
    signals: {Pressure: {unit: mbar}}
    inputs: {Upstream: {unit: mbar}}
    services: {Stir: continuous}
";

pub const FILL: &str = "
parameters: {volume: {default: 2, unit: l}}
steps:
  fill: [{start: A.Fill, with: {Volume: $volume}}]
  tidy: [reset: A.Fill]
transitions:
  - {from: fill, to: tidy, when: A.Fill is Completed}
  - {from: tidy, to: end, when: A.Fill is Idle}
";

#[test]
fn a_recipe_runs_to_its_end_with_its_parameter_converted() {
    let rig = Rig::new(PLANT, FILL);
    let ran = rig.folder.run(&[RUN, &["--set", "volume=0.3"]].concat()).exits(0).says("step tidy");
    assert_eq!(ran.json()["outcome"], "completed");
    let volume = ParameterRef { procedure: Some(ProcedureId(0)), index: 0 };
    assert_eq!(rig.sim.parameter(rig.service("A.Fill"), volume), Some(Value::Number(300.0)));
    assert_eq!(rig.taken("A.Fill"), [Start, Reset]);
    assert_eq!(rig.commands(), ["A.Fill.Start", "A.Fill.Reset"]);
    let states: Vec<_> = rig.recorded("state").iter().map(|event| event["state"].clone()).collect();
    assert_eq!(states, ["Starting", "Execute", "Completing", "Completed", "Resetting", "Idle"]);
    rig.resume(&[]).exits(0).says("nothing to resume");
}

#[test]
fn a_refused_recipe_causes_no_write() {
    let plant = format!("{PLANT}routes: [{{from: A.Pressure, to: B.Upstream}}]");
    let rig = Rig::new(
        &plant,
        "steps: {a: [start: A.Dose]}\ntransitions: [{from: a, to: end, when: A.Dose is Completed}]",
    );
    let result = rig.run().exits(1).json();
    assert_eq!((&result["outcome"], &result["findings"][0]["kind"]), (&"refused".into(), &"stuck".into()));
    rig.folder.write("recipe.yaml", format!("version: 1{FILL}"));
    assert_eq!(
        rig.folder.run(&[RUN, &["--set", "volume=6"]].concat()).exits(1).json()["findings"][0]["kind"],
        "invalid"
    );
    assert_eq!(rig.sim.writes(), 0);
}

#[test]
fn a_recipe_that_verifies_from_idle_is_refused_from_a_live_state_that_it_cannot_finish_from() {
    let completed = (ServiceId(1), ServiceState::new(State::Completed, ProcedureId(0)));
    let rig = Rig::with(PLANT, FILL, |setup, _| setup.begins.push(completed));
    rig.folder.run(&["verify", "live.yaml", "recipe.yaml"]).exits(0);
    rig.run().exits(1).says("A.Fill is Completed");
    assert_eq!(rig.sim.writes(), 0);
}

#[test]
fn the_runtime_gives_the_commands_of_its_own_dependencies_also_after_the_end() {
    let rules = "dependencies:
  - {sync: B.Stir.Stop, with: A.Dose.Stop}
  - {force: B.Stir.Start, when: A.Dose is Execute}
  - {force: A.Fill.Start, when: B.Stir is Stopped}";
    let recipe = "steps: {a: [start: A.Dose], b: [stop: A.Dose]}
transitions: [{from: a, to: b, when: B.Stir is Execute}, {from: b, to: end}]";
    let rig = Rig::new(&format!("{PLANT}{rules}"), recipe);
    rig.run().exits(0);
    assert_eq!(
        rig.commands(),
        ["A.Dose.Start", "B.Stir.Start", "A.Dose.Stop", "B.Stir.Stop", "A.Fill.Start"]
    );
    assert_eq!(rig.taken("B.Stir"), [Start, Stop]);
}

#[test]
fn a_module_s_own_dependencies_are_left_to_it() {
    let rules = "dependencies:
  - {sync: B.Stir.Start, with: A.Dose.Start, enforced_by: module}
  - {invoke: A.Dose.Complete, when: A.Fill is Execute, enforced_by: module}";
    let recipe = "steps: {a: [start: A.Dose], b: [start: A.Fill], c: [complete: B.Stir]}
transitions:
  - {from: a, to: b, when: B.Stir is Execute}
  - {from: b, to: c, when: A.Fill is Completed}
  - {from: c, to: end, when: A.Dose is Completed}";
    let rig = Rig::new(&format!("{PLANT}{rules}"), recipe);
    rig.run().exits(0);
    assert_eq!(rig.commands(), ["A.Dose.Start", "A.Fill.Start", "B.Stir.Complete"]);
    assert_eq!(rig.recorded("module-command").len(), 2);
}

#[test]
fn a_start_waits_until_two_pressures_are_within_their_band_and_says_so() {
    let band = "connections: [{from: A, to: B, guards: A.Dose, compare: {from: Pressure, to: Pressure, above: 0.2, below: 0.1}}]";
    let rig =
        Rig::new(&format!("{PLANT}{band}"), "steps: {a: [start: A.Dose]}\ntransitions: [{from: a, to: end}]");
    rig.sim.set_signal(rig.signal("B.Pressure"), Some(2000.0));
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(1.85));
    let mut run = rig.spawn(RUN);
    run.shows("waiting: step a waits to start A.Dose");
    run.shows("the boundary between A and B");
    assert_eq!(rig.taken("A.Dose"), []);
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(2.2));
    run.finish().exits(0);
    assert_eq!(rig.taken("A.Dose"), [Start]);
}

#[test]
fn a_routed_value_arrives_converted_and_goes_bad_with_its_source() {
    let plant = format!("{PLANT}routes: [{{from: A.Pressure, to: B.Upstream}}]");
    let rig =
        Rig::new(&plant, "steps: {a: []}\ntransitions: [{from: a, to: end, when: confirmed \"Done?\"}]");
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(1.5));
    let mut run = rig.spawn(RUN);
    eventually(|| rig.sim.input(InputId(0)) == Some(Value::Number(1500.0)));
    rig.runtime.block_on(rig.sim.end(ModuleId(0)));
    eventually(|| rig.sim.input(InputId(0)).is_none());
    run.shows("ALARM");
    run.types("yes");
    run.finish().exits(0);
}

#[test]
fn a_routed_value_beyond_its_input_s_limits_arrives_as_bad() {
    let plant = PLANT.replace("{unit: mbar}", "{unit: mbar, max: 2000}")
        + "routes: [{from: A.Pressure, to: B.Upstream}]";
    let rig = Rig::new(&plant, "do: {wait: confirmed \"Done?\"}");
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(1.5));
    let mut run = rig.spawn(RUN);
    eventually(|| rig.sim.input(InputId(0)) == Some(Value::Number(1500.0)));
    rig.sim.set_signal(rig.signal("A.Pressure"), Some(2.5));
    run.shows("beyond the input's limits");
    eventually(|| rig.sim.input(InputId(0)).is_none());
}

#[test]
fn questions_are_asked_at_the_terminal_and_the_answers_recorded() {
    let recipe = "steps: {a: [start: A.Dose], b: [complete: A.Dose]}
transitions: [{from: a, to: b, when: 'A.Dose is Execute and confirmed \"Sample taken?\"'}, {from: b, to: end}]";
    let rig = Rig::new(PLANT, recipe);
    let mut run = rig.spawn(&[RUN, &["--user", "night shift"]].concat());
    run.shows("> Sample taken?");
    run.types("no");
    run.shows("no to");
    rig.sim.ask(rig.service("A.Dose"), 7);
    eventually(|| rig.recorded("question").len() == 2);
    assert_eq!(rig.taken("A.Dose"), [Start]);
    run.types("2");
    eventually(|| rig.sim.answers(rig.service("A.Dose")) == [(7, 2)]);
    run.types("yes");
    run.finish().exits(0);
    assert_eq!(rig.taken("A.Dose"), [Start, Complete]);
    assert!(rig.recorded("operator").iter().all(|event| event["user"] == "night shift"));
}

#[test]
fn recipes_run_side_by_side_alone_if_independent_and_together_if_not() {
    let stir = "version: 1\nsteps: {a: [start: B.Stir, complete: B.Stir, reset: B.Stir]}\ntransitions: [{from: a, to: end, when: B.Stir is Idle}]";
    let also = [RUN, &["--also", "stir.yaml"]].concat();
    let batches = |rules: &str, code| {
        let rig = Rig::new(&format!("{PLANT}{rules}"), FILL);
        rig.folder.write("stir.yaml", stir);
        let count = rig.folder.run(&also).exits(code).json()["batches"].as_array().unwrap().len();
        (count, rig.taken("A.Fill").len() + rig.taken("B.Stir").len())
    };
    assert_eq!(batches("", 0), (2, 5));
    let exclusion = "dependencies: [{enable: A.Fill.Start, when: B.Stir is Idle}, {enable: B.Stir.Start, when: A.Fill is Idle}]\n";
    let never = "never: [A.Fill is Execute and B.Stir is Execute]";
    assert_eq!(batches(&format!("{exclusion}{never}"), 0), (1, 5));
    assert_eq!(batches(never, 1), (1, 0));
}

#[test]
fn recipes_that_run_as_one_batch_keep_their_windows_and_cannot_count_on_their_fault_steps() {
    let rig = Rig::new(PLANT, "do: [{run: A.Dose, until: after 1h, at_most: 1s}]");
    let also = [RUN, &["--also", "other.yaml"]].concat();
    let other = "version: 1\ndo: [{abort: A.Fill, if: active}, wait: A.Dose reached Execute]\non_fault: [wait: after 1s]";
    rig.folder.write("other.yaml", format!("{other}\nfaults: 1"));
    rig.folder.run(&also).exits(1).says("run as one batch").says("asks for those of other");
    assert_eq!(rig.sim.writes(), 0);
    rig.folder.write("other.yaml", other);
    rig.folder
        .run(&also)
        .exits(4)
        .says("recipe/keep_A.Dose is over its greatest duration")
        .says("leaves out its Abort");
}

#[test]
fn recipes_with_parameters_run_on_modules_made_from_vendors_files() {
    let Some(shared) = shared() else { return };
    for file in [
        "2025-11-18-Zenon_HC10_MTP_V3.0.0.aml",
        "2025-11-10-HC20-Zenon_v1.0.0.aml",
        "HC30_manifest.aml",
        "2026-05-18-HC30_Stirring_V8.aml",
        "Dosiermodul._1.1.0__edited.zip",
    ] {
        let plant = format!(
            "modules: {{M: {{mtp: {:?}, endpoint: 'opc.tcp://127.0.0.1:1'}}}}",
            shared.join("corpus/mtp").join(file)
        );
        let rig = Rig::new(&plant, "");
        let plant = &rig.project.plant;
        let procedures = plant
            .service_ids()
            .flat_map(|id| plant[id].procedure_ids().map(move |procedure| (id, procedure)));
        let mut usable = procedures.filter(|&(id, procedure)| plant[id][procedure].unusable.is_none());
        let takes = |parameter: &polgate_model::Parameter, value: f64| {
            parameter.admit(&polgate_model::Quantity { value: Value::Number(value), unit: None })
                == Ok(Some(Value::Number(value)))
        };
        let (service, procedure, index) = usable
            .find_map(|(id, procedure)| {
                Some((
                    id,
                    procedure,
                    plant[id][procedure].parameters.iter().position(|each| takes(each, 3.0))?,
                ))
            })
            .unwrap_or_else(|| panic!("{file} has no procedure with a parameter"));
        let (name, described) = (plant.service_name(service), &plant[service][procedure]);
        let start = serde_json::json!({ "start": format!("{name}.\"{}\"", described.name), "with": { &described.parameters[index].name: 3 } });
        let end = if described.self_completing { String::new() } else { format!("complete: '{name}', ") };
        let recipe = format!(
            "version: 1\nsteps: {{a: [{start}, {end}reset: '{name}']}}\ntransitions: [{{from: a, to: end, when: '{name} is Idle'}}]"
        );
        rig.folder.write("recipe.yaml", recipe);
        rig.run().exits(0);
        assert_eq!(
            rig.sim.parameter(service, ParameterRef { procedure: Some(procedure), index }),
            Some(Value::Number(3.0)),
            "{file}"
        );
        assert_eq!(rig.sim.taken(service).last(), Some(&Reset), "{file}");
    }
}

#[test]
fn a_recipe_runs_on_a_module_of_another_stack_as_a_separate_client_confirms() {
    let folder = Folder::new();
    let Some((peer, python)) = Peer::mtppy(&folder.path().join("manifest.aml")).zip(mtppy_python()) else {
        return;
    };
    folder.write(
        "live.yaml",
        format!("version: 1\nmodules: {{P: {{mtp: manifest.aml, endpoint: '{}'}}}}", peer.endpoint()),
    );
    folder.write(
        "recipe.yaml",
        "version: 1
steps:
  both: [{start: P.Stir, with: {Speed: 250}}, {start: P.Dose.Timed, with: {Duration: 1}}]
  tidy: [complete: P.Stir, reset: P.Stir]
transitions:
  - {from: both, to: tidy, when: P.Dose is Completed}
  - {from: tidy, to: end, when: P.Stir is Idle}",
    );
    folder.run(RUN).exits(0).says("P.Dose reports Elapsed");

    let module = polgate_mtp::read(folder.path().join("manifest.aml")).unwrap();
    let (dose, stir) = (module.service("Dose").unwrap(), module.service("Stir").unwrap());
    let speed = &stir.procedures[0].parameters[0].assembly;
    let nodes = [
        dose.control.node(polgate_mtp::Attr::StateCur),
        stir.control.node(polgate_mtp::Attr::StateCur),
        speed.node(polgate_mtp::Attr::VOut),
    ];
    let addresses = nodes.map(|node| match &node.unwrap().id {
        polgate_mtp::NodeId {
            namespace: polgate_mtp::Namespace::Index(index),
            identifier: polgate_mtp::Identifier::String(name),
        } => format!("ns={index};s={name}"),
        other => panic!("{other:?}"),
    });
    let script = "import sys, opcua\nwith opcua.Client(sys.argv[1]) as c: print(*(int(c.get_node(n).get_value()) for n in sys.argv[2:]))";
    let read = std::process::Command::new(python)
        .args(["-c", script, &peer.endpoint()])
        .args(addresses)
        .output()
        .unwrap();
    crate::support::Ran::from(read).exits(0).says(&format!(
        "{} {} 250",
        State::Completed.code(),
        State::Idle.code()
    ));
}

#[test]
fn the_example_s_three_phases_run_one_after_another_on_the_simulator() {
    let (folder, checkout) = (Folder::new(), polgate_testkit::checkout());
    let path = |name: &str| checkout.join(name).display().to_string();
    let simulate = folder.command(&[
        "simulate",
        &path("examples/plant.yaml"),
        "--write-plant",
        "out/live.yaml",
        "--speed",
        "20",
    ]);
    let mut simulator = Started::new(simulate, folder.path());
    simulator.shows("serving");
    let run = |recipe: &str, more: &[&str]| {
        folder.run(
            &[&["run", "out/live.yaml", &path(&format!("recipes/{recipe}.yaml")), "--data", "data"], more]
                .concat(),
        )
    };
    run("run", &[]).exits(1);
    run("start-up", &[]).exits(0);
    run("run", &["--set", "duration=2s"]).exits(0);
    run("wrong-closes-solvent", &[]).exits(1);
    run("shut-down", &[]).exits(0).says("BP21.Dose got Complete from its module");
    folder.run(&["record", "--data", "data", "2"]).exits(0).says("BP11.Fill reports");
    simulator.signal("TERM");
    simulator.finish().exits(0);
}

#[test]
fn the_demo_needs_no_files_and_leaves_none() {
    let folder = Folder::new();
    folder
        .run(&["demo"])
        .exits(0)
        .says("refused. The modules have counted 0 writes")
        .says("start-up: completed");
    assert!(!folder.path().join("batches").exists());
}
