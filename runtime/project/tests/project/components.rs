//! Components, and calls to them.

use std::fs;

use polgate_model::Chart;
use polgate_project::{Diagnostics, Project};
use tempfile::TempDir;

use crate::support::{check, outline, plant};

const FILL: &str = "version: 1\ncomponent: fill\nrevision: 1.10\nroles: {tank: a tank}\nparameters: {v: {unit: l, max: 5}}
requires: {tank.Inert: Completed}\nleaves: {tank.Fill: Completed}\ndo: {start: tank.Fill, with: {Volume: $v}}";

fn library() -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    let calling = |name: &str, body: &str| {
        format!(
            "version: 1\ncomponent: {name}\nrevision: 1\nroles: {{m: ~}}\nparameters: {{x: 500 ml}}\ndo: {body}"
        )
    };
    for (name, text) in [
        ("fill", FILL.to_owned()),
        ("outer", calling("outer", "{call: fill.yaml, revision: 1.10, roles: {tank: m}, with: {v: $x}}")),
        ("ping", calling("ping", "{call: pong.yaml, roles: {m: m}}")),
        ("pong", calling("pong", "{call: ../lib/ping.yaml, roles: {m: m}}")),
        ("reaching", calling("reaching", "{start: B.Run}")),
        ("plain", "version: 1".to_owned()),
    ] {
        fs::write(folder.path().join(format!("lib/{name}.yaml")), text).unwrap();
    }
    folder
}

fn read(project: &Project, folder: &TempDir, text: &str) -> Result<Chart, Diagnostics> {
    project.recipe_from_text(folder.path().join("recipe.yaml").to_str().unwrap(), text)
}

#[test]
fn calls_nest_and_pass_on_roles_and_values() {
    let (project, folder) = (plant(""), library());
    let chart =
        read(&project, &folder, "version: 1\ndo: {call: lib/outer.yaml, roles: {m: A}, with: {x: 700}}")
            .unwrap();
    assert_eq!(
        outline(&project, &chart)[4..7],
        [
            "outer/fill/requires -> outer/fill/start_A.Fill when A.Inert is Completed",
            "outer/fill/start_A.Fill -> outer/fill/leaves when true",
            "outer/fill/leaves -> finish when A.Fill is Completed",
        ]
    );
    let start = &chart.steps[1].actions[0];
    assert_eq!((start.assignments()[0].quantity.to_string(), start.origin.line), ("700 ml".to_owned(), 8));
    assert!(start.origin.file.ends_with("fill.yaml"));
    assert_eq!(chart.sources.len(), 3, "a proof covers the components' files too");
}

#[test]
fn a_component_alone_begins_in_what_it_requires() {
    let (project, folder) = (plant(""), library());
    let path = folder.path().join("lib/fill.yaml");
    let chart = project.recipe(&path, &[("tank".into(), "A".into()), ("v".into(), "1".into())]).unwrap();
    assert_eq!(project.plant.state_text(chart.begins[0].0, chart.begins[0].1), "A.Inert is Completed");
    // A run, or a recipe before it, begins from other states.
    assert!(chart.steps[0].actions.is_empty());
    assert!(project.plant.condition_text(&chart.transitions[0].when).contains("A.Inert is Completed"));
    let said = project.recipe(&path, &[]).unwrap_err().to_string();
    assert!(said.contains("--set tank=MODULE") && said.contains("--set v=VALUE"), "{said}");
}

#[test]
fn mistakes_in_a_call() {
    let (project, folder) = (plant(""), library());
    for (marked, error) in [
        ("{call: §lib/absent.yaml}", "[unreadable]"),
        ("{call: §lib}", "no component file"),
        ("{call: §lib/plain.yaml}", "no key `component`"),
        ("§{call: lib/fill.yaml, with: {v: 1}}", "no module plays the role `tank`"),
        ("{call: lib/fill.yaml, roles: {§tnak: A}, with: {v: 1}}", "did you mean `tank`?"),
        ("§{call: lib/fill.yaml, roles: {tank: A}}", "`v` has no value"),
        ("{call: lib/fill.yaml, roles: {tank: A}, with: {v: §6000 ml}}", "above the max of 5"),
        ("{call: lib/fill.yaml, roles: {tank: A}, with: {v: 1}, revision: §1.1}", "revision 1.10, not 1.1"),
    ] {
        check(|text| read(&project, &folder, text), &format!("version: 1\ndo: {marked}"), &[error]);
    }
    for (call, error) in [
        ("lib/ping.yaml, roles: {m: A}", "ping calls pong calls ping"),
        ("lib/reaching.yaml, roles: {m: A}", "no role `B`"),
        ("lib/outer.yaml, roles: {m: B}", "B has no service `Fill`"),
    ] {
        let said =
            read(&project, &folder, &format!("version: 1\ndo: {{call: {call}}}")).unwrap_err().to_string();
        assert!(said.contains(error), "{said}");
    }
}
