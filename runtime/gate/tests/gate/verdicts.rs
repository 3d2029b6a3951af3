//! Beginnings, budgets, invalid values, warnings, assumptions, and what `Verified` carries.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use polgate_gate::{AssumptionKind, Decision, FindingKind, Interruption, WarningKind, verify_sequence};
use polgate_model::{
    ActionKind, Assignment, Author, Chart, Claim, Command, EntryId, Input, InputId, Limit, ModuleId,
    Parameter, ParameterRef, Plant, PlantParts, Quantity, Route, Scale, ServiceId, SignalId, StepId, Unit,
    Value,
};

use crate::support::{Case, bench, bench_plant, explicit, kinds, many_tanks, only, patient, project, recipe};

fn changed(mut case: Case, change: impl FnOnce(&mut PlantParts)) -> Case {
    let mut parts = case.plant.to_parts();
    change(&mut parts);
    case.plant = Arc::new(Plant::new(parts).unwrap());
    case
}

fn doing(mut case: Case, action: ActionKind) -> Case {
    let mut parts = case.chart.to_parts();
    parts.steps[0].actions[0].kind = action;
    case.chart = Arc::new(Chart::new(parts));
    case
}

fn one_start() -> Case {
    bench("", "a: [start: M.Run]", "{from: a, to: end}")
}

fn quantity(number: f64, unit: &str) -> Quantity {
    Quantity { value: Value::Number(number), unit: Unit::from_symbol(unit) }
}

/// A plugin limits the parameter to 5.
fn setting(scale: Scale, quantity: Quantity) -> Case {
    let claim = Claim {
        author: Author::Plugin("vendor".into()),
        reason: Some("the tank is small".into()),
        ..Claim::default()
    };
    let volume = Parameter {
        name: "Volume".into(),
        scale,
        limits: vec![Limit { min: None, max: Some(5.0), claim }],
        ..Parameter::default()
    };
    let case = changed(one_start(), |parts| parts.services[0].configuration.push(volume));
    let parameter = ParameterRef { procedure: None, index: 0 };
    let origin = case.chart.steps[0].origin.clone();
    doing(case, ActionKind::Set(ServiceId(0), vec![Assignment { parameter, quantity, origin }]))
}

#[track_caller]
fn assert_invalid(case: &Case, message: &str) {
    let verdict = case.verify(&patient());
    assert!(verdict.decision == Decision::Refused && verdict.verified().is_none());
    assert_eq!(kinds(&verdict), [FindingKind::Invalid].into());
    assert!(verdict.findings[0].message.contains(message), "{verdict:#?}");
}

#[test]
fn values_must_suit_their_parameters() {
    let litres = Scale::Unit(Unit::from_symbol("l").unwrap());
    assert_invalid(
        &setting(litres, quantity(5001.0, "ml")),
        "above the limit of 5 (plugin vendor: the tank is small)",
    );
    assert_invalid(&setting(litres, quantity(1.0, "bar")), "bar does not convert to l");
    assert_eq!(setting(litres, quantity(6.0, "l")).verify(&patient()).findings[0].plugins, ["vendor"]);
    assert_eq!(setting(litres, quantity(5000.0, "ml")).verify(&patient()).decision, Decision::Verified);

    let verdict = setting(Scale::Live, quantity(9.0, "ml")).verify(&patient());
    let assumed: Vec<_> = verdict.assumptions.iter().map(|each| each.kind).collect();
    assert_eq!(
        (verdict.decision, assumed),
        (Decision::Verified, vec![AssumptionKind::Plugin, AssumptionKind::LiveUnit])
    );
}

#[test]
fn commands_and_inputs_must_be_the_recipes_to_give() {
    let broken =
        changed(one_start(), |parts| parts.services[0].procedures[0].unusable = Some("it has no id".into()));
    assert_invalid(&broken, "M.Run.Start cannot be given: it has no id");
    let holding = || bench("", "a: [start: M.Run, hold: M.Run]", "{from: a, to: end}");
    assert_invalid(&changed(holding(), |parts| parts.services[0].lacks.push(Command::Hold)), "has no Hold");
    assert_invalid(
        &changed(holding(), |parts| parts.services[0].module_only.push(Command::Hold)),
        "only the module",
    );

    let routed = changed(one_start(), |parts| {
        let parameter = Parameter { name: "Feed".into(), ..Parameter::default() };
        parts.inputs.push(Input { module: ModuleId(0), position: 0, parameter });
        parts.routes.push(Route { from: SignalId(0), to: InputId(0), claim: Claim::default() });
    });
    assert_invalid(
        &doing(routed, ActionKind::Write(InputId(0), quantity(1.0, ""))),
        "M.Feed cannot be set: it is fed from M.Level",
    );
}

#[test]
fn an_unsettled_entry_is_checked_both_ways() {
    let rules = "dependencies: [{force: M.Fill.Start, when: M.Dose is Execute, enforced_by: module}]";
    // The first fails if the force is pending, and the second if it is not.
    for (steps, transition) in [
        ("a: [start: M.Fill]", "{from: a, to: end}"),
        ("a: []", "{from: a, to: end, when: M.Fill is Completed}"),
    ] {
        let mut case = bench(rules, steps, transition);
        case.beginning.unsettled.insert(EntryId(0));
        for options in [patient(), explicit()] {
            assert_eq!(case.verify(&options).decision, Decision::Refused);
        }
    }
}

#[test]
fn a_beginning_that_the_recipe_cannot_have_is_not_verified() {
    let mut case = bench("", "a: [], b: []", "{from: a, to: end}, {from: b, to: end}");
    case.beginning.state.chart.active.insert(StepId(1), 7);
    assert_eq!(case.verify(&patient()).decision, Decision::Undecided);
}

#[test]
fn a_later_recipe_begins_wherever_the_one_before_can_end() {
    let project = project(&bench_plant("dependencies: [{force: M.Fill.Start, when: M.Run is Execute}]"));
    let decisions = |first: (&str, &str), second: (&str, &str)| {
        let cases =
            [first, second].map(|(steps, transitions)| Case::on(&project, &recipe(steps, transitions)));
        let charts = cases.each_ref().map(|case| Arc::clone(&case.chart));
        let verdicts = verify_sequence(&project.plant, &charts, cases[0].beginning.clone(), &patient());
        verdicts.iter().map(|verdict| verdict.decision.to_string()).collect::<Vec<_>>().join(" ")
    };
    let starts_run = ("a: [start: M.Run]", "{from: a, to: end, when: M.Run is Execute}");
    assert_eq!(
        decisions(starts_run, ("a: []", "{from: a, to: end, when: M.Fill is Completed}")),
        "verified verified"
    );
    assert_eq!(
        decisions(starts_run, ("a: []", "{from: a, to: end, when: M.Run reached Starting}")),
        "verified refused"
    );
    let may_start = (
        "a: [], b: [start: M.Dose]",
        "{from: a, to: b, when: M.Level > 1}, {from: a, to: end}, {from: b, to: end}",
    );
    assert_eq!(decisions(may_start, ("a: [start: M.Dose]", "{from: a, to: end}")), "verified refused");
    // Fusing Starting away must lose neither the other beginnings, nor Starting itself for the next recipe.
    assert_eq!(decisions(may_start, ("a: [complete: M.Dose]", "{from: a, to: end}")), "verified refused");
    let minds_starting = ("a: [], b: []", "{from: a, to: b, when: M.Dose is Starting}, {from: a, to: end}");
    assert_eq!(decisions(("a: [start: M.Dose]", "{from: a, to: end}"), minds_starting), "verified refused");
    assert_eq!(decisions(("a: [stop: M.Run]", "{from: a, to: end}"), starts_run), "refused");
}

#[test]
fn a_spent_budget_verifies_nothing_and_names_the_part() {
    let case = many_tanks(200, None);
    for fresh in [only(&[]), explicit()] {
        let [mut no_time, mut no_memory, mut cancelled] = [fresh.clone(), fresh.clone(), fresh];
        (no_time.time, no_memory.memory) = (Duration::ZERO, 1);
        cancelled.cancel = Some(Arc::new(AtomicBool::new(true)));
        for options in [no_time, no_memory, cancelled] {
            let verdict = case.verify(&options);
            assert!(verdict.decision == Decision::Undecided && verdict.verified().is_none(), "{options:?}");
            assert!(matches!(verdict.interruption, Some(Interruption::Budget { .. })));
        }
    }
    let (mut options, heard) = (patient(), Arc::new(AtomicBool::new(false)));
    let listener = Arc::clone(&heard);
    options.memory = 1;
    options.progress = Some(Arc::new(move |_| listener.store(true, Ordering::Relaxed)));
    let message = case.verify(&options).interruption.unwrap().to_string();
    assert!(
        message.ends_with(
            "the part that ties together the recipe and 200 services of T0, T1, T2, T3 and 196 more"
        ),
        "{message}"
    );
    assert!(heard.load(Ordering::Relaxed));
}

#[test]
fn what_is_probably_not_meant_is_a_warning() {
    let warnings =
        |case: Case| case.verify(&patient()).warnings.iter().map(|warning| warning.kind).collect::<Vec<_>>();
    let shadowed = bench("", "a: [], b: []", "{from: a, to: end}, {from: a, to: b}, {from: b, to: end}");
    let mut parts = shadowed.chart.to_parts();
    parts.on_fault = Some(StepId(1));
    let for_faults = Case { chart: Arc::new(Chart::new(parts)), ..shadowed.clone() };
    assert_eq!((warnings(shadowed), warnings(for_faults)), (vec![WarningKind::DeadStep], vec![]));
    let looping = |verb: &str| {
        let transitions = format!(
            "{{from: a, to: end, when: M.Fill {verb} Execute}}, {{from: a, to: b, when: M.Fill is Completed}}, {{from: b, to: a}}"
        );
        warnings(bench("", "a: [start: M.Fill], b: [reset: M.Fill]", &transitions))
    };
    assert_eq!(looping("is"), [WarningKind::PassingExit]);
    assert_eq!(looping("reached"), [WarningKind::DeadStep]);
    let rules = "dependencies: [{force: M.Fill.Start, when: M.Run is Execute, enforced_by: module}, {disable: M.Fill.Start, when: M.Level > 9}]";
    assert_eq!(warnings(bench(rules, "a: []", "{from: a, to: end}")), [WarningKind::Bypass]);
}

#[test]
fn a_verdict_lists_what_it_assumes() {
    let rules = "dependencies:\n- {enable: M.Run.Start, when: M.Level > 1 and M.Fill is Idle, enforced_by: module}\n\
        - {force: M.Run.Stop, when: M.Level > 95}\n- {enable: M.Dose.Start, when: M.Level > 2}";
    let verdict =
        bench(rules, "a: [start: M.Run]", "{from: a, to: end, when: confirmed \"Done?\"}").verify(&patient());
    assert_eq!(
        verdict.assumptions.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "`confirmed \"Done?\"` comes true, for a -> end (recipe.yaml:3)",
            "`M.Level > 1` comes true, for M.Run.Start (plant.yaml:5)",
            "`M.Level > 95` does not come true: it trips M.Run.Stop (plant.yaml:6)",
            "M enforces `enable M.Run.Start when M.Level > 1 and M.Fill is Idle`, says the plant file (plant.yaml:5)",
        ]
    );
    assert_eq!(verdict.verified().unwrap().assumptions(), verdict.assumptions);
}

#[test]
fn the_digest_covers_sources_parameters_and_beginning() {
    let digest = |case: Case| case.verify(&patient()).verified().unwrap().digest().to_owned();
    let mut with_parameter = one_start();
    let mut parts = with_parameter.chart.to_parts();
    parts.parameters.push(("volume".into(), quantity(1.0, "l")));
    with_parameter.chart = Arc::new(Chart::new(parts));
    let mut further_on = one_start();
    further_on.beginning.state.chart.active.insert(Chart::INITIAL, 1);
    let other_plant = bench("# a comment", "a: [start: M.Run]", "{from: a, to: end}");
    let other_recipe = bench("", "a: [start: M.Dose]", "{from: a, to: end}");
    assert_eq!(digest(one_start()), digest(one_start()));
    for other in [with_parameter, further_on, other_plant, other_recipe] {
        assert_ne!(digest(other), digest(one_start()));
    }
}
