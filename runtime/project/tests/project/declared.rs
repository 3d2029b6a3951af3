//! What MTPs declare, as it reaches the plant.

use polgate_model::{Atom, Author, Command, Party, State};
use polgate_mtp::DependencyKind::{self, Disable, Enable, Force, Sync};
use polgate_mtp::{
    Edition, Expression, Kind, Module, ModuleBuilder, Operator, Part, ProcedureSpec, Relation, ServiceSpec,
    Source, Target, ValueSpec,
};
use polgate_project::{Diagnostics, Project};

/// Services Fill and Mix, the signals Level, Flow and Ready, and the input Clear.
fn tank() -> ModuleBuilder {
    let service = |name| ServiceSpec::new(name).procedure(ProcedureSpec::continuous(name));
    Module::builder("Tank", Edition::Standard2022)
        .service(service("Fill"))
        .service(service("Mix"))
        .signal(ValueSpec::analog("Level"))
        .signal(ValueSpec::analog("Flow"))
        .output(ValueSpec::new("Ready", Kind::Binary))
        .input(ValueSpec::new("Clear", Kind::Binary))
}

fn fill_is(state: State) -> Source {
    Source::state(Part::service("Fill"), state)
}

fn on_mix(kind: DependencyKind, source: Source) -> Relation {
    Relation::new(kind, source, Target::command(Part::service("Mix"), Command::Start))
}

fn outgoing(kind: DependencyKind, source: Source) -> Relation {
    Relation::new(kind, source, Target::Output("Ready".into()))
}

fn incoming(kind: DependencyKind) -> ModuleBuilder {
    tank().dependency("FromUpstream", on_mix(kind, Source::Input("Clear".into())))
}

/// A plant of the modules A, B and so on, from these manifests.
fn load_texts(manifests: &[String], rest: &str) -> Result<Project, Diagnostics> {
    let folder = tempfile::tempdir().unwrap();
    let mut plant = format!("version: 1\n{rest}\nmodules:\n");
    for (name, manifest) in ('A'..).zip(manifests) {
        std::fs::write(folder.path().join(format!("{name}.aml")), manifest).unwrap();
        plant += &format!("  {name}: {{mtp: {name}.aml}}\n");
    }
    Project::from_text(folder.path().join("plant.yaml").to_str().unwrap(), &plant)
}

fn load<const N: usize>(modules: [ModuleBuilder; N], rest: &str) -> Result<Project, Diagnostics> {
    load_texts(&modules.map(|module| module.build().to_aml().unwrap()), rest)
}

fn rules(project: &Project) -> Vec<String> {
    project.plant.dependencies.iter().map(|dependency| project.plant.dependency_text(dependency)).collect()
}

#[test]
fn enables_on_one_target_are_alternatives_and_the_module_enforces_them() {
    let relations =
        [(Enable, State::Idle), (Disable, State::Held), (Enable, State::Completed), (Disable, State::Paused)];
    let module = relations
        .into_iter()
        .fold(tank(), |module, (kind, state)| module.dependency("Rule", on_mix(kind, fill_is(state))));
    let manifest = module.build().to_aml().unwrap();
    let project = load_texts(std::slice::from_ref(&manifest), "").unwrap();
    let expected = [
        "enable A.Mix.Start when A.Fill is Idle or A.Fill is Completed",
        "disable A.Mix.Start when A.Fill is Held",
        "disable A.Mix.Start when A.Fill is Paused",
    ];
    assert_eq!(rules(&project), expected);
    let first = &project.plant.dependencies[0];
    assert_eq!((first.enforced_by, &first.claim.author), (Party::Module, &Author::Mtp));
    assert!(first.claim.origin.file.ends_with("A.aml"));
    assert!(manifest.lines().nth(first.claim.origin.line - 1).unwrap().contains("Name=\"Rule\""));
}

#[test]
fn the_drafts_enables_are_all_needed_service_by_service() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let plant = "version: 1\nmodules: {M: {mtp: Module.zip}}";
    let project = Project::from_text(shared.join("corpus/mtp/plant.yaml").to_str().unwrap(), plant).unwrap();
    let rules = rules(&project);
    assert_eq!(rules.len(), 16, "eight procedures, each against the two other services");
    let start = "enable M.ServFillLeft.ProcDefault_ServFillLeft.Start when";
    assert_eq!(rules[..2], ["M.ServFillRight", "M.ServMix"].map(|other| format!("{start} {other} is Idle")));
}

#[test]
fn a_signal_condition_holds_for_the_same_values_as_its_diagram() {
    let [level, flow, ready, clear] =
        ["Level", "Flow", "Ready", "Clear"].map(|name| Expression::Signal(name.into()));
    let [condition, if_false, if_true] =
        [ready, Expression::Number(1.0), Expression::Number(3.0)].map(Box::new);
    let gap = Expression::Abs(Box::new(
        level.join(Operator::Sub, flow.join(Operator::Div, Expression::Number(2.0))),
    ));
    let diagram = gap
        .join(Operator::Le, Expression::Select { condition, if_false, if_true })
        .join(Operator::Xor, clear);
    let project = load([tank().dependency("Band", on_mix(Enable, Source::signals(diagram)))], "").unwrap();
    let when = project.plant.dependencies[0].rule.condition().unwrap();
    for case in 0..9 * 9 * 4 {
        let values = [case % 9 - 4, case / 9 % 9 - 4, case / 81 % 2, case / 162].map(f64::from);
        let [level, flow, ready, clear] = values;
        let expected = ((level - flow / 2.0).abs() <= if ready == 1.0 { 3.0 } else { 1.0 }) != (clear == 1.0);
        let found = when.truth(|atom| match atom {
            Atom::Signal(comparison) => comparison.truth(|signal| Some(values[signal.index()])),
            _ => None,
        });
        assert_eq!(found, Some(expected), "{values:?}");
    }
}

#[test]
fn a_dependency_that_cannot_be_understood_or_decided_is_an_error() {
    let manifest =
        tank().dependency("Odd", on_mix(Enable, fill_is(State::Completed))).build().to_aml().unwrap();
    let message = load_texts(&[manifest.replace(">131072<", ">3<")], "").unwrap_err().to_string();
    assert!(
        message.contains("A.aml:") && message.contains("`Odd` is not understood: `3` is not the code"),
        "{message}"
    );

    let [level, ready] = ["Level", "Ready"].map(|name| Expression::Signal(name.into()));
    let square = level.clone().join(Operator::Mul, level).join(Operator::Gt, Expression::Number(1.0));
    let parity = (0..40).fold(ready.clone(), |chain, _| chain.join(Operator::Xor, ready.clone()));
    for (diagram, cause) in [(square, "only linear"), (parity, "more than 1024")] {
        let error =
            load([tank().dependency("Hard", on_mix(Disable, Source::signals(diagram)))], "").unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_wire_gives_one_dependency_and_either_a_route_or_the_runtime_s_command() {
    let stop = Source::Command(Part::service("Fill"), Command::Stop);
    let cases = [
        (Enable, fill_is(State::Execute), "enable B.Mix.Start when A.Fill is Execute", Party::Module),
        (Force, fill_is(State::Execute), "force B.Mix.Start when A.Fill is Execute", Party::Module),
        (Sync, stop, "sync B.Mix.Start with A.Fill.Stop", Party::Runtime),
    ];
    for (kind, source, rule, party) in cases {
        for wire in ["{from: A.Ready, to: B.Clear}", "{from: A.ToDownstream, to: [B.FromUpstream]}"] {
            let upstream = tank().dependency("ToDownstream", outgoing(kind, source.clone()));
            let project = load([upstream, incoming(kind)], &format!("wires: [{wire}]")).unwrap();
            assert_eq!(
                (rules(&project), project.plant.dependencies[0].enforced_by),
                (vec![rule.to_owned()], party)
            );
            let plant = &project.plant;
            let routes =
                plant.routes.iter().map(|route| [plant.signal_name(route.from), plant.input_name(route.to)]);
            let carried = if party == Party::Module { vec![["A.Ready", "B.Clear"]] } else { Vec::new() };
            assert_eq!(routes.collect::<Vec<_>>(), carried);
            assert_eq!(project.warnings, []);
        }
    }
}

#[test]
fn an_incoming_end_that_is_not_wired_is_reported_and_still_counts() {
    let project = load([incoming(Enable)], "").unwrap();
    assert!(
        project.warnings[0].message.contains("`FromUpstream` of A is not wired"),
        "{:?}",
        project.warnings
    );
    assert_eq!(rules(&project), ["enable A.Mix.Start when A.Clear"]);
}

#[test]
fn a_wrong_wire_is_an_error() {
    let cases = [
        (Disable, "{from: A.Ready, to: B.Clear}", "one end is for enable, and another for disable"),
        (Enable, "{from: A.Redy, to: B.Clear}", "did you mean `Ready`?"),
        (Enable, "{from: B.Clear, to: A.Ready}", "B has no outgoing dependency `Clear`"),
        (Enable, "{from: A.Ready, to: [B.Clear, B.FromUpstream]}", "it already reads A.Ready"),
        (Enable, "{from: A, to: B.Clear}", "expected Module.Name"),
    ];
    for (kind, wire, cause) in cases {
        let upstream = tank().dependency("Out", outgoing(Enable, fill_is(State::Execute)));
        let error = load([upstream, incoming(kind)], &format!("wires: [{wire}]")).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn two_services_may_not_hold_a_modules_equipment_at_once() {
    let module = || {
        let fast = ProcedureSpec::continuous("Fast").uses("Pump");
        Module::builder("Tank", Edition::LaterDraft)
            .drive("Pump")
            .service(ServiceSpec::new("Dose").procedure(ProcedureSpec::continuous("Slow")).procedure(fast))
            .service(
                ServiceSpec::new("Drain")
                    .procedure(ProcedureSpec::continuous("Drain").occupies("Pump", &[State::Execute])),
            )
    };
    let plant = load([module(), module()], "").unwrap().plant;
    let equipment: Vec<_> = plant.nevers.iter().map(|never| never.equipment.as_deref()).collect();
    assert_eq!(equipment, [Some("A.Pump"), Some("B.Pump")]);
    let text = plant.condition_text(&plant.nevers[0].condition);
    assert!(text.contains("A.Dose.Fast is Paused") && text.ends_with("and A.Drain is Execute"), "{text}");
    assert!(!text.contains("Slow") && !text.contains("Completed"), "{text}");
}
