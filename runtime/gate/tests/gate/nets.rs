//! The nets themselves, their analyses, and the dependency matrix.

use std::collections::BTreeSet;

use polgate_gate::analysis::{Construction, Matrix, Report, analyze, plant_net, published_net, recipe_net};
use polgate_model::{Command, Outcome, Party, Plant, PlantState, Target};
use polgate_petri::{Net, Stats};

use crate::agreement::seeds;
use crate::generator::Generator;
use crate::support::{Case, bench, bench_plant, only, patient, project};

fn plant_of(services: &str, rules: &str) -> String {
    format!("version: 1\nmodules: {{M: {{signals: [L], services: {{{services}}}}}}}\ndependencies: [{rules}]")
}

fn report(plant: &str, construction: Construction, questions: &[&str]) -> Report {
    let project = project(plant);
    let questions: Vec<_> =
        questions.iter().map(|text| project.condition("question", text).unwrap()).collect();
    analyze(&project.plant, construction, &questions, &patient())
}

fn stats(net: &Net) -> Stats {
    net.flatten(100_000).unwrap().stats()
}

#[test]
fn one_procedure_has_the_standards_net_and_two_have_256_markings() {
    for kind in ["continuous", "self-completing"] {
        let plant = project(&plant_of(&format!("A: {kind}"), "")).plant;
        for net in [plant_net(&plant, &patient()), published_net(&plant, &[], &patient())] {
            assert_eq!(stats(&net.unwrap()), Stats { places: 16, transitions: 45, arcs: 90 });
        }
    }
    for construction in [Construction::Polgate, Construction::Published] {
        let report = report(&plant_of("A: continuous, B: self-completing", ""), construction, &[]);
        assert_eq!(report.markings, Some(256_u16.into()));
        assert_eq!((report.deadlock, report.live, report.reversible), (Some(false), Some(true), Some(true)));
        assert_eq!(report.plant.unwrap().independent_procedures, ["M.A", "M.B"]);
    }
}

#[test]
fn as_published_each_procedure_has_its_own_idle() {
    let plant = project(&plant_of("A: {P: continuous, Q: self-completing}", "")).plant;
    assert_eq!(
        stats(&plant_net(&plant, &patient()).unwrap()),
        Stats { places: 31, transitions: 90, arcs: 180 }
    );
    assert_eq!(
        stats(&published_net(&plant, &[], &patient()).unwrap()),
        Stats { places: 32, transitions: 92, arcs: 184 }
    );
}

/// The marked places after firing the named transitions; `None` if one is not enabled.
fn after(rule: &str, construction: Construction, transitions: &[&str]) -> Option<String> {
    let plant = project(&plant_of("A: continuous, B: continuous", rule)).plant;
    let net = match construction {
        Construction::Polgate => plant_net(&plant, &patient()).unwrap(),
        Construction::Published => published_net(&plant, &[], &patient()).unwrap(),
    };
    let end = transitions.iter().try_fold(net.initial_marking().unwrap(), |marking, name| {
        net.transitions
            .iter()
            .find(|each| each.name == *name)
            .unwrap_or_else(|| panic!("no {name}"))
            .fire(&marking)
    })?;
    let marked = net.units.iter().zip(end.0).filter_map(|(unit, value)| unit.places[value as usize].clone());
    Some(marked.collect::<Vec<_>>().join(" "))
}

#[test]
fn the_published_net_differs_where_the_method_does() {
    let both = |rule, transitions: &[&str]| {
        [Construction::Polgate, Construction::Published]
            .map(|way| after(rule, way, transitions).unwrap_or_default())
    };
    let sync = "{sync: M.B.Start, with: M.A.Start, enforced_by: module}";
    assert_eq!(both(sync, &["M_A_Start"]), ["M_A_Starting M_B_Starting"; 2]);
    assert_eq!(both(sync, &["M_B_Start"]), ["M_A_Idle M_B_Starting", ""]);
    let stop = "{sync: M.B.Stop, with: M.A.Stop, enforced_by: module}";
    assert_eq!(both(stop, &["M_A_Start", "M_A_Stop_FROM_Starting"]), ["M_A_Stopping M_B_Idle", ""]);
    let invoke = "{invoke: M.B.Start, when: M.A is Starting, enforced_by: module}";
    assert_eq!(both(invoke, &["M_A_Start", "M_A_SC_Starting"]), ["", "M_A_Execute M_B_Starting"]);
    let force = "{force: M.B.Start, when: M.A is Starting}";
    let pending = "M_B_Idle M_B_Start_Force_M_A_Starting";
    assert_eq!(
        both(force, &["M_A_Start"]),
        [format!("M_A_Starting {pending}"), "M_A_Starting M_B_Idle".into()]
    );
    assert_eq!(
        both(force, &["M_A_Start", "M_A_SC_Starting"]),
        [(); 2].map(|()| format!("M_A_Execute {pending}"))
    );
    assert_eq!(both(force, &["M_A_Start", "M_A_SC_Starting", "M_B_Start"]), ["", ""]);
    let from_signal = "{force: M.B.Start, when: M.L > 1}";
    let fallen = after(from_signal, Construction::Published, &["M.L > 1_Rises", "M.L > 1_Falls"]).unwrap();
    assert!(fallen.contains("M_B_Start_Force"), "{fallen}");
}

/// The model's states of a plant in which any command may be given.
fn free_states(plant: &Plant) -> usize {
    let mut seen = BTreeSet::from([PlantState::idle(plant)]);
    let mut unvisited = vec![PlantState::idle(plant)];
    while let Some(state) = unvisited.pop() {
        let mut go = |mut next: PlantState, outcome: Outcome| {
            plant.apply(&mut next, &outcome.changes);
            if outcome.needs.can_hold() && seen.insert(next.clone()) {
                unvisited.push(next);
            }
        };
        for service in plant.service_ids() {
            plant.own_outcome(&state, service).into_iter().for_each(|outcome| go(state.clone(), outcome));
            let is_free = plant.ahead_of_recipe(&state, service).next().is_none();
            for command in Command::ALL.into_iter().filter(|command| is_free || command.is_urgent()) {
                let targets = plant[service].procedure_ids().map(|each| Target {
                    service,
                    procedure: Some(each),
                    command,
                });
                let outcomes =
                    targets.flat_map(|target| plant.command_outcomes(&state, target, Party::Runtime));
                outcomes.for_each(|outcome| go(state.clone(), outcome));
            }
        }
        for entry in plant.entry_ids() {
            let (mut armed, mut delivered) = (state.clone(), state.clone());
            armed.pending.insert(entry);
            delivered.pending.remove(&entry);
            plant.arming_outcomes(&state, entry).into_iter().for_each(|outcome| go(armed.clone(), outcome));
            plant
                .delivery_outcomes(&state, entry)
                .into_iter()
                .for_each(|outcome| go(delivered.clone(), outcome));
        }
    }
    seen.len()
}

#[test]
fn a_plants_net_has_a_marking_for_each_state_of_the_model() {
    let plants =
        seeds(150).map(|seed| Generator::new(seed).plant()).filter(|drawn| drawn.0.plant.services.len() == 2);
    for (project, text) in plants {
        let net = plant_net(&project.plant, &patient()).unwrap();
        let signals = net.transitions.iter().filter(|each| each.name.ends_with("_Rises")).count();
        let question = project.condition("question", "M0.S0 is Paused and not M1.S1 is Idle").unwrap();
        let report = analyze(&project.plant, Construction::Polgate, &[question], &patient());
        assert_eq!(report.interruption, None, "{text}");
        assert_eq!(report.markings, Some((free_states(&project.plant) << signals).into()), "{text}");
        assert_eq!(
            analyze(&project.plant, Construction::Published, &[], &patient()).interruption,
            None,
            "{text}"
        );
    }
}

#[test]
fn what_can_never_happen_is_said_in_the_plants_words() {
    let rules = "{enable: M.A.Start, when: M.B is Execute},\n {enable: M.B.Start, when: M.A is Execute}, {force: M.C.Stop, when: M.A is Held}";
    let report = report(
        &plant_of("A: continuous, B: continuous, C: continuous", rules),
        Construction::Polgate,
        &["M.A is Execute", "M.C is Paused"],
    );
    assert_eq!((report.live, report.dead_transitions.unwrap().len()), (Some(false), 91));
    let words = report.plant.unwrap();
    assert_eq!(
        words.impossible,
        [
            "M.A can never start, because `enable M.A.Start when M.B is Execute` (plant.yaml:3) never allows it",
            "M.B can never start, because `enable M.B.Start when M.A is Execute` (plant.yaml:4) never allows it",
            "`force M.C.Stop when M.A is Held` (plant.yaml:4) is never carried out",
        ]
    );
    assert!(!words.answers[0].can_hold && words.answers[1].can_hold);
    assert_eq!(
        words.answers[1].trace,
        ["someone starts M.C", "M.C becomes Execute", "someone pauses M.C", "M.C becomes Paused"]
    );
}

#[test]
fn modules_are_independent_unless_a_dependency_ties_them() {
    let plant = "version: 1\nmodules: {A: &m {signals: [L], services: {S: continuous}}, B: *m, C: *m, D: *m}\n\
        dependencies: [{enable: A.S.Start, when: C.L > 1}, {sync: D.S.Stop, with: C.S.Stop}]";
    let words = report(plant, Construction::Polgate, &[]).plant.unwrap();
    assert_eq!(words.independent_modules, [vec!["A", "C", "D"], vec!["B"]]);
    assert_eq!(words.independent_procedures, ["B.S"]);
}

#[test]
fn the_matrix_numbers_what_must_hold_together() {
    let rules = "dependencies: [{enable: M.Run.Start, when: M.Fill is Idle or M.Level > 1}, {enable: M.Run.Start, when: M.Dose is Idle},\
        {disable: M.Run.Start, when: not M.Fill is Idle}, {force: M.Dose.Stop, when: M.Level > 1}, {sync: M.Dose.Stop, with: M.Run.Stop}]";
    let csv = Matrix::of(&project(&bench_plant(rules)).plant).to_csv();
    assert_eq!(
        csv.lines().collect::<Vec<_>>(),
        [
            "source,M.Run.Start,M.Dose.Stop",
            "M.Fill is Idle,E1,",
            "M.Dose is Idle,E1 E2,",
            "M.Level > 1,E2,F",
            "not M.Fill is Idle,D1,",
            "M.Run.Stop,,S"
        ]
    );
}

fn branches(case: &Case) -> BTreeSet<Vec<Option<String>>> {
    let net = recipe_net(case.batch(), &only(&[])).unwrap();
    net.units.into_iter().filter(|unit| unit.name.starts_with("branch")).map(|unit| unit.places).collect()
}

#[test]
fn a_branch_is_one_unit_however_its_steps_are_listed() {
    let transitions = "{from: a, to: [b, d]}, {from: b, to: c}, {from: d, to: e}, {from: [c, e], to: f}, \
        {from: f, to: a, when: M.Level > 1}, {from: f, to: end}";
    let in_order = branches(&bench("", "a: [], b: [], c: [], d: [], e: [], f: []", transitions));
    assert_eq!(in_order.len(), 4);
    assert_eq!(in_order, branches(&bench("", "a: [], f: [], e: [], c: [], d: [], b: []", transitions)));
}

#[test]
fn a_branch_that_can_have_two_active_steps_is_split() {
    // The fork fires again while `c`, which follows `b`, is still active. No step is ever activated twice.
    let transitions = "{from: a, to: [b, x]}, {from: b, to: c}, {from: [x, c], to: [c, y]}, {from: y, to: [b, z]}, {from: [z, b, c], to: end}";
    let case = bench("", "a: [], b: [], c: [], x: [], y: [], z: []", transitions);
    assert_eq!(branches(&case).len(), 6);
}

#[test]
fn the_reference_plants_start_up_reduces_as_published() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let plant = std::fs::read_to_string(shared.join("cases/reference-plant/plant.yaml")).unwrap();
    let each = |verb: &str, service: &str| {
        ["BP11", "BP12", "BP13", "BP21"].map(|module| format!("{verb}: {module}.{service}")).join(", ")
    };
    let steps = format!(
        "a: [start: KW06.Inert, {}, {}, {}, start: BP21.Dose, start: KW06.Distil.RampUp]",
        each("start", "Inert"),
        each("start", "Fill"),
        each("reset", "Fill")
    );
    let mut options = patient();
    options.explain = true;
    let verdict = Case::new(&plant, &crate::support::recipe(&steps, "{from: a, to: end}")).verify(&options);
    let removed =
        |rule: &str| verdict.reductions.iter().find(|done| done.rule == rule).unwrap().summary.clone();
    assert_eq!(removed("DR2A"), ["CM05.Temper"]);
    let resting = [
        "BP11.Dose",
        "BP11.Drain",
        "BP12.Dose",
        "BP12.Drain",
        "BP13.Dose",
        "BP13.Drain",
        "BP21.Drain",
        "CM05.Run",
    ];
    let mut expected = resting.map(|service| format!("{service}: all but Idle")).to_vec();
    expected.push("KW06.Distil.RampDown".into());
    assert_eq!(removed("DR2B").into_iter().filter(|line| line.contains('.')).collect::<Vec<_>>(), expected);
    let signals: Vec<_> =
        removed("DR3").iter().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
    assert_eq!(signals, ["BP11.Level", "BP11.Pressure", "BP12.Level", "BP12.Pressure", "BP13.Level"]);
    assert_eq!(removed("SR5"), [""; 0]);
}
