//! What a refusal tells an operator.

use polgate_gate::{Finding, FindingKind};

use crate::support::{Case, bench, explicit, many_tanks, patient};

/// The one finding. The two engines may take different ways there, but must say the same of it.
#[track_caller]
fn finding(case: &Case) -> Finding {
    let [mut found, reference] = [patient(), explicit()].map(|options| case.verify(&options).findings);
    assert_eq!((found.len(), reference.len()), (1, 1), "{found:#?}\n{reference:#?}");
    assert_eq!((found[0].kind, &found[0].hint), (reference[0].kind, &reference[0].hint));
    found.remove(0)
}

#[track_caller]
fn assert_hints(case: &Case, expected: &str) {
    let finding = finding(case);
    assert!(finding.hint.as_ref().is_some_and(|hint| hint.contains(expected)), "{finding:#?}");
}

#[test]
fn the_common_mistakes_get_their_hints() {
    let to_end = |when: &str| format!("{{from: a, to: end, when: {when}}}");
    assert_hints(
        &bench("", "a: [start: M.Fill, start: M.Fill]", "{from: a, to: end}"),
        "add `reset: M.Fill`",
    );
    assert_hints(
        &bench("", "a: [start: M.Fill]", &to_end("M.Fill is Execute")),
        "write `M.Fill reached Execute`",
    );
    assert_hints(&bench("", "a: [start: M.Run]", &to_end("M.Run is Completed")), "add `complete: M.Run`");
    assert_hints(&bench("", "a: []", &to_end("M.Run is Execute")), "add `start: M.Run`");
    assert_hints(
        &bench("", "a: [start: M.Fill, complete: M.Fill]", "{from: a, to: end}"),
        "takes no Complete",
    );
    assert_hints(&bench("", "a: []", &to_end("M.Level > 9 and M.Level < 5")), "one value at a time");
    assert_hints(&bench("", "a: []", "{from: a, to: a}, {from: a, to: end}"), "then the first listed");
    let choice = "{from: a, to: b, when: M.Level > 5}, {from: a, to: c}, {from: [b, c], to: end}";
    assert_hints(&bench("", "a: [], b: [], c: []", choice), "after a choice");
}

#[test]
fn a_blocked_command_names_its_step_and_the_dependency() {
    let rules = "dependencies:\n  - {enable: M.Run.Start, when: M.Fill is Execute}";
    let finding =
        finding(&bench(rules, "a: [start: M.Heat, start: M.Fill, start: M.Run]", "{from: a, to: end}"));
    assert_eq!(
        finding.message,
        "step a waits for ever to start M.Run, but Start is enabled only when `M.Fill is Execute` (plant.yaml:5), \
         and M.Fill is Completed"
    );
    let places: Vec<_> = finding.labels.iter().map(|label| label.origin.to_string()).collect();
    assert_eq!(places, ["recipe.yaml:2", "plant.yaml:5"]);
    assert_eq!(
        finding.trace,
        ["a starts M.Fill", "M.Fill becomes Completing", "M.Fill becomes Completed", "a waits for ever"]
    );
    assert_eq!(finding.point_of_no_return, Some(1));
}

#[test]
fn branches_that_wait_for_each_other_are_one_finding() {
    let rules = "dependencies: [{enable: M.Run.Complete, when: M.Dose is Completed}, \
        {enable: M.Dose.Complete, when: M.Run is Completed}]";
    let steps = "a: [], b: [start: M.Run, complete: M.Run], c: [start: M.Dose, complete: M.Dose]";
    let finding = finding(&bench(rules, steps, "{from: a, to: [b, c]}, {from: [b, c], to: end}"));
    assert!(finding.message.starts_with("steps b, c wait for each other"), "{finding:#?}");
    assert!(finding.hint.unwrap().contains("circular wait"));
}

#[test]
fn of_many_branches_only_the_faulty_one_is_told() {
    let verdict = many_tanks(60, Some(41)).verify(&patient());
    let [finding] = &verdict.findings[..] else { panic!("{verdict:#?}") };
    assert!(finding.message.starts_with("step s41 waits for ever to start T41.Fill"), "{finding:#?}");
    // The fork, the start and three own changes.
    assert_eq!(finding.path.as_ref().unwrap().moves.len(), 5);
}

#[test]
fn a_choice_that_dooms_another_branch_stays_in_the_trace() {
    let transitions = "{from: a, to: [b, c]}, {from: c, to: d, when: M.Level > 5}, {from: c, to: e}, {from: d, to: e}, \
        {from: [b, e], to: end, when: M.Run is Execute}";
    let finding = finding(&bench("", "a: [], b: [], c: [], d: [start: M.Run], e: []", transitions));
    assert_eq!(finding.trace[finding.point_of_no_return.unwrap()], "c -> e fires");
}

#[test]
fn a_forbidden_state_names_the_command_that_leads_there() {
    let finding = finding(&bench(
        "never: [M.Run is Execute and M.Dose is Idle]",
        "a: [start: M.Fill, start: M.Run]",
        "{from: a, to: end}",
    ));
    assert_eq!(finding.kind, FindingKind::Forbidden);
    assert_eq!(
        finding.trace,
        ["a starts M.Run", "M.Run becomes Execute", "now M.Run is Execute while M.Dose is Idle"]
    );
    let places: Vec<_> = finding.labels.iter().map(|label| label.origin.to_string()).collect();
    assert_eq!(places, ["recipe.yaml:2", "plant.yaml:4"]);
}

#[test]
fn an_unsafe_chart_names_both_steps() {
    let finding = finding(&bench("", "a: [], b: [], c: []", "{from: a, to: [b, c]}, {from: b, to: end}"));
    assert_eq!(
        (finding.kind, &*finding.message),
        (FindingKind::UnsafeChart, "b -> end ends the recipe while step c is active")
    );
}
