//! On drawn plants and recipes, the reference, the symbolic engine and every reduction say the same.

use std::collections::BTreeMap;
use std::sync::Arc;

use polgate_gate::reduce::built_in_rules;
use polgate_gate::{Decision, FindingKind, Options, Verdict, verify_sequence};

use crate::generator::Generator;
use crate::support::{Case, explicit, kinds, only, patient};

/// The seeds of a property test. `POLGATE_SEEDS=n` tries `n` of them.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("POLGATE_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// The reference, unless the case is too large for a quick test.
pub fn small_explicit() -> Options {
    let mut options = explicit();
    options.memory = 4 << 20;
    options
}

pub fn assert_same(found: &Verdict, expected: &Verdict, context: &str) {
    assert_eq!(found.interruption, None, "{context}");
    assert_eq!((found.decision, kinds(found)), (expected.decision, kinds(expected)), "{context}");
}

#[test]
fn engines_and_reductions_agree() {
    let mut seen = BTreeMap::<_, usize>::new();
    for seed in seeds(400) {
        let (case, text) = Generator::new(seed).case();
        let expected = case.verify(&small_explicit());
        if matches!(expected.interruption, Some(polgate_gate::Interruption::Budget { .. })) {
            continue;
        }
        assert_eq!(expected.interruption, None, "seed {seed}\n{text}");
        let rules = built_in_rules();
        let alone = rules.iter().map(|rule| only(&[rule.name()]));
        for mut options in alone.chain([only(&[]), patient()]) {
            options.explain = true;
            let (found, context) = (case.verify(&options), format!("seed {seed} with {options:?}\n{text}"));
            assert_same(&found, &expected, &context);
            // This also shows that the checker rejects nothing that a built-in rule proposes.
            assert_eq!(found.warnings, expected.warnings, "{context}");
            if matches!(&options.rules[..], [rule] if rule.name() == "SR4") && found.states.is_some() {
                assert_eq!(found.states, expected.states, "{context}");
            }
            let effective =
                found.reductions.iter().filter(|done| done.places.len() + done.transitions.len() > 0);
            effective.for_each(|done| *seen.entry(done.rule.clone()).or_default() += 1);
        }
        let outcomes =
            kinds(&expected).into_iter().map(|kind| kind.to_string()).chain([expected.decision.to_string()]);
        outcomes.for_each(|outcome| *seen.entry(outcome).or_default() += 1);
    }
    // Nine rules, three kinds of finding and two decisions: the cases must exercise them all.
    assert!(seen.len() == 14 && seen.values().all(|&count| count >= 10), "{seen:?}");
}

#[test]
fn what_is_called_stuck_cannot_finish() {
    for seed in seeds(300) {
        let (case, text) = Generator::new(seed).case();
        for finding in case.verify(&patient()).findings.iter().filter(|each| each.kind == FindingKind::Stuck)
        {
            let path = finding.path.as_ref().unwrap();
            let mut rest = case.clone();
            rest.beginning.unsettled.clear();
            rest.beginning.state = path.start.clone();
            path.moves.iter().for_each(|played| {
                case.batch().apply(&mut rest.beginning.state, played.made, &played.changes)
            });
            for again in
                rest.verify(&small_explicit()).findings.iter().filter(|each| each.kind == FindingKind::Stuck)
            {
                assert_eq!(again.point_of_no_return, None, "seed {seed}\n{text}");
            }
        }
    }
}

#[test]
fn sequences_of_recipes_agree() {
    let mut later = BTreeMap::<_, usize>::new();
    for seed in seeds(500) {
        let mut generator = Generator::new(seed);
        let (project, plant) = generator.plant();
        let recipes = [generator.recipe(), generator.recipe(), generator.recipe()];
        let cases = recipes.each_ref().map(|recipe| Case::on(&project, recipe));
        let charts = cases.each_ref().map(|case| Arc::clone(&case.chart));
        let check =
            |options: &Options| verify_sequence(&project.plant, &charts, cases[0].beginning.clone(), options);
        let expected = check(&small_explicit());
        if expected.iter().any(|verdict| verdict.decision == Decision::Undecided) {
            continue;
        }
        let context = format!("seed {seed}\n{plant}\n{}", recipes.join("\n"));
        for (options, counts_all) in [(only(&["SR4"]), true), (patient(), false)] {
            let found = check(&options);
            assert_eq!(found.len(), expected.len(), "{context}");
            for (found, expected) in found.iter().zip(&expected) {
                assert_same(found, expected, &context);
                assert!(
                    !counts_all || found.states.is_none() || found.states == expected.states,
                    "{context}"
                );
            }
            assert!(found[1..].iter().all(|verdict| verdict.verified().is_none()));
        }
        expected[1..].iter().for_each(|verdict| *later.entry(verdict.decision.to_string()).or_default() += 1);
    }
    assert!(later["verified"] >= 20 && later["refused"] >= 20, "{later:?}");
}
