//! `inspect` and `lint`, and the gate on what MTPs declare.

use polgate_mtp::{Edition, Loop, Module, ProcedureSpec, ServiceSpec};
use serde_json::json;

use crate::support::{Folder, Ran};

fn example(name: &str) -> String {
    polgate_testkit::checkout().join("examples/mtp").join(name).display().to_string()
}

fn corpus(name: &str) -> Option<String> {
    Some(polgate_testkit::shared()?.join("corpus/mtp").join(name).display().to_string())
}

/// Verifies a recipe of one step on a plant whose one module, M, has this MTP.
fn verify(mtp: &str, actions: &str) -> Ran {
    let folder = Folder::new();
    folder.write("plant.yaml", format!("version: 1\nmodules: {{M: {{mtp: '{mtp}'}}}}"));
    folder.write(
        "recipe.yaml",
        format!("version: 1\nsteps: {{only: [{actions}]}}\ntransitions: [{{from: only, to: end}}]"),
    );
    folder.run(&["verify", "plant.yaml", "recipe.yaml", "--json"])
}

#[test]
fn inspect_shows_a_module() {
    let folder = Folder::new();
    let shown = folder.run(&["inspect", &example("dosing.mtp")]).exits(0);
    shown
        .says("procedure ByVolume: id 1, self-completing, the default")
        .says("parameter Volume: analog, 0 to 100 l")
        .says("Pressure is above its alarm limit: high priority")
        .says("The drip tray is wet: high priority");

    let column = folder.run(&["inspect", &example("column.mtp"), "--json"]).exits(0).json();
    let procedure = &column["services"][1]["procedures"][1];
    assert_eq!(
        json!([procedure["name"], procedure["id"], procedure["self_completing"]]),
        json!(["RampDown", 2, true])
    );
    assert_eq!(column["services"][1]["nodes"]["StateCur"], "nsu=urn:polgate:module;s=Distil.StateCur");
    assert_eq!(column["pictures"], json!([{"name": "Column", "symbols": 8, "lines": 13}]));
    let alarm = &column["alarms"][1];
    assert_eq!(
        [&alarm["priority"], &alarm["node"]],
        ["medium", "nsu=urn:polgate:module;s=Temperature.VWHAct"]
    );
    let rule = &column["dependencies"][0];
    assert_eq!(
        [&rule["kind"], &rule["target"], &rule["source"]],
        ["enable", "Distil.Start", "Inert is Completed"]
    );
}

#[test]
fn a_name_cannot_act_on_the_terminal() {
    let folder = Folder::new();
    let module =
        Module::builder("Tank", Edition::default()).service(ServiceSpec::new("a\u{9b}2J\nb")).build();
    folder.write("odd.aml", module.to_aml().unwrap());
    for command in ["inspect", "lint"] {
        let ran = folder.run(&[command, "odd.aml"]).says("a\\u{9b}2J\\nb");
        assert!(!ran.stdout.contains('\u{9b}') && !ran.stderr.contains('\u{9b}'));
    }
}

#[test]
fn lint_fails_on_errors_only() {
    let folder = Folder::new();
    folder.run(&["lint", &example("reactor.mtp")]).exits(0).says("0 errors and 0 warnings");
    let mut module = polgate_mtp::read(example("dosing.mtp")).unwrap();
    module.endpoint = None;
    folder.write("warned.mtp", module.to_mtp().unwrap());
    folder.run(&["lint", "warned.mtp"]).exits(0).says("0 errors and 1 warning ");
    module.services[1].procedures[1].id = 1;
    folder.write("wrong.mtp", module.to_mtp().unwrap());
    folder
        .run(&["lint", "wrong.mtp"])
        .exits(1)
        .says("error M006: procedure ToLevel of Fill repeats the id 1");
    let report = folder.run(&["lint", "wrong.mtp", "--json"]).exits(1).json();
    assert_eq!(json!([report["errors"], report["findings"][1]["code"]]), json!([1, "M006"]));
}

#[test]
fn a_file_that_is_no_mtp_is_bad_input() {
    let folder = Folder::new();
    folder.write("notes.mtp", "notes");
    for command in ["inspect", "lint"] {
        folder.run(&[command, "notes.mtp"]).exits(2).says("notes.mtp: line 1: neither a zip archive nor XML");
        folder.run(&[command, "absent.mtp"]).exits(2).says("absent.mtp: cannot be read");
    }
}

#[test]
fn a_recipe_that_breaks_one_of_a_vendors_relations_is_refused() {
    let Some(mtp) = corpus("Module.zip") else { return };
    let inspected = Folder::new().run(&["inspect", &mtp, "--json"]).exits(0).json();
    assert_eq!(inspected["dependencies"].as_array().unwrap().len(), 42);
    verify(&mtp, "start: M.ServFillLeft, complete: M.ServFillLeft, reset: M.ServFillLeft, start: M.ServMix")
        .exits(0);
    let refused = verify(&mtp, "start: M.ServFillLeft, start: M.ServMix").exits(1).says("Module.zip");
    assert_eq!(refused.json()["findings"][0]["kind"], "stuck");
}

#[test]
fn a_recipe_in_which_two_services_share_equipment_is_refused() {
    let mtp = example("dosing.mtp");
    verify(&mtp, "start: M.Dose, start: M.Fill").exits(0);
    let refused = verify(&mtp, "start: M.Dose, start: M.Drain").exits(1).says("M.Outlet");
    assert_eq!(refused.json()["findings"][0]["kind"], "forbidden");
}

#[test]
fn a_recipe_that_needs_what_the_module_does_not_have_is_refused() {
    let folder = Folder::new();
    let cases = [
        (Edition::LaterDraft, None, "hold: M.Mix", 0),
        (Edition::EarlyDraft, None, "hold: M.Mix", 1),
        (Edition::LaterDraft, Some(Loop::Pause), "stop: M.Mix", 0),
        (Edition::LaterDraft, Some(Loop::Pause), "pause: M.Mix", 1),
    ];
    for (edition, lacks, action, code) in cases {
        let mix = ServiceSpec::new("Mix").procedure(ProcedureSpec::continuous("Mix"));
        let module = Module::builder("Mixer", edition)
            .service(lacks.into_iter().fold(mix, ServiceSpec::without))
            .build();
        let mtp = folder.write("mixer.mtp", module.to_mtp().unwrap());
        verify(mtp.to_str().unwrap(), &format!("start: M.Mix, {action}")).exits(code);
    }
}
