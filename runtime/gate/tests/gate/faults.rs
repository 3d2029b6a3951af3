//! Proofs with faults: what the `on_fault` steps must do, and that every search says the same of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use polgate_gate::reduce::built_in_rules;
use polgate_gate::{AssumptionKind, Decision, FindingKind, Options, Verdict, verify_sequence};
use polgate_model::{Move, StepId};

use crate::agreement::{assert_same, seeds, small_explicit};
use crate::generator::Generator;
use crate::support::{Case, bench_plant, explicit, kinds, only, patient, project, recipe};

const DOWN: &str = "M.Run is Stopped or M.Run is Aborted";

/// Runs `M.Run` for a while. After a fault it goes on from `assess` by these transitions.
fn guarded(rules: &str, handler: &str, keys: &str) -> Case {
    let steps = "run: [start: M.Run], assess: [], halt: [stop: M.Run], cool: [start: M.Dose]";
    let transitions = format!("{{from: run, to: end, when: after 1 min}}, {handler}");
    Case::new(&bench_plant(rules), &format!("{}\n{keys}", recipe(steps, &transitions)))
}

fn keys(more: &str) -> String {
    format!("on_fault: assess\nsafe: {DOWN}\n{more}")
}

fn naive() -> String {
    format!("{{from: assess, to: halt}}, {{from: halt, to: end, when: {DOWN}}}")
}

fn mended() -> String {
    format!(
        "{{from: assess, to: halt, when: M.Run is Held}}, {{from: halt, to: end, when: {DOWN}}}, {{from: assess, to: end, when: {DOWN}}}"
    )
}

fn with_faults(mut options: Options, faults: u8) -> Options {
    options.faults = faults;
    options
}

/// The verdict that the net and the reference agree on.
fn verdict(case: &Case, faults: u8) -> Verdict {
    let found = case.verify(&with_faults(patient(), faults));
    assert_same(&found, &case.verify(&with_faults(explicit(), faults)), "");
    found
}

#[test]
fn a_handler_is_refused_with_one_fault_and_verified_once_it_is_mended() {
    let case = guarded("", &naive(), &keys(""));
    assert_eq!(verdict(&case, 0).decision, Decision::Verified);
    let refused = verdict(&case, 1);
    assert_eq!(kinds(&refused), [FindingKind::Stuck].into());
    let finding = &refused.findings[0];
    assert!(
        finding.message.starts_with("after a fault, step halt waits for ever to stop M.Run"),
        "{finding:?}"
    );
    let fault = &finding.trace[finding.point_of_no_return.unwrap()];
    assert!(fault.starts_with("fault: M.Run goes to") && fault.ends_with("assess takes over"), "{fault}");
    for faults in 1..=3 {
        assert_eq!(verdict(&guarded("", &mended(), &keys("")), faults).decision, Decision::Verified);
    }
}

#[test]
fn a_recipe_can_require_faults() {
    let refused = verdict(&guarded("", &naive(), &keys("faults: 1")), 0);
    assert_eq!((refused.decision, refused.faults.map(u8::from)), (Decision::Refused, Some(1)));
}

#[test]
fn a_recipe_with_no_handler_is_refused() {
    let refused = verdict(&guarded("", &mended(), ""), 1);
    assert!(refused.findings[0].message.contains("has no `on_fault`"), "{refused:?}");
}

#[test]
fn the_plant_must_be_safe_when_the_handler_ends() {
    let refused = verdict(&guarded("", "{from: assess, to: end}", &keys("")), 1);
    assert_eq!(kinds(&refused), [FindingKind::Forbidden].into());
    assert!(refused.findings[0].message.contains("outside its safe condition: M.Run is"), "{refused:?}");
}

#[test]
fn never_holds_on_the_way() {
    let handler = format!("{{from: assess, to: cool}}, {}", mended().replace("assess", "cool"));
    assert_eq!(verdict(&guarded("", &handler, &keys("")), 1).decision, Decision::Verified);
    let case = guarded("never: [M.Dose is Execute and M.Run is Held]", &handler, &keys(""));
    assert_eq!(verdict(&case, 0).decision, Decision::Verified);
    assert_eq!(kinds(&verdict(&case, 1)), [FindingKind::Forbidden].into());
}

#[test]
fn a_fault_in_the_handler_holds_the_batch_and_never_still_counts() {
    let handler = format!("{{from: assess, to: cool}}, {}", mended().replace("assess", "cool"));
    assert_eq!(verdict(&guarded("", &handler, &keys("")), 2).decision, Decision::Verified);
    let case = guarded("never: [M.Dose is Aborted]", &handler, &keys(""));
    assert_eq!(verdict(&case, 1).decision, Decision::Verified);
    let refused = verdict(&case, 2);
    assert!(refused.findings[0].trace.iter().any(|line| line.ends_with("the batch holds")), "{refused:?}");
}

#[test]
fn a_trip_is_proved_and_no_longer_assumed_away() {
    let case = guarded("dependencies: [{force: M.Run.Stop, when: M.Level > 90}]", &mended(), &keys(""));
    let assumed =
        |faults| verdict(&case, faults).assumptions.iter().map(|each| each.kind).collect::<Vec<_>>();
    assert_eq!((assumed(0), assumed(1)), (vec![AssumptionKind::Trip], vec![AssumptionKind::Fault]));
}

#[test]
fn a_beginning_inside_the_handler_has_only_to_finish() {
    let mut case = guarded("", "{from: assess, to: cool}, {from: cool, to: end}", &keys("faults: 1"));
    assert_eq!(verdict(&case, 0).decision, Decision::Refused);
    case.beginning.state.chart.active = [(StepId(1), 0)].into();
    let inside = verdict(&case, 0);
    assert_eq!((inside.decision, inside.faults), (Decision::Verified, None));
}

#[test]
fn a_later_recipe_of_a_sequence_is_proved_for_faults_too() {
    let first = guarded("", &mended(), &keys(""));
    let second = recipe("run: [], halt: [stop: M.Run]", "{from: run, to: end}, {from: halt, to: end}");
    let second = Case::new(&bench_plant(""), &format!("{second}\non_fault: halt"));
    for options in [patient(), explicit()] {
        let both = [Arc::clone(&first.chart), Arc::clone(&second.chart)];
        let verdicts =
            verify_sequence(&second.plant, &both, first.beginning.clone(), &with_faults(options, 1));
        assert_eq!(
            verdicts.iter().map(|each| each.decision).collect::<Vec<_>>(),
            [Decision::Verified, Decision::Refused]
        );
    }
}

#[test]
fn what_cannot_be_proved_is_bad_input() {
    let project = project(&bench_plant(""));
    for (key, cause) in
        [("safe: M.Level < 5", "which states"), ("faults: 10", "0 to 9"), ("faults: -1", "0 to 9")]
    {
        let text = format!("{}\n{key}", recipe("a: []", "{from: a, to: end}"));
        let error = project.recipe_from_text("recipe.yaml", &text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_stop_for_an_active_service_only_cannot_wait_for_ever() {
    let case = |stop| {
        Case::new(
            &bench_plant(""),
            &format!(
                "version: 1\ndo: [start: M.Run, wait: after 1min]\non_fault: [{stop}, wait: {DOWN}]\nsafe: {DOWN}"
            ),
        )
    };
    let refused = verdict(&case("stop: M.Run"), 1);
    assert!(
        refused.findings[0].hint.as_ref().unwrap().contains("`{stop: M.Run, if: active}`"),
        "{refused:?}"
    );
    assert_eq!(verdict(&case("{stop: M.Run, if: active}"), 2).decision, Decision::Verified);
}

#[test]
fn an_overrun_is_a_fault_that_the_handler_is_proved_for() {
    // The handler counts on the fault having ended or held the service.
    let case = |window| {
        let handler = format!("on_fault: [wait: M.Run is Held or {DOWN}]");
        Case::new(
            &bench_plant(""),
            &format!("version: 1\ndo: [start: M.Run, {{wait: M.Level > 5, {window}}}]\n{handler}"),
        )
    };
    assert_eq!(verdict(&case("at_least: 1min"), 1).decision, Decision::Verified);
    let assumed = verdict(&case("at_most: 1min"), 0).assumptions;
    assert!(assumed.iter().any(|each| each.kind == AssumptionKind::Window), "{assumed:?}");
    let refused = verdict(&case("at_most: 1min"), 1);
    assert!(
        refused.findings[0].trace.iter().any(|line| line.contains("passes its greatest duration")),
        "{refused:?}"
    );
}

#[test]
fn a_handler_that_restarts_is_proved_from_its_first_step_again() {
    let case = |first, further| {
        let handler = format!(
            "on_fault: [{first}, {{stop: M.Run, if: active}}, wait: {DOWN}]\nsafe: {DOWN}\nfurther_faults: {further}"
        );
        Case::new(&bench_plant(""), &format!("version: 1\ndo: [start: M.Run, wait: after 1min]\n{handler}"))
    };
    assert_eq!(verdict(&case("wait: after 1s", "restart"), 3).decision, Decision::Verified);
    assert_eq!(verdict(&case("start: M.Dose", "hold"), 2).decision, Decision::Verified);
    let refused = verdict(&case("start: M.Dose", "restart"), 2);
    assert!(refused.findings[0].trace.iter().any(|line| line.ends_with("takes over again")), "{refused:?}");
}

#[test]
fn engines_and_reductions_agree_with_faults() {
    agree(300, Generator::case_with_handler);
}

#[test]
fn engines_and_reductions_agree_with_provisos() {
    agree(300, Generator::case_with_provisos);
}

fn agree(count: u64, draw: fn(&mut Generator) -> (Case, String)) {
    let mut seen = BTreeMap::<_, usize>::new();
    for seed in seeds(count) {
        let (case, text) = draw(&mut Generator::new(seed));
        let faults = 1 + (seed % 2) as u8;
        let expected = case.verify(&with_faults(small_explicit(), faults));
        let is_faulty =
            |moves: &[polgate_gate::Played]| moves.iter().any(|each| matches!(each.made, Move::Fault(_)));
        let fails_anyway = expected
            .findings
            .iter()
            .any(|each| each.path.as_ref().is_none_or(|path| !is_faulty(&path.moves)));
        if fails_anyway || matches!(expected.interruption, Some(polgate_gate::Interruption::Budget { .. })) {
            continue;
        }
        assert_eq!(expected.interruption, None, "seed {seed}\n{text}");
        let rules = built_in_rules();
        for options in rules.iter().map(|rule| only(&[rule.name()])).chain([only(&[]), patient()]) {
            let options = with_faults(options, faults);
            let (found, context) = (case.verify(&options), format!("seed {seed} with {options:?}\n{text}"));
            assert_same(&found, &expected, &context);
            assert_eq!(found.warnings, expected.warnings, "{context}");
            if matches!(&options.rules[..], [rule] if rule.name() == "SR4") && found.states.is_some() {
                assert_eq!(found.states, expected.states, "{context}");
            }
        }
        let outcomes = kinds(&expected).into_iter().map(|kind| kind.to_string());
        for outcome in outcomes.chain([format!("{} with {faults}", expected.decision)]) {
            *seen.entry(outcome).or_default() += 1;
        }
    }
    // Three kinds of finding, and two decisions for each number of faults.
    assert!(seen.len() == 7 && seen.values().all(|&count| count >= 2), "{seen:?}");
}

#[test]
fn the_example_stands_the_fault_that_it_asks_for() {
    let recipe = std::fs::read_to_string(polgate_testkit::checkout().join("recipes/run-guarded.yaml"));
    let verdict = Case::new(&polgate_testkit::example_plant_text(), &recipe.unwrap()).verify(&patient());
    assert_eq!((verdict.decision, verdict.faults.map(u8::from)), (Decision::Verified, Some(1)));
}
