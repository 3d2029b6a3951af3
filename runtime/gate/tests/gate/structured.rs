//! Structured recipes and components, as the gate judges them.

use polgate_gate::{Decision, FindingKind, Options, verify};
use polgate_model::Batch;

use crate::support::{Case, project};

const PLANT: &str = "version: 1
modules: {A: {services: {Fill: self-completing, Stir: continuous, Heat: continuous}, signals: [Hot, Done]}}
uses: {A.Fill: pump, A.Heat: pump}";

fn findings(body: &str) -> Vec<FindingKind> {
    let verdict = Case::new(PLANT, &format!("version: 1\ndo: {body}")).verify(&Options::default());
    assert_eq!(verdict.decision == Decision::Verified, verdict.findings.is_empty());
    verdict.findings.iter().map(|finding| finding.kind).collect()
}

#[test]
fn two_locks_in_opposite_order_are_refused() {
    let branch = |outer, inner| format!("{{lock: {outer}, do: {{lock: {inner}, do: {{run: A.Fill}}}}}}");
    assert_eq!(
        findings(&format!("{{parallel: [{}, {}]}}", branch("a", "b"), branch("b", "a"))),
        [FindingKind::Stuck]
    );
    assert_eq!(findings(&format!("{{parallel: [{}, {}]}}", branch("a", "b"), branch("a", "b"))), []);
}

#[test]
fn a_deadlock_shows_who_keeps_the_lock() {
    let recipe = "version: 1\ndo:\n- parallel:\n  - {lock: a, do: {lock: b, do: {run: A.Fill}}}\n  - {lock: b, do: {lock: a, do: {run: A.Fill}}}";
    let finding = &Case::new(PLANT, recipe).verify(&Options::default()).findings[0];
    let mut lines: Vec<_> = finding.labels.iter().map(|label| label.origin.line).collect();
    lines.sort_unstable();
    assert_eq!(lines, [4, 5], "{finding:?}");
    assert!(finding.hint.as_ref().unwrap().contains("in the same order"), "{finding:?}");
}

#[test]
fn a_lock_keeps_two_users_of_equipment_apart() {
    assert_eq!(findings("{parallel: [run: A.Fill, run: A.Heat]}"), [FindingKind::Forbidden]);
    assert_eq!(findings("{parallel: [{lock: p, do: {run: A.Fill}}, {lock: p, do: {run: A.Heat}}]}"), []);
}

#[test]
fn an_interrupted_loop_leaves_its_services_idle() {
    let body = "{repeat: [run: A.Fill, {run: A.Stir, until: after 1h}], until: A.Done}";
    assert_eq!(
        findings(&format!(
            "[{{interruptible: {body}, when: A.Hot, then: {{run: A.Heat}}}}, run: A.Fill, run: A.Stir]"
        )),
        []
    );
}

#[test]
fn the_library_keeps_its_contracts_and_a_call_that_breaks_one_is_refused() {
    let project = project(&polgate_testkit::example_plant_text());
    let recipes = polgate_testkit::checkout().join("recipes");
    for (file, given) in [
        ("library/inert.yaml", "unit=BP11"),
        ("library/charge.yaml", "tank=BP11 volume=2"),
        ("library/transfer.yaml", "tank=BP11 reactor=CM05 flow=0.6 duration=2"),
        ("library/heat-and-hold.yaml", "reactor=CM05 temperature=60 duration=2"),
        ("trial-batch.yaml", ""),
    ] {
        let given: Vec<_> = given
            .split(' ')
            .filter_map(|pair| pair.split_once('='))
            .map(|(name, value)| (name.into(), value.into()))
            .collect();
        let chart = std::sync::Arc::new(project.recipe(&recipes.join(file), &given).unwrap());
        let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
        let verdict = verify(&project.plant, &chart, beginning, &Options::default());
        assert_eq!(verdict.decision, Decision::Verified, "{file}: {:?}", verdict.findings);
    }
    let call = format!(
        "version: 1\ndo:\n- {{call: {:?}, roles: {{tank: BP11}}, with: {{volume: 2}}}}",
        recipes.join("library/charge.yaml")
    );
    let verdict = Case::on(&project, &call).verify(&Options::default());
    assert_eq!(
        (verdict.findings[0].kind, verdict.findings[0].labels[0].origin.line),
        (FindingKind::Stuck, 3)
    );
}
