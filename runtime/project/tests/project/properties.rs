//! What holds for any file and any condition.

use std::fs;

use polgate_project::{Diagnostics, Project};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::support::{PLANT, plant};

fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap();
}

/// The text with a few stretches replaced by pieces that mean something to YAML or to a condition.
fn mutated(text: String) -> impl Strategy<Value = String> {
    let pieces = "|\n|\t| |: |- |[|]|{|}|,|.|\"|'|#|&a |*a|<<: |!|$|(|)|ü|℃|\u{a0}|~|-|1e999|0| not | and |abs(|after |end|? |>\n|---\n";
    let edit = (any::<Index>(), 0..12usize, select(pieces.split('|').collect::<Vec<_>>()));
    prop::collection::vec(edit, 1..4).prop_map(move |edits| {
        let mut chars: Vec<_> = text.chars().collect();
        for (at, length, piece) in edits {
            let at = at.index(chars.len());
            chars.splice(at..chars.len().min(at + length), piece.chars());
        }
        String::from_iter(chars)
    })
}

fn assert_explained<T>(result: Result<T, Diagnostics>) {
    let Err(Diagnostics { errors, sources, .. }) = result else { return };
    assert!(!errors.is_empty(), "a failure without a word");
    for error in errors.iter().filter(|error| error.origin.line > 0) {
        let text = &sources.get(&error.origin.file).unwrap().text;
        assert!(text.get(error.origin.span.clone()).is_some(), "{error:?} points outside its file");
    }
}

#[test]
fn no_damaged_plant_panics_or_fails_without_a_word() {
    let rules = "conditions: {low: abs(A.T - B.T) <= 2 K, both: low and not A.On}
dependencies: [{sync: &a [A.Dose.Stop], with: B.Run.Stop}, {force: *a, when: both, enforced_by: module}]
connections: [{from: A, to: B, guards: [A.Dose], compare: [{from: P, to: P, within: 0.1 bar}]}]
routes: [{from: B.F, to: A.Feed}]
uses: {A.Dose: pump, B.Run: [pump]}
settings: {patience: 1h30m}";
    for_all(1500, mutated(format!("{PLANT}{rules}")), |text| {
        assert_explained(Project::from_text("plant.yaml", &text))
    });
}

#[test]
fn no_damaged_recipe_panics_or_fails_without_a_word() {
    let project = Project::from_text("plant.yaml", &polgate_testkit::example_plant_text()).unwrap();
    for file in ["start-up.yaml", "run.yaml", "trial-batch.yaml"] {
        let path = polgate_testkit::checkout().join("recipes").join(file);
        for_all(500, mutated(fs::read_to_string(&path).unwrap()), |text| {
            assert_explained(project.recipe_from_text(path.to_str().unwrap(), &text));
        });
    }
}

#[test]
fn a_condition_that_is_written_back_reads_the_same() {
    let project = plant("");
    let operands =
        ["A.X", "A.X-1", "B.Y", "not.or", r#""10"."5""#, r#""1-2".e1"#, "3", "-0.25", "1e-7", "abs(B.Y - 1)"];
    let sum =
        (select(operands.to_vec()), select(vec!["+", "-", "* 2 +", "/ 3 -"]), select(operands.to_vec()));
    let comparison = (sum, select(vec!["<", "<=", "==", "!=", ">=", ">"]), select(operands.to_vec()))
        .prop_map(|((a, operator, b), relation, c)| format!("{a} {operator} {b} {relation} {c}"));
    let services = [
        "A.Dose",
        "A.Fill.Steady",
        "B.and",
        "NO.off",
        "not.is",
        r#""10"."20""#,
        r#""1-2"."a ""b""""#,
        r#""1.10"."Rühren 2""#,
    ];
    let state =
        (select(services.to_vec()), select(vec!["is", "is not", "reached"]), select(vec!["Idle", "Held"]))
            .prop_map(|(service, verb, state)| format!("{service} {verb} {state}"));
    let atom = prop_oneof![
        comparison,
        state,
        select(vec!["A.On", "A.T > B.T", "B.P - 2 * A.P < 30", "A.P < 1 psi", "true"]).prop_map(String::from)
    ];
    let formula = atom.prop_recursive(4, 12, 2, |inner| {
        (select(vec!["", "not "]), inner.clone(), select(vec!["and", "or"]), inner)
            .prop_map(|(not, a, join, b)| format!("{not}({a} {join} {b})"))
    });
    let waiting = select(vec!["", " or after 90.5s", r#" and confirmed "a ""b"" or c""#]);
    for_all(1000, (formula, waiting), |(formula, waiting)| {
        let condition = project.condition("first", &(formula + waiting)).unwrap();
        let text = project.plant.condition_text(&condition);
        assert_eq!(project.condition("second", &text).unwrap(), condition, "{text}");
    });
}
