//! A plugin's reductions cannot change a verdict, and its assumptions are in plain sight.

use std::cell::Cell;
use std::collections::BTreeSet;

use polgate_gate::{Decision, Engine, FindingKind, Interruption, Verdict, WarningKind};
use polgate_model::State;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::support::*;

const LATE_FUSION: &str = "plugins/late-fusion/late-fusion.wasm";
const SERVICES: &[&str] = &["A.Fill", "A.Mix", "B.Fill", "B.Mix"];

fn state() -> impl Strategy<Value = String> {
    let states = select(&["Idle", "Idle", "Starting", "Execute", "Execute", "Completing", "Completed"][..]);
    (select(SERVICES), states).prop_map(|(service, state)| format!("{service} is {state}"))
}

fn condition() -> impl Strategy<Value = String> {
    prop_oneof![3 => state(), 1 => Just("A.Level > 1".to_owned()), 1 => state().prop_map(|is| format!("not {is}"))]
}

fn dependency() -> impl Strategy<Value = String> {
    let command = || {
        let commands = select(&["Start", "Start", "Complete", "Reset"][..]);
        (select(SERVICES), commands).prop_map(|(service, command)| format!("{service}.{command}"))
    };
    prop_oneof![
        (select(&["enable", "disable"][..]), command(), condition())
            .prop_map(|(kind, target, when)| format!("{{{kind}: {target}, when: {when}}}")),
        (select(&["force", "invoke"][..]), command(), state()).prop_map(|(kind, target, when)| format!(
            "{{{kind}: {target}, when: {when}, enforced_by: module}}"
        )),
        (command(), command()).prop_map(|(target, with)| format!("{{sync: {target}, with: {with}}}")),
    ]
}

/// The steps that take one service through a run, each with what ends it. Some wait for something else.
fn branch(service: &'static str) -> impl Strategy<Value = Vec<(String, String)>> {
    let ending = if service.ends_with("Mix") { format!("complete: {service}") } else { String::new() };
    let sound = [
        (format!("start: {service}"), format!("{service} reached Execute")),
        (String::new(), "after 1s".to_owned()),
        (ending, format!("{service} is Completed")),
        (format!("reset: {service}"), "true".to_owned()),
    ];
    let steps = sound.map(|(action, until)| (Just(action), prop_oneof![12 => Just(until), 1 => condition()]));
    (steps, 1..=4usize).prop_map(|(steps, length)| steps[..length].to_vec())
}

/// More keys for the plant, and a recipe of two branches.
fn case() -> impl Strategy<Value = (String, String)> {
    let nevers =
        prop::option::weighted(0.3, (state(), state()).prop_map(|(one, other)| format!("{one} and {other}")));
    let branches =
        [select(&SERVICES[..2]).prop_flat_map(branch), select(&SERVICES[2..]).prop_flat_map(branch)];
    (prop::collection::vec(dependency(), 0..4), nevers, branches).prop_map(|(dependencies, never, branches)| {
        let (mut steps, mut transitions) = (String::new(), String::new());
        for (side, branch) in ["l", "r"].iter().zip(&branches) {
            for (at, (action, until)) in branch.iter().enumerate() {
                steps += &format!("{side}{at}: [{action}], ");
                transitions += &format!("{{from: {side}{at}, to: {side}{}, when: {until}}}, ", at + 1);
            }
            steps += &format!("{side}{}: [], ", branch.len());
        }
        let join = format!("{{from: [l{}, r{}], to: end}}", branches[0].len(), branches[1].len());
        (
            format!("dependencies: [{}]\nnever: [{}]", dependencies.join(", "), never.unwrap_or_default()),
            format!("version: 1\nsteps: {{begin: [], {steps}}}\ntransitions: [{{from: begin, to: [l0, r0]}}, {transitions}{join}]"),
        )
    })
}

fn outcome(verdict: &Verdict) -> (Decision, BTreeSet<FindingKind>) {
    (verdict.decision, verdict.findings.iter().map(|finding| finding.kind).collect())
}

fn has_rejections(verdict: &Verdict) -> bool {
    verdict.warnings.iter().any(|warning| warning.kind == WarningKind::RejectedProposal)
}

fn places_removed_by(verdict: &Verdict, rule: &str) -> usize {
    verdict.reductions.iter().filter(|each| each.rule == rule).map(|each| each.places.len()).sum()
}

/// Compares with the explicit search, which has no reductions, and counts the cases in which `noted` holds.
fn agrees(plugin: &str, entry: fn(u32) -> String, noted: impl Fn(&Verdict) -> bool) -> u32 {
    let config = ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Default::default()
    };
    let (plugin, [verified, refused, count]) = (built(plugin), [(); 3].map(|()| Cell::new(0)));
    let outcome = TestRunner::new(config).run(&(case(), 1..u32::MAX), |((more, recipe), seed)| {
        let Ok(project) = load(&plugin, &(plant(&entry(seed)) + &more)) else {
            return Err(TestCaseError::reject("the random rules contradict each other"));
        };
        let mut options = options(&project);
        // Every other time the plugin has the whole net to itself, before the built-in rules.
        options.rules.rotate_right(seed as usize % 2);
        let verdict = verify_with(&project, &recipe, &options);
        options.engine = Engine::Explicit;
        prop_assert_eq!(
            outcome(&verdict),
            outcome(&verify_with(&project, &recipe, &options)),
            "{:?}",
            verdict.interruption
        );
        (if verdict.decision == Decision::Verified { &verified } else { &refused }).update(|n| n + 1);
        count.update(|n| n + u32::from(noted(&verdict)));
        Ok(())
    });
    outcome.unwrap();
    assert!(verified.get() >= 30 && refused.get() >= 30, "{verified:?} {refused:?}");
    count.get()
}

#[test]
fn random_reductions_never_change_a_verdict() {
    let entry = |seed| format!("modules: [], settings: {{seed: {seed}}}");
    let some_taken_and_some_not =
        |verdict: &Verdict| places_removed_by(verdict, "puppet") > 0 && has_rejections(verdict);
    assert!(agrees(PUPPET, entry, some_taken_and_some_not) >= 75);
}

#[test]
fn nor_does_late_fusion_of_which_nothing_is_rejected() {
    let has_effect = |verdict: &Verdict| {
        assert!(!has_rejections(verdict), "{:?}", verdict.warnings);
        places_removed_by(verdict, "late-fusion") > 0
    };
    assert!(agrees(LATE_FUSION, |_| "modules: []".to_owned(), has_effect) >= 75);
}

#[test]
fn late_fusion_goes_beyond_the_built_in_rules() {
    let recipe = "version: 1
steps: {begin: [], fill: [start: A.Fill], rest: [], feed: [{set: A.Feed, to: 1}], last: []}
transitions:
  - {from: begin, to: fill}
  - {from: fill, to: rest, when: A.Fill is Completed}
  - {from: rest, to: feed, when: after 5s}
  - {from: feed, to: last, when: A.Level > 1}
  - {from: last, to: end}";
    let project = load(&built(LATE_FUSION), &plant("modules: []")).unwrap();
    let mut options = options(&project);
    let with = verify_with(&project, recipe, &options);
    options.rules.pop();
    let without = verify_with(&project, recipe, &options);
    assert_eq!((with.decision, without.decision), (Decision::Verified, Decision::Verified));
    assert!(with.states.unwrap() < without.states.unwrap());
    assert_eq!(with.warnings, without.warnings);
}

/// The force pauses the mixer, which the plant forbids, unless the mixer is known not to pause.
fn assuming(grant: &str, knowledge: &str) -> Verdict {
    let entry = format!("modules: [A], {grant} settings: {{assume: {knowledge:?}}}");
    let more = "dependencies: [{force: A.Mix.Pause, when: A.Level > 1, enforced_by: module}]\nnever: A.Mix is Pausing";
    verify(
        &load(&built(PUPPET), &(plant(&entry) + more)).unwrap(),
        &recipe("start: A.Mix", "A.Mix reached Execute"),
    )
}

#[test]
fn knowledge_counts_only_if_it_is_granted() {
    let verdict = assuming("", "A.Mix|Pausing");
    assert_eq!(verdict.decision, Decision::Refused);
    let rejected =
        verdict.warnings.iter().find(|warning| warning.kind == WarningKind::RejectedProposal).unwrap();
    assert!(rejected.message.contains("puppet") && rejected.message.contains("not granted `assumptions`"));
}

#[test]
fn granted_knowledge_is_listed_and_kept_for_the_run() {
    for knowledge in ["A.Mix|Pausing", "A.Mix.Slow|Pausing"] {
        let verdict = assuming("assumptions: true,", knowledge);
        let listed =
            verdict.assumptions.iter().find(|each| each.plugin.as_deref() == Some("puppet")).unwrap();
        assert!(
            listed.message.contains("Pausing") && listed.message.contains("the puppet says so"),
            "{listed:?}"
        );
        let verified = verdict.verified().unwrap();
        assert_eq!(
            verified.ruled_out().iter().map(|known| known.state).collect::<Vec<_>>(),
            [State::Pausing]
        );
    }
    assert_eq!(assuming("assumptions: true,", "A.Mix.Fast|Pausing").decision, Decision::Refused);
}

#[test]
fn knowledge_of_a_module_that_it_does_not_serve_stops_the_verification() {
    let verdict = assuming("assumptions: true, may_name: [B],", "B.Mix|Pausing");
    let Some(Interruption::RuleFailed { rule, message }) = verdict.interruption else {
        panic!("{verdict:?}")
    };
    assert!(rule == "puppet" && message.contains("`B.Mix`"), "{message}");
}
