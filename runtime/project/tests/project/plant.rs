//! What a plant file says, as it reaches the model.

use std::time::Duration;

use polgate_model::{Atom, Party, PlantState, ProcedureId, Rule, ServiceState, State};
use polgate_project::Project;

use crate::support::{PLANT, plant};

#[test]
fn lists_give_a_dependency_each_and_the_runtime_enforces_by_default() {
    let project = plant(
        "conditions: {low: A.L <= 0.05}
dependencies:
- {enable: A.Fill.Steady.start, when: A.Inert is Completed}
- {disable: [A.Dose.Start, A.Dose.Resume], when: low, reason: dry}
- {sync: A.Dose.Stop, with: [B.Run.Stop, B.Run.Abort]}
- {invoke: A.Dose.Complete, when: B.Run is Completing, enforced_by: module}
- {Force: A.Fill.Start, when: A.Dose is Execute or low, Enforced-By: Module}
never: [A.Dose is Execute and B.Run is Idle, {when: low and A.Dose is Starting, reason: dry}]",
    );
    let plant = &project.plant;
    let rules: Vec<_> =
        plant.dependencies.iter().map(|rule| (plant.dependency_text(rule), rule.enforced_by)).collect();
    let expected = [
        ("enable A.Fill.Steady.Start when A.Inert is Completed", Party::Runtime),
        ("disable A.Dose.Start when A.L <= 0.05", Party::Runtime),
        ("disable A.Dose.Resume when A.L <= 0.05", Party::Runtime),
        ("sync A.Dose.Stop with B.Run.Stop", Party::Runtime),
        ("sync A.Dose.Stop with B.Run.Abort", Party::Runtime),
        ("invoke A.Dose.Complete when B.Run is Completing", Party::Module),
        ("force A.Fill.Start when A.Dose is Execute or A.L <= 0.05", Party::Module),
    ];
    assert_eq!(rules, expected.map(|(text, party)| (text.to_owned(), party)));
    let reasons: Vec<_> = plant.nevers.iter().map(|never| never.claim.reason.as_deref()).collect();
    assert_eq!(reasons, [None, Some("dry")]);
    assert_eq!(plant.dependencies[1].claim.origin.line, PLANT.lines().count() + 4);
}

#[test]
fn names_stay_text_and_the_first_procedure_is_the_default() {
    let plant = plant("").plant;
    let names: Vec<_> = plant.modules.iter().map(|module| module.name.as_str()).collect();
    assert_eq!((plant.name.as_str(), names), ("plant", vec!["A", "B", "NO", "1.10", "10", "1-2", "not"]));
    let fill = &plant.services[2];
    assert_eq!(
        (fill[fill.default_procedure].name.as_str(), fill.procedures[1].self_completing),
        ("ByVolume", false)
    );
    assert_eq!(
        (plant.services[0].procedures[0].name.as_str(), plant.services[0].procedures[0].self_completing),
        ("Inert", true)
    );
}

#[test]
fn with_2_bar_downstream_the_band_lets_1_9_to_2_2_bar_through() {
    let project = plant(
        "connections: [{from: A, to: B, guards: [A.Dose, B.Run], compare: {from: P, to: P, above: 0.2, below: 100 mbar}}]",
    );
    let plant = &project.plant;
    let targets: Vec<_> = plant.dependencies.iter().map(|rule| plant.target_name(rule.target)).collect();
    assert_eq!(
        (targets, project.connections.len()),
        (vec!["A.Dose.Start".to_owned(), "B.Run.Start".to_owned()], 1)
    );
    let Rule::Enable(band) = &plant.dependencies[1].rule else { panic!("a band is an enable") };
    for (upstream, allowed) in [(1.89, false), (1.9, true), (2.0, true), (2.2, true), (2.21, false)] {
        let reading = |signal| Some(if plant.signal_name(signal) == "A.P" { upstream } else { 2000.0 });
        let truth = band
            .truth(|atom| if let Atom::Signal(comparison) = atom { comparison.truth(reading) } else { None });
        assert_eq!(truth, Some(allowed), "{upstream}");
    }
}

#[test]
fn routes_go_from_one_signal_to_many_inputs() {
    let plant = plant("routes: [{from: B.F, to: [A.Feed, B.Feed]}, {from: A.On, to: B.Clear}]").plant;
    let routes: Vec<_> = plant
        .routes
        .iter()
        .map(|route| format!("{} {}", plant.signal_name(route.from), plant.input_name(route.to)))
        .collect();
    assert_eq!(routes, ["B.F A.Feed", "B.F B.Feed", "A.On B.Clear"]);
}

#[test]
fn any_two_users_of_equipment_exclude_each_other_however_many_there_are() {
    for count in [3, 40] {
        let modules: String =
            (0..count).map(|at| format!("  M{at}: {{services: {{S: continuous}}}}\n")).collect();
        let uses: String = (0..count).map(|at| format!("  M{at}.S: [pump, pump]\n")).collect();
        let plant =
            Project::from_text("p", &format!("version: 1\nmodules:\n{modules}uses:\n{uses}")).unwrap().plant;
        let clash = |states: [(usize, State); 2]| {
            let mut now = PlantState::idle(&plant);
            states
                .iter()
                .for_each(|&(at, state)| now.services[at] = ServiceState::new(state, ProcedureId::at(0)));
            plant.nevers.iter().any(|never| never.condition.truth(|atom| now.answers(atom)) == Some(true))
        };
        for (one, other) in (0..count).flat_map(|one| (0..one).map(move |other| (one, other))) {
            assert!(clash([(one, State::Starting), (other, State::Held)]), "{one} {other}");
        }
        assert!((1..count).all(|one| !clash([(one, State::Execute), (0, State::Completed)])));
    }
}

#[test]
fn settings_are_durations() {
    let settings = plant("settings: {command_timeout: 2.5 s, patience: PT1M}").settings;
    assert_eq!(
        (settings.command_timeout, settings.patience),
        (Some(Duration::from_millis(2500)), Some(Duration::from_secs(60)))
    );
}

#[test]
fn a_plant_with_new_endpoints_reads_back_the_same_from_another_folder() {
    let examples = polgate_testkit::checkout().join("examples");
    let more = "  D1: &dosing {MTP: 'mtp\\dosing.mtp', Endpoint: 'opc.tcp://plc.invalid'}\n  D2: {<<: *dosing, description: '~'}\n  D3: *dosing
dependencies: [{enable: '\"1.10\".\"Rühren 2\".Start', when: NO.off is Idle and D3.Level > 1.10}]";
    let project =
        Project::from_text(examples.join("p.yaml").to_str().unwrap(), &format!("{PLANT}{more}")).unwrap();
    let endpoints: Vec<_> =
        (1..=project.modules.len()).map(|port| format!("opc.tcp://127.0.0.1:{port}")).collect();
    let again = Project::from_text("elsewhere/p.yaml", &project.with_endpoints(&endpoints).unwrap()).unwrap();
    assert_eq!(Vec::from_iter(again.modules.iter().flat_map(|module| module.endpoint.clone())), endpoints);
    let gist = |Project { plant, .. }: &Project| {
        let rules = plant.dependencies.iter().map(|rule| plant.dependency_text(rule));
        plant.service_ids().map(|service| plant.service_name(service)).chain(rules).collect::<Vec<_>>()
    };
    assert_eq!(gist(&again), gist(&project));
}

#[test]
fn a_slip_in_the_name_of_equipment_loses_no_exclusion_unnoticed() {
    assert_eq!(plant("uses: {B.Run: Feed Pump, A.Dose: 'feed  pump '}").plant.nevers.len(), 1);
    let warnings = plant("uses: {B.Run: pump, A.Dose: 'pump, scale'}").warnings;
    assert!(
        warnings.iter().any(|each| each.message.contains("no other service uses `pump, scale`")),
        "{warnings:?}"
    );
}
