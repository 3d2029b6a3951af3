//! Past a stated limit comes a refusal, and below it large files load.

use polgate_project::{Code, Diagnostics, Project};

use crate::support::{PLANT, plant, recipe};

#[track_caller]
fn is_past<T>(result: Result<T, Diagnostics>, limit: &str) {
    let errors = result.err().expect("an error").errors;
    assert!(
        errors.iter().any(|error| error.code == Code::Limit && error.message.contains(limit)),
        "{:?}",
        errors[0]
    );
}

fn load(more: &str) -> Result<Project, Diagnostics> {
    Project::from_text("plant.yaml", &format!("{PLANT}{more}"))
}

#[test]
fn aliases_and_nesting_are_limited() {
    let doubling: String = (1..40).map(|at| format!("- &a{at} [*a{0}, *a{0}]\n", at - 1)).collect();
    is_past(load(&format!("never:\n- &a0 x\n{doubling}")), "aliases add more");
    is_past(load(&format!("never: {}{}", "[".repeat(100), "]".repeat(100))), "nested more than 64");
    is_past(load(&format!("never:\n{}x", "- ".repeat(100_000))), "nested more than 64");
}

#[test]
fn conditions_are_limited() {
    for opening in ["(", "not ", "-", "abs("] {
        is_past(load(&format!("never: ['{}A.On']", opening.repeat(100_000))), "nest 40 deep");
    }
    is_past(load(&format!("never: [A.On{}]", " or A.On".repeat(140_000))), "bytes at most");
    is_past(load(&format!("uses: {{A{}: pump}}", ".A".repeat(20))), "parts at most");
    let growing: String =
        (1..8).map(|at| format!("  c{at}: {}\n", vec![format!("c{}", at - 1); 9].join(" or "))).collect();
    is_past(load(&format!("conditions:\n  c0: A.On\n{growing}")), "written out");
}

#[test]
fn what_lists_and_loops_multiply_is_limited() {
    let commands = format!("[{}]", ["A.Dose.Stop"; 2100].join(", "));
    is_past(load(&format!("dependencies: [{{sync: &all {commands}, with: *all}}]")), "4000000 parts");
    let nested = "version: 1\ndo: {times: 1000000000, repeat: {times: 0, repeat: {wait: A.On}}}";
    is_past(plant("").recipe_from_text("recipe.yaml", nested), "4000000 parts");
}

#[test]
fn long_conditions_and_long_recipes_load() {
    let long = vec![r#""1.10"."Rühren 2" is Idle"#; 20_000].join(" and ");
    assert_eq!(plant(&format!("never: ['{long}']")).plant.nevers[0].condition.atoms().count(), 20_000);
    let chart = recipe(&plant(""), "do: {times: 2000, repeat: {run: A.Inert}}");
    assert_eq!((chart.steps.len(), chart.steps[3998].name.as_str()), (4001, "run_A.Inert_2000"));
}

#[test]
fn values_modules_and_shared_equipment_are_limited() {
    is_past(load(&format!("description: [{}]", "0,".repeat(1_000_001))), "keys and values");
    let modules = |count, more: &str| {
        let others = String::from_iter((1..count).map(|at| format!("  M{at}: *m\n")));
        let text = format!("version: 1\nmodules:\n  M0: &m {{services: {{S: continuous}}}}\n{others}{more}");
        Project::from_text("plant.yaml", &text)
    };
    is_past(modules(30_000, ""), "4000000 parts");
    let pieces = String::from_iter((0..3000).map(|at| format!("e{at},")));
    let users = String::from_iter((1..32).map(|at| format!("  M{at}.S: *all\n")));
    is_past(modules(32, &format!("uses:\n  M0.S: &all [{pieces}]\n{users}")), "4000000 parts");
}
