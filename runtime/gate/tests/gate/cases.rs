//! The shared cases, whose verdicts come from a separate checker.

use std::fs;

use polgate_gate::{Decision, FindingKind};
use serde_json::Value;

use crate::support::{Case, explicit, kinds, only, patient};

#[test]
fn every_case_gets_its_verdict() {
    let Some(shared) = polgate_testkit::shared() else { return };
    for line in fs::read_to_string(shared.join("cases/gate.jsonl")).unwrap().lines() {
        let expected: Value = serde_json::from_str(line).unwrap();
        let case = Case::new(&expected["plant"].to_string(), &expected["recipe"].to_string());
        // With SR4 alone, the net has one marking for each state of the model.
        for (options, counts_all) in [(explicit(), true), (only(&["SR4"]), true), (patient(), false)] {
            let verdict = case.verify(&options);
            let context = format!("case {} with {options:?}: {verdict:#?}", expected["case"]);
            assert_eq!(verdict.interruption, None, "{context}");
            assert_eq!(expected["verdict"], verdict.decision.to_string(), "{context}");
            let allowed = expected["kinds"].as_array().unwrap();
            assert!(
                kinds(&verdict).iter().all(|kind| allowed.contains(&kind.to_string().into())),
                "{context}"
            );
            if counts_all && !kinds(&verdict).contains(&FindingKind::UnsafeChart) {
                assert_eq!(verdict.states.unwrap().to_string(), expected["states"].to_string(), "{context}");
            }
        }
    }
}

#[test]
fn the_reference_plant_runs_one_recipe_and_refuses_the_other() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let read = |name: &str| fs::read_to_string(shared.join("cases/reference-plant").join(name)).unwrap();
    for options in [patient(), only(&[])] {
        let verdict = Case::new(&read("plant.yaml"), &read("run.yaml")).verify(&options);
        assert_eq!(verdict.decision, Decision::Verified);
        let verdict = Case::new(&read("plant.yaml"), &read("run-stuck.yaml")).verify(&options);
        let [finding] = &verdict.findings[..] else { panic!("{verdict:#?}") };
        assert_eq!(finding.kind, FindingKind::Stuck);
        assert_eq!(finding.hint.as_deref(), Some("leave BP21.Dose running; KW06.Distil ends it"));
        let places: Vec<_> = finding.labels.iter().map(|label| label.origin.to_string()).collect();
        assert_eq!(places, ["recipe.yaml:17", "plant.yaml:69"]);
        assert!(finding.trace.iter().any(|line| line == "close_feeds completes BP21.Dose"), "{finding:#?}");
        assert!(
            finding.trace.iter().all(|line| !line.contains("BP11") && !line.contains("Temper")),
            "{finding:#?}"
        );
    }
}
