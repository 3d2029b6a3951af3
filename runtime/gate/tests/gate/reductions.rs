//! What the rules remove, what they must keep, and what the checker does with rules that are wrong.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use polgate_gate::reduce::{NetView, Place, Proposal, ReductionRule, Role, RuleError, TransitionId, UnitId};
use polgate_gate::{AssumptionKind, Decision, Interruption, Options, Verdict, WarningKind};
use polgate_model::{ServiceId, State, StateTest};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::agreement::{assert_same, seeds, small_explicit};
use crate::generator::Generator;
use crate::support::{Case, bench, explicit, only, patient};

struct Proposer<F> {
    trusted: bool,
    propose: F,
}

impl<F: Fn(&NetView<'_>) -> Result<Vec<Proposal>, RuleError> + Send + Sync> ReductionRule for Proposer<F> {
    fn name(&self) -> &str {
        "vendor"
    }

    fn may_assume(&self) -> bool {
        self.trusted
    }

    fn propose(&self, net: &NetView<'_>) -> Result<Vec<Proposal>, RuleError> {
        (self.propose)(net)
    }
}

fn with_rule(
    mut options: Options,
    trusted: bool,
    propose: impl Fn(&NetView<'_>) -> Result<Vec<Proposal>, RuleError> + Send + Sync + 'static,
) -> Options {
    options.rules.push(Arc::new(Proposer { trusted, propose }));
    options.explain = true;
    options
}

fn all_places(net: &NetView<'_>) -> Vec<Place> {
    net.units().flat_map(|unit| net.places(unit)).collect()
}

fn place(net: &NetView<'_>, name: &str) -> Place {
    all_places(net)
        .into_iter()
        .find(|&place| net.place_name(place) == name)
        .unwrap_or_else(|| panic!("no {name}"))
}

fn rejection(verdict: &Verdict) -> &str {
    let rejected = verdict.warnings.iter().find(|warning| warning.kind == WarningKind::RejectedProposal);
    rejected.map_or("", |warning| &warning.message)
}

#[test]
fn no_proposal_changes_a_verdict() {
    let mut effective = BTreeMap::<_, usize>::new();
    for seed in seeds(500) {
        let (case, text) = Generator::new(seed).case();
        let mut expected = case.verify(&small_explicit());
        if expected.interruption.is_some() {
            continue;
        }
        let random = Mutex::new(StdRng::seed_from_u64(seed));
        let wild = move |net: &NetView<'_>| {
            let random = &mut *random.lock().unwrap();
            let (places, transitions) = (all_places(net), net.transitions().count());
            let draw = |_| {
                let absent =
                    Place { unit: UnitId(random.random_range(0..40)), value: random.random_range(0..40) };
                let [first, second] = [(); 2]
                    .map(|()| *places.choose(random).filter(|_| random.random_bool(0.98)).unwrap_or(&absent));
                match random.random_range(0..12) {
                    0 | 1 => Proposal::RemovePlaces(vec![first]),
                    2 | 3 => Proposal::RemoveTransitions(vec![TransitionId(
                        random.random_range(0..2 * transitions + 1),
                    )]),
                    4 => Proposal::DropUnits(vec![first.unit]),
                    5 => Proposal::DropUnits(vec![first.unit, second.unit]),
                    6 => Proposal::FreeSignal(first.unit),
                    _ => Proposal::Fuse(first),
                }
            };
            Ok((0..3 * places.len()).map(draw).collect())
        };
        let wild = with_rule(only(&[]), false, wild);
        let mut options = if seed % 2 == 0 { patient() } else { only(&[]) };
        options.rules.insert(seed as usize % (options.rules.len() + 1), Arc::clone(&wild.rules[0]));
        options.rules.extend(wild.rules);
        options.explain = true;
        let mut found = case.verify(&options);
        assert_same(&found, &expected, &format!("seed {seed}\n{text}"));
        for verdict in [&mut found, &mut expected] {
            verdict.warnings.retain(|warning| warning.kind == WarningKind::DeadStep);
        }
        assert_eq!(found.warnings, expected.warnings, "seed {seed}\n{text}");
        for done in found.reductions.iter().filter(|done| done.rule == "vendor") {
            *effective.entry("units").or_default() += done.units.len();
            *effective.entry("steps").or_default() +=
                done.places.iter().filter(|name| name.starts_with("Step")).count();
        }
    }
    assert!(effective["units"] > 100 && effective["steps"] > 100, "{effective:?}");
}

/// A rule without its side condition proposes this. The checker must say why not, and the verdict must stand.
#[track_caller]
fn assert_rejected(case: &Case, after: &[&str], broken: fn(&NetView<'_>) -> Proposal, reason: &str) {
    let verdict = case.verify(&with_rule(only(after), false, move |net| Ok(vec![broken(net)])));
    assert!(rejection(&verdict).contains(reason), "{:?}", verdict.warnings);
    assert_same(&verdict, &case.verify(&explicit()), reason);
    assert_same(&case.verify(&patient()), &verdict, reason);
    assert_eq!(rejection(&case.verify(&patient())), "");
}

#[test]
fn dr1_keeps_a_loop_that_a_step_or_a_force_leads_into() {
    let stopped = bench("", "a: [start: M.Run, stop: M.Run]", "{from: a, to: end, when: M.Run is Stopped}");
    let broken = |net: &NetView<'_>| Proposal::RemovePlaces(vec![place(net, "M_Run_Stopping")]);
    assert_rejected(&stopped, &[], broken, "M_Run_Stopping is never marked");
    let forced = bench(
        "dependencies: [{force: M.Run.Stop, when: M.Fill is Completed}]\nnever: [M.Run is Stopped]",
        "a: [start: M.Run, start: M.Fill]",
        "{from: a, to: end}",
    );
    assert_rejected(&forced, &[], broken, "M_Run_Stopping is never marked");
}

#[test]
fn dr2a_keeps_a_service_that_an_interlock_or_a_never_reads() {
    let broken = |net: &NetView<'_>| Proposal::DropUnits(vec![place(net, "M_Run_Idle").unit]);
    let read = bench(
        "dependencies: [{enable: M.Fill.Start, when: M.Run is Execute}]",
        "a: [start: M.Fill]",
        "{from: a, to: end}",
    );
    assert_rejected(&read, &[], broken, "depends on M.Run");
    assert_rejected(
        &bench("never: [M.Run is Idle]", "a: []", "{from: a, to: end}"),
        &[],
        broken,
        "the verdict depends on M.Run",
    );
}

#[test]
fn dr2b_keeps_a_procedure_that_only_a_force_starts() {
    let case = bench(
        "dependencies: [{force: M.Run.Start, when: M.Fill is Execute}]\nnever: [M.Run is Execute]",
        "a: [start: M.Fill]",
        "{from: a, to: end}",
    );
    let broken = |net: &NetView<'_>| {
        Proposal::RemovePlaces(net.places(place(net, "M_Run_Idle").unit).skip(1).collect())
    };
    assert_rejected(&case, &[], broken, "M_Run_Starting is never marked");
}

#[test]
fn dr3_keeps_a_signal_that_a_transition_reads() {
    let case = bench("", "a: []", "{from: a, to: end, when: M.Level > 5}");
    let broken = |net: &NetView<'_>| Proposal::DropUnits(vec![place(net, "M.Level > 5_True").unit]);
    assert_rejected(&case, &[], broken, "a -> end depends on M.Level > 5");
}

#[test]
fn sr1_keeps_a_passing_state_that_is_read_or_sets_something_off() {
    let broken = |net: &NetView<'_>| Proposal::Fuse(place(net, "M_Fill_Starting"));
    let with = |rules, transition| bench(rules, "a: [start: M.Fill]", transition);
    assert_rejected(
        &with("", "{from: a, to: end, when: M.Fill is Starting}"),
        &[],
        broken,
        "depends on M_Fill_Starting",
    );
    assert_rejected(
        &with("never: [M.Fill is Starting]", "{from: a, to: end}"),
        &[],
        broken,
        "the verdict depends on",
    );
    let forcing = with(
        "dependencies: [{force: M.Run.Start, when: M.Fill is Execute}]",
        "{from: a, to: end, when: M.Run is Execute}",
    );
    assert_rejected(&forcing, &[], broken, "no transition leaves M_Fill_Starting");
}

#[test]
fn sr2_keeps_a_state_that_decides_how_far_a_stop_goes() {
    let case = bench(
        "dependencies: [{sync: M.Fill.Reset, with: M.Run.Stop, enforced_by: module}]",
        "a: [start: M.Fill, start: M.Run, stop: M.Run]",
        "{from: a, to: end, when: M.Fill is Idle}",
    );
    assert_rejected(
        &case,
        &[],
        |net| Proposal::Fuse(place(net, "M_Fill_Completing")),
        "depends on M_Fill_Completing",
    );
}

#[test]
fn sr3_keeps_a_transition_that_can_fire() {
    let case = bench("", "a: [start: M.Fill]", "{from: a, to: end, when: M.Fill is Completed}");
    let broken = |net: &NetView<'_>| {
        Proposal::RemoveTransitions(
            net.transitions().filter(|each| each.1.name == "M_Fill_SC_Execute").map(|each| each.0).collect(),
        )
    };
    assert_rejected(&case, &[], broken, "M_Fill_SC_Execute never fires");
}

#[test]
fn sr4_frees_only_signals_and_keeps_their_contradictions() {
    let case = bench("", "a: []", "{from: a, to: end, when: M.Run reached Execute}");
    let broken = |net: &NetView<'_>| Proposal::FreeSignal(place(net, "M_Run_Reached_Execute").unit);
    assert_rejected(&case, &[], broken, "is not a signal condition");
    let rules =
        "dependencies: [{enable: M.Run.Start, when: M.Level > 90}, {enable: M.Run.Start, when: M.Level < 5}]";
    assert_eq!(
        bench(rules, "a: [start: M.Run]", "{from: a, to: end}").verify(&only(&["SR4"])).decision,
        Decision::Refused
    );
}

#[test]
fn sr5_keeps_a_procedure_that_depends_on_nothing_but_is_started_twice() {
    let case = bench("", "a: [start: M.Fill, start: M.Fill]", "{from: a, to: end}");
    assert_rejected(
        &case,
        &["DR1"],
        |net| Proposal::DropUnits(vec![place(net, "M_Fill_Idle").unit]),
        "depends on M.Fill",
    );
}

#[test]
fn sr5_keeps_a_procedure_that_only_decides_how_far_a_stop_goes() {
    let rules = "dependencies: [{sync: M.Fill.Start, with: M.Run.Stop, enforced_by: module}, \
        {enable: M.Fill.Start, when: M.Dose is Execute, enforced_by: module}]";
    let case =
        bench(rules, "a: [start: M.Run, stop: M.Run]", "{from: a, to: end, when: M.Fill is Completed}");
    assert_rejected(
        &case,
        &[],
        |net| Proposal::DropUnits(vec![place(net, "M_Dose_Idle").unit]),
        "depends on M.Dose",
    );
}

#[test]
fn a_rule_can_go_further_than_the_built_in_ones() {
    let case = bench(
        "",
        "a: [], b: [], c: []",
        "{from: a, to: b, when: after 5s}, {from: b, to: c}, {from: c, to: end}",
    );
    let fuse_steps = |net: &NetView<'_>| {
        let of_steps =
            all_places(net).into_iter().filter(|place| matches!(net.role(place.unit), Role::Branch(_)));
        Ok(of_steps.filter(|&place| net.check_fusion(place).is_ok()).map(Proposal::Fuse).collect())
    };
    let (plain, further) = (case.verify(&patient()), case.verify(&with_rule(patient(), false, fuse_steps)));
    assert_eq!((plain.states, further.states), (Some(4_u8.into()), Some(2_u8.into())));
    assert_eq!((further.decision, further.warnings), (Decision::Verified, Vec::new()));
}

#[test]
fn a_rule_that_fails_stops_the_verification() {
    let verdict = bench("", "a: []", "{from: a, to: end}")
        .verify(&with_rule(patient(), false, |_| Err("out of fuel".into())));
    assert!(verdict.decision == Decision::Undecided && verdict.verified().is_none());
    assert_eq!(
        verdict.interruption,
        Some(Interruption::RuleFailed { rule: "vendor".into(), message: "out of fuel".into() })
    );
}

fn never_enters(state: State, trusted: bool) -> (StateTest, Options) {
    let test = StateTest { service: ServiceId(0), procedure: None, state };
    (
        test,
        with_rule(patient(), trusted, move |_| {
            Ok(vec![Proposal::NeverEnters { test, reason: "it cannot".into() }])
        }),
    )
}

#[test]
fn unchecked_knowledge_counts_only_if_granted_and_is_then_listed() {
    let rules = "dependencies: [{invoke: M.Run.Pause, when: M.Level < 5, enforced_by: module}]";
    let case = bench(rules, "a: [start: M.Run, complete: M.Run]", "{from: a, to: end}");
    let verdict = case.verify(&never_enters(State::Pausing, false).1);
    assert_eq!(verdict.decision, Decision::Refused);
    assert!(rejection(&verdict).contains("not granted `assumptions`"));

    let (test, options) = never_enters(State::Pausing, true);
    let verdict = case.verify(&options);
    assert_eq!(verdict.verified().unwrap().ruled_out(), [test]);
    let listed = verdict.assumptions.iter().find(|each| each.kind == AssumptionKind::Knowledge).unwrap();
    assert_eq!(
        listed.message,
        "M.Run never enters Pausing (the batch holds if it does), says plugin vendor: it cannot"
    );
    assert_eq!(rejection(&verdict), "");
}

#[test]
fn knowledge_that_the_batch_contradicts_is_not_believed() {
    let case = bench("", "a: [start: M.Run, pause: M.Run]", "{from: a, to: end}");
    assert!(
        rejection(&case.verify(&never_enters(State::Idle, true).1))
            .contains("may be marked at the beginning")
    );
    let verdict = case.verify(&never_enters(State::Pausing, true).1);
    assert_eq!(
        (verdict.decision, &verdict.findings[0].plugins[..]),
        (Decision::Refused, &["vendor".to_owned()][..])
    );
}
