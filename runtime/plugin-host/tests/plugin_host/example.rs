//! The example plant means the same wherever the dosing modules' rules stand.

use std::fs;

use polgate_gate::{Decision, FindingKind};
use polgate_model::Command::{self, Resume, Start};
use polgate_model::State::{self, Completed, Execute, Idle};
use polgate_mtp::DependencyKind::{Disable, Enable, Force};
use polgate_mtp::{Edition, Expression, Module, Operator, Part, Relation, Source, Target};
use polgate_project::{Pins, Project};
use tempfile::TempDir;

use crate::support::*;

/// The dosing module's MTP, with its rules declared in it.
fn mtp_with_rules() -> Vec<u8> {
    let all = |states: &[(&str, State)]| Source::When {
        states: states.iter().map(|&(service, state)| (Part::service(service), state)).collect(),
        signals: None,
    };
    let low =
        || Source::signals(Expression::Signal("Level".into()).join(Operator::Le, Expression::Number(0.05)));
    // An MTP's enables on one target are alternatives, so all that a Start needs stands in one.
    let rules: [(_, _, Command, _); 9] = [
        (Enable, "Fill", Start, all(&[("Inert", Completed)])),
        (Enable, "Dose", Start, all(&[("Inert", Completed), ("Drain", Idle)])),
        (Enable, "Drain", Start, all(&[("Inert", Completed), ("Dose", Idle)])),
        (Enable, "Inert", Start, all(&[("Fill", Idle), ("Dose", Idle), ("Drain", Idle)])),
        (Disable, "Dose", Start, all(&[("Drain", Execute)])),
        (Disable, "Drain", Start, all(&[("Dose", Execute)])),
        (Disable, "Dose", Start, low()),
        (Disable, "Dose", Resume, low()),
        (Force, "Fill", Start, all(&[("Dose", Execute)])),
    ];
    let mut declared = Module::builder("Rules", Edition::Standard2022);
    for (at, (kind, service, command, source)) in rules.into_iter().enumerate() {
        let relation = Relation::new(kind, source, Target::command(Part::service(service), command));
        declared = declared.dependency(format!("Rule{at}"), relation);
    }
    let mut module = polgate_mtp::read(in_checkout("examples/mtp/dosing.mtp")).unwrap();
    module.dependencies = declared.build().dependencies;
    module.to_mtp().unwrap()
}

fn with_rules_in_mtps() -> Project {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("mtp")).unwrap();
    fs::write(folder.path().join("mtp/dosing.mtp"), mtp_with_rules()).unwrap();
    for file in ["mtp/reactor.mtp", "mtp/column.mtp"] {
        fs::copy(in_checkout("examples").join(file), folder.path().join(file)).unwrap();
    }
    let text = fs::read_to_string(in_checkout("examples/plant.yaml")).unwrap();
    fs::write(folder.path().join("plant.yaml"), text.split_once("\nplugins:").unwrap().0).unwrap();
    Project::load(&folder.path().join("plant.yaml")).unwrap()
}

#[test]
fn the_verdicts_are_the_same_with_the_rules_in_the_plugin_the_mtps_or_the_plant_file() {
    let plants = [
        Project::load_with(&in_checkout("examples/plant.yaml"), &*HOST, Pins::Required).unwrap(),
        with_rules_in_mtps(),
        Project::from_text("plant.yaml", &polgate_testkit::example_plant_text()).unwrap(),
    ];
    let shipped =
        ["start-up", "run", "shut-down", "wrong-closes-solvent", "wrong-misses-a-state"].map(|name| {
            (
                fs::read_to_string(in_checkout(&format!("recipes/{name}.yaml"))).unwrap(),
                !name.starts_with("wrong"),
            )
        });
    // Each of these hangs on one of the dosing rules.
    let probes = [
        ("start: BP21.Fill", "BP21.Fill is Completed", false),
        ("start: BP21.Inert, start: BP21.Fill", "BP21.Fill is Completed", true),
        ("start: BP21.Inert, start: BP21.Fill, reset: BP21.Inert, start: BP21.Inert", "true", false),
        ("start: BP21.Inert, start: BP21.Drain, start: BP21.Dose", "true", false),
        ("start: BP21.Inert, start: BP21.Dose, start: BP21.Drain", "true", false),
        ("start: BP21.Inert, start: BP21.Dose", "BP21.Fill is Completed", true),
    ];
    let probes = probes.map(|(actions, until, sound)| (recipe(actions, until), sound));
    for (recipe, sound) in shipped.into_iter().chain(probes) {
        let expected = match sound {
            true => (Decision::Verified, None),
            false => (Decision::Refused, Some(FindingKind::Stuck)),
        };
        let verdicts = plants.each_ref().map(|plant| verify(plant, &recipe));
        let outcomes = verdicts
            .each_ref()
            .map(|verdict| (verdict.decision, verdict.findings.first().map(|each| each.kind)));
        assert_eq!(outcomes, [expected; 3], "{recipe}");
        assert!(verdicts.iter().all(|verdict| verdict.states == verdicts[0].states), "{recipe}");
    }
}
