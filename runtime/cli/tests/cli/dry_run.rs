//! `polgate dry-run`, and scenarios in `polgate simulate`.

use std::collections::BTreeMap;
use std::fs;

use polgate_model::{Command, ModuleId, State, Target};
use serde_json::Value;

use crate::rig::{Rig, Started, eventually};
use crate::support::{Folder, Ran};

const PLANT: &str = "version: 1\nmodules: {M: {signals: [Level], services: {Fill: self-completing}}}";
const RECIPE: &str = "version: 1
parameters: {rest: 1 min}
steps: {fill: [start: M.Fill], rest: []}
transitions: [{from: fill, to: rest, when: M.Level >= 3}, {from: rest, to: end, when: after $rest}]";

fn folder(scenario: &str) -> Folder {
    let folder = Folder::new();
    folder.write("plant.yaml", PLANT);
    folder.write("recipe.yaml", RECIPE);
    folder.write("scenario.yaml", format!("version: 1\n{scenario}"));
    folder
}

fn dry_run(folder: &Folder, more: &[&str]) -> Ran {
    folder.run(&[&["dry-run", "plant.yaml", "recipe.yaml", "--scenario", "scenario.yaml"], more].concat())
}

/// Simulates a plant, and runs a recipe on it over OPC UA.
fn run_live(folder: &Folder, [plant, recipe]: [&str; 2], simulate: &[&str], run: &[&str]) -> Ran {
    let arguments = [&["simulate", plant, "--write-plant", "live.yaml", "--speed", "20"], simulate].concat();
    let mut simulator = Started::new(folder.command(&arguments), folder.path());
    simulator.shows("serving");
    folder.run(&[&["run", "live.yaml", recipe, "--data", "data"], run].concat()).exits(0);
    folder.run(&["record", "--data", "data", "--json"]).exits(0)
}

#[test]
fn it_gives_the_duration_and_draws_the_chart() {
    let folder = folder("");
    let result = dry_run(&folder, &["--set", "rest=24h", "--gantt", "batch.svg", "--json"]).exits(0).json();
    assert_eq!((&result["outcome"], &result["verdict"]), (&"completed".into(), &"verified".into()));
    assert_eq!(result["duration"], 86_400.0);
    assert!(fs::read_to_string(folder.path().join("batch.svg")).unwrap().starts_with("<svg"));
    dry_run(&folder, &["--gantt", "batch.html"]).exits(0).says("critical path").says("made up");
    assert!(fs::read_to_string(folder.path().join("batch.html")).unwrap().starts_with("<!DOCTYPE html>"));
    dry_run(&folder, &["--gantt", "recipe.yaml"]).exits(2).says(".svg or .html");
}

#[test]
fn the_exit_code_says_what_came_of_it() {
    dry_run(&folder("signals: {M.Level: 1}"), &[]).exits(4).says("waits for M.Level >= 3");
    dry_run(&folder("signals: {M.Level: 1}\nexpect: {outcome: held}"), &[]).exits(0);
    dry_run(&folder("expect: {at_most: 59s}"), &[]).exits(1).says("FAILED  at most 59s: it takes 1m");
    dry_run(&folder("signals: {M.Levle: 1}"), &[]).exits(2).says("scenario.yaml:2");
    let stuck = folder("");
    stuck.write("recipe.yaml", RECIPE.replace("M.Level >= 3", "M.Fill is Held"));
    assert_eq!(dry_run(&stuck, &["--json"]).exits(1).json()["outcome"], "refused");
}

#[test]
fn the_simulator_plays_a_scenario_too() {
    let folder = folder(
        "durations: {M.Fill: {until: M.Level >= 3}}
signals: {M.Level: {initial: 0, rates: {while: M.Fill is Execute, by: 1, per: 5s}}}",
    );
    // Without the scenario the level would rest at 0.
    run_live(&folder, ["plant.yaml", "recipe.yaml"], &["--scenario", "scenario.yaml"], &["--set", "rest=1s"]);
}

#[test]
fn the_simulator_takes_a_module_out_of_reach_for_a_while() {
    let folder = folder("events: [{at: 0s, disconnect: M, for: 60s}]");
    let arguments = [
        "simulate",
        "plant.yaml",
        "--write-plant",
        "live.yaml",
        "--speed",
        "20",
        "--scenario",
        "scenario.yaml",
    ];
    let mut simulator = Started::new(folder.command(&arguments), folder.path());
    simulator.shows("M is out of reach");
    simulator.shows("M is back");
    folder.run(&["doctor", "live.yaml"]).exits(0);

    folder.write("scenario.yaml", "version: 1\nevents: [{at: 0s, disconnect: M}]");
    let mut simulator = Started::new(folder.command(&arguments), folder.path());
    simulator.shows("M is out of reach");
    folder.run(&["doctor", "live.yaml"]).exits(4);
}

#[test]
fn it_begins_from_the_live_plant_and_writes_nothing() {
    // A run would write to M.Follow before its first step, to let the module command it.
    let plant = "modules: {M: {signals: [Level], services: {Stir: continuous, Follow: continuous}}}
dependencies: [{sync: M.Follow.Stop, with: M.Stir.Stop, enforced_by: module}]";
    let rig = Rig::new(plant, "do: [wait: M.Level > 5, complete: M.Stir]");
    let dry_run =
        |more: &[&str]| rig.folder.run(&[&["dry-run", "live.yaml", "recipe.yaml", "--json"], more].concat());
    assert_eq!(dry_run(&["--live"]).exits(1).json()["outcome"], "refused");
    assert!(rig.sim.operate(Target::new(rig.service("M.Stir"), Command::Start)));
    eventually(|| rig.state("M.Stir") == State::Execute);
    dry_run(&[]).exits(1);
    for (level, duration) in [(1.0, 60.0), (6.0, 0.0)] {
        rig.sim.set_signal(rig.signal("M.Level"), Some(level));
        assert_eq!(dry_run(&["--live"]).exits(0).json()["duration"], duration);
    }
    assert_eq!((rig.sim.writes(), rig.state("M.Stir")), (0, State::Execute));
    rig.run().exits(0);
    assert_ne!(rig.sim.writes(), 0);

    rig.runtime.block_on(rig.sim.end(ModuleId(0)));
    dry_run(&["--live"]).exits(4).says("M cannot be reached");
    rig.folder.run(&["dry-run", "plant.yaml", "recipe.yaml", "--live"]).exits(2).says("has no endpoint");
}

#[test]
fn verify_gives_the_ends_and_the_windows_that_cannot_be_met() {
    let folder = Folder::new();
    folder.write("plant.yaml", format!("{PLANT}\ndurations: {{M.Fill: {{at_least: 5min, at_most: 8min}}}}"));
    folder.write("recipe.yaml", "version: 1\ndo: [{run: M.Fill, at_most: 4min}]");
    let verify = ["verify", "plant.yaml", "recipe.yaml"];
    folder.run(&verify).exits(0).says("recipe.yaml:2").says("cannot keep to its greatest duration of 4m");
    folder.write("recipe.yaml", "version: 1\ndo: [run: M.Fill, wait: after 1min]");
    let timing = &folder.run(&[&verify[..], &["--json"]].concat()).exits(0).json()["timing"];
    assert_eq!((&timing["earliest"], &timing["latest"]), (&360.0.into(), &543.0.into()));
}

#[test]
fn a_window_is_kept_over_opc_ua() {
    let plant = "modules: {M: {signals: [Level], services: {Stir: continuous}}}";
    let recipe = "do: [{run: M.Stir, until: M.Level > 5, at_most: 1s}]\non_fault: [{stop: M.Stir, if: active}, wait: M.Stir is Stopped, {abort: M.Stir, if: active}]";
    let rig = Rig::new(plant, recipe);
    assert_eq!(rig.run().exits(4).says("over its greatest duration of 1s").json()["outcome"], "stopped");
    assert_eq!(rig.taken("M.Stir"), [Command::Start, Command::Stop]);
}

#[test]
fn a_dry_run_and_a_run_of_the_example_send_each_service_the_same_commands() {
    assert_eq!(commanded_alike("recipes/shut-down.yaml", &[]), 16);
}

#[test]
fn so_do_those_of_the_example_that_is_built_from_the_library() {
    assert_eq!(commanded_alike("recipes/trial-batch.yaml", &["--set", "hold=1 s", "--set", "dosing=1 s"]), 8);
}

/// How many services get commands.
fn commanded_alike(recipe: &str, values: &[&str]) -> usize {
    let path = |name: &str| polgate_testkit::checkout().join(name).display().to_string();
    let (folder, plant, recipe) = (Folder::new(), path("examples/plant.yaml"), path(recipe));
    let by_service = |commands: &mut dyn Iterator<Item = &Value>| {
        let mut sent = BTreeMap::<_, Vec<_>>::new();
        commands.for_each(|each| {
            sent.entry(each["service"].to_string()).or_default().push(each["command"].clone())
        });
        sent
    };
    let dry = folder.run(&[&["dry-run", &plant, &recipe, "--json"], values].concat()).exits(0).json();
    let record = run_live(&folder, [&plant, &recipe], &["--recipe", &recipe], values).json();
    let live = by_service(
        &mut record["events"].as_array().unwrap().iter().filter(|event| event["kind"] == "command"),
    );
    assert_eq!(by_service(&mut dry["commands"].as_array().unwrap().iter()), live);
    live.len()
}

#[test]
fn the_example_that_is_built_from_the_library_passes_its_scenario() {
    let path = |name: &str| polgate_testkit::checkout().join(name).display().to_string();
    let [plant, recipe, scenario] =
        ["examples/plant.yaml", "recipes/trial-batch.yaml", "examples/scenarios/trial-batch.yaml"].map(path);
    let dry_run = ["dry-run", &plant, &recipe, "--scenario", &scenario];
    Folder::new().run(&dry_run).exits(0).says("the link to BP11 is back");
    Folder::new().run(&[&dry_run[..], &["--set", "hold=10"]].concat()).exits(1).says("FAILED  at most 20m");
}

#[test]
fn the_example_recipes_finish_in_the_process_of_the_demo() {
    let file = |name: &str| polgate_testkit::checkout().join(name).to_str().unwrap().to_owned();
    let (plant, scenario) = (file("examples/plant.yaml"), file("examples/scenarios/control-room.yaml"));
    let folder = Folder::new();
    for name in ["start-up", "run", "run-guarded", "shut-down", "trial-batch"] {
        let recipe = file(&format!("recipes/{name}.yaml"));
        let ran = folder.run(&["dry-run", &plant, &recipe, "--scenario", &scenario]);
        ran.exits(0).says(&format!("completed: {name}"));
    }
}
