//! `verify`, `analyze` and `net`.

use std::process::Command;

use serde_json::json;

use crate::support::Folder;

const PLANT: &str = "\
version: 1
modules:
  M: {services: {Fill: self-completing, Run: continuous}}
dependencies:
  - {enable: M.Run.Start, when: M.Fill is Completed}
";

const FILL: &str = "\
version: 1
name: fill
parameters: {wait: {default: 5, unit: s}}
steps: {fill: [start: M.Fill]}
transitions: [{from: fill, to: end}]
";

const RUN: &str = "\
version: 1
name: run
steps: {run: [start: M.Run]}
transitions: [{from: run, to: end}]
";

fn folder() -> Folder {
    let folder = Folder::new();
    for (name, text) in [("plant.yaml", PLANT), ("fill.yaml", FILL), ("run.yaml", RUN)] {
        folder.write(name, text);
    }
    folder
}

#[test]
fn a_refusal_is_drawn_in_both_files() {
    let ran = folder().run(&["verify", "plant.yaml", "run.yaml"]).exits(1);
    assert!(ran.stdout.starts_with("refused: this recipe can get stuck\n"), "{ran:?}");
    ran.says("[run.yaml:3:")
        .says("waits here for ever")
        .says("[plant.yaml:5:")
        .says("hint: nothing starts M.Fill");
    let verdict = folder().run(&["verify", "plant.yaml", "run.yaml", "--json"]).exits(1).json();
    assert_eq!((&verdict["verdict"], &verdict["findings"][0]["kind"]), (&json!("refused"), &json!("stuck")));
    assert!(verdict["findings"][0]["message"].is_string() && verdict["findings"][0]["trace"][0].is_string());
    assert!(verdict["warnings"].is_array() && verdict["assumptions"].is_array());
}

#[test]
fn recipes_are_checked_one_after_another() {
    let folder = folder();
    let verdict = folder
        .run(&["verify", "plant.yaml", "fill.yaml", "run.yaml", "--set", "wait=9", "--json"])
        .exits(0)
        .json();
    assert_eq!((&verdict["verdict"], &verdict["recipes"][1]["recipe"]), (&json!("verified"), &json!("run")));
    folder
        .run(&["verify", "plant.yaml", "fill.yaml", "fill.yaml", "run.yaml"])
        .exits(1)
        .says("add `reset: M.Fill`")
        .says("not checked");
    folder
        .run(&["verify", "plant.yaml", "fill.yaml", "run.yaml", "--set", "weight=9"])
        .exits(2)
        .says("`weight`");
}

#[test]
fn reductions_and_firing_sequences_are_shown_on_request() {
    let folder = folder();
    let verify = |flags: &[&str]| folder.run(&[&["verify", "plant.yaml", "fill.yaml"], flags].concat());
    verify(&["--explain"]).exits(0).says("DR2A removed 9 places and 5 transitions\n    M.Run");
    verify(&["--firing-sequence"]).exits(0).says("Step_fill_1_M_Fill_Start").says("fill starts M.Fill");
    let states = |flag| verify(&[flag, "--json"]).exits(0).json()["states"].clone();
    assert_eq!([states("--no-reduce"), states("--explicit"), states("--all")], ["9", "9", "3"]);
    verify(&["--time-limit", "0s"]).exits(3).says("undecided").says("the time allowed ran out");
}

#[test]
fn a_plant_and_its_exported_net_have_the_same_analysis() {
    let folder = folder();
    for flags in [&[][..], &["--published"]] {
        let net = folder.run(&[&["net", "plant.yaml", "--format", "pnml"], flags].concat()).exits(0);
        folder.write("net.pnml", net.stdout);
        let of_plant = folder.run(&[&["analyze", "plant.yaml", "--json"], flags].concat()).exits(0).json();
        let of_net = folder.run(&["analyze", "net.pnml", "--json"]).exits(0).json();
        assert_eq!(of_plant["markings"], "256");
        for key in ["markings", "deadlock", "live", "reversible", "dead_transitions"] {
            assert!(!of_net[key].is_null() && of_plant[key] == of_net[key], "{key}: {of_plant} {of_net}");
        }
    }
}

#[test]
fn analyze_answers_questions_and_draws_small_nets() {
    let folder = folder();
    let analyze = |flags: &[&str]| folder.run(&[&["analyze", "plant.yaml"], flags].concat());
    analyze(&["--can", "M.Run is Starting"])
        .exits(0)
        .says("M.Fill becomes Completed")
        .says("someone starts M.Run");
    analyze(&["--can", "M.Ruin is Idle"]).exits(2).says("Run");
    analyze(&["--graph", "dot"]).exits(0).says("digraph").says("M_Run_Start");
    analyze(&["--time-limit", "0s"]).exits(3).says("undecided");
    folder.write("bad.pnml", "<pnml>");
    folder.run(&["analyze", "bad.pnml"]).exits(2).says("bad.pnml");
    folder.run(&["analyze", "absent.pnml"]).exits(2).says("absent.pnml: cannot be read");
}

#[test]
fn net_writes_every_format() {
    let folder = folder();
    let net = |flags: &[&str]| folder.run(&[&["net", "plant.yaml"], flags].concat()).exits(0);
    assert_eq!(
        net(&["--format", "stats", "--json"]).json(),
        json!({"places": 32, "transitions": 90, "arcs": 181})
    );
    for (format, text) in [
        ("tina", "M_Fill_Completed?1"),
        ("dot", "digraph"),
        ("matrix", "M.Fill is Completed E1"),
        ("csv", "source,M.Run.Start"),
    ] {
        net(&["--format", format]).says(text);
    }
    net(&["fill.yaml", "--reduced", "--format", "svg"]).says("<svg");
    let places = |flags: &[&str]| net(flags).json()["places"].as_u64().unwrap();
    assert_eq!((places(&["fill.yaml", "--json"]), places(&["fill.yaml", "--reduced", "--json"])), (36, 10));
}

#[test]
fn the_families_are_verified_and_their_one_mistake_is_found() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let folder = Folder::new();
    let causes = [
        ("star", "add `reset: D11.Dose`"),
        ("line", "T6.Take"),
        ("ring", "circular wait"),
        ("mesh", "add `reset: D11.Dose`"),
    ];
    for (family, cause) in causes {
        for faulty in [false, true] {
            let mut generate = Command::new("python3");
            generate.arg(shared.join("cases/families.py")).args([family, "12"]).arg(folder.path());
            assert!(generate.args(faulty.then_some("--faulty")).status().unwrap().success());
            let ran = folder
                .run(&["verify", "plant.yaml", "recipe.yaml", "--time-limit", "1h"])
                .exits(faulty.into());
            ran.says(if faulty { cause } else { "verified" });
        }
    }
}

#[test]
fn faults_are_proved_on_request() {
    let folder = folder();
    folder
        .run(&["verify", "plant.yaml", "fill.yaml", "--faults", "1"])
        .exits(1)
        .says("has no `on_fault`")
        .says("fault: M.Fill goes to");
    folder.run(&["verify", "plant.yaml", "fill.yaml", "--faults", "10"]).exits(2);
}
