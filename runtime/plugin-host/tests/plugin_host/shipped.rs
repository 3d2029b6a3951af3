//! The plugins in plugins/, as they are committed.

use std::collections::BTreeSet;
use std::path::Path;

use polgate_gate::{Decision, FindingKind};
use polgate_project::Project;

use crate::support::*;

/// One module from an MTP, whose endpoint is overridden.
fn plant_of(mtp: &Path) -> String {
    format!("version: 1\nmodules: {{M: {{mtp: {mtp:?}, endpoint: 'opc.tcp://127.0.0.1:4840'}}}}\n")
}

const SERVED: &str = "plugins: [{path: it.wasm, modules: [M]}]";

#[test]
fn dosing_without_inerting_is_refused_only_with_the_plugin() {
    let plant = plant_of(&in_checkout("examples/mtp/dosing.mtp"));
    let recipe = recipe("{start: M.Dose, with: {Flow: 1}}", "M.Dose is Execute");
    assert_eq!(verify(&load(&[], &plant).unwrap(), &recipe).decision, Decision::Verified);

    let verdict = verify(&load(&built(DOSING), &(plant + SERVED)).unwrap(), &recipe);
    let [finding] = &verdict.findings[..] else { panic!("{verdict:?}") };
    assert_eq!((finding.kind, &finding.plugins[..]), (FindingKind::Stuck, &["dosing".to_owned()][..]));
    assert!(finding.message.contains("solvent may move only once the tank is under nitrogen"), "{finding:?}");
}

#[test]
fn dosing_is_not_for_another_type_or_version() {
    let plant = plant_of(&in_checkout("examples/mtp/column.mtp")) + SERVED;
    fails_saying(load(&built(DOSING), &plant), &["is for Dosing version 1, but M is Column version 1.0.0"]);

    let mut module = polgate_mtp::read(in_checkout("examples/mtp/dosing.mtp")).unwrap();
    module.version = Some("10.1".into());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, module.to_aml().unwrap()).unwrap();
    fails_saying(load(&built(DOSING), &(plant_of(file.path()) + SERVED)), &["but M is Dosing version 10.1"]);
}

#[test]
fn dosing_gives_the_rules_of_the_reference_plant() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let inside = |project: Project| -> BTreeSet<_> {
        let plant = &project.plant;
        let own = plant.dependencies.iter().filter(|each| each.enforced_by == polgate_model::Party::Module);
        own.map(|each| plant.dependency_text(each)).filter(|text| text.contains("BP11")).collect()
    };
    let expected = inside(Project::load(&shared.join("cases/reference-plant/plant.yaml")).unwrap());
    let plant = (plant_of(&in_checkout("examples/mtp/dosing.mtp")) + SERVED)
        .replace("M:", "BP11:")
        .replace("[M]", "[BP11]");
    assert_eq!(expected.len(), 11);
    assert_eq!(inside(load(&built(DOSING), &plant).unwrap()), expected);
}

#[test]
fn services_of_a_public_mtp_take_turns_at_their_pump() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let plant = plant_of(&shared.join("corpus/mtp/2025-11-18-Zenon_HC10_MTP_V3.0.0.aml"));
    let both =
        "start: M.HC10_Dosing.HC10_Dosing_Volume_Y22, start: M.HC10_Conveying.HC10_Conveying_Duration_Y20";
    let recipe = recipe(both, "M.HC10_Conveying is Completed");
    let alone = verify(&load(&[], &plant).unwrap(), &recipe);
    assert!(alone.findings.iter().any(|finding| finding.kind == FindingKind::Forbidden), "{alone:?}");

    let project = load(&built("plugins/shared-equipment/shared-equipment.wasm"), &(plant + SERVED)).unwrap();
    let guarded: Vec<_> =
        project.plant.dependencies.iter().map(|each| project.plant.target_name(each.target)).collect();
    assert_eq!(guarded, ["M.HC10_Dosing.Start", "M.HC10_Conveying.Start"]);
    let verdict = verify(&project, &recipe);
    assert_eq!(verdict.decision, Decision::Verified, "{verdict:?}");
    assert!(verdict.assumptions.iter().any(|each| each.message.contains("HC10N13")));
}

#[test]
fn the_plugin_in_c_works_like_any_other() {
    let project = load(&built("plugins/one-at-a-time/one-at-a-time.wasm"), &plant("modules: [B]")).unwrap();
    let rules: Vec<_> =
        project.plant.dependencies.iter().map(|each| project.plant.dependency_text(each)).collect();
    assert_eq!(rules, ["enable B.Fill.Start when B.Mix is Idle", "enable B.Mix.Start when B.Fill is Idle"]);
    let verdict = verify(&project, &recipe("start: B.Mix, start: B.Fill", "B.Fill is Completed"));
    assert_eq!(verdict.findings[0].plugins, ["one-at-a-time"]);
}
