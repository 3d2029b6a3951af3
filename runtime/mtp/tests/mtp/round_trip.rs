//! Writing a module and reading it back gives the same module.

use polgate_model::{Command, State};
use polgate_mtp::{
    Alternatives, DependencyKind, Edition, Expression, Kind, Loop, Module, Operator, Part, ProcedureSpec,
    Relation, ServiceSpec, Source, Target, ValueSpec, WriteError, read_bytes,
};
use proptest::collection::{btree_map, btree_set, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;

use crate::support::{assert_same, changed, load, manifest, plain, with};

/// Names and texts with all that XML and node identifiers treat specially.
const TEXT: &str = "(s=|ns=2;)?[a-dÄß][a-d <>&\"'.|µ\t\n]{0,4}[a-d]";
const ACTUATORS: [&str; 2] = ["Valve", "Pump"];

fn values(at_most: usize) -> impl Strategy<Value = Vec<ValueSpec>> {
    let kind = select(vec![Kind::Analog, Kind::Integer, Kind::Binary, Kind::String]);
    let limit = || option::of(-1e9..1e9f64);
    let rest = (kind, limit(), limit(), option::of(1000..2000u32), btree_map(-3..9i64, TEXT, 0..3));
    btree_map(TEXT, rest, 0..=at_most).prop_map(|values| {
        let spec = |(name, (kind, min, max, unit, texts)): (
            String,
            (_, _, _, _, std::collections::BTreeMap<_, _>),
        )| {
            let spec = ValueSpec::new(name, kind).limits(min, max).unit(unit);
            texts.into_iter().fold(spec, |spec, (id, text): (i64, String)| spec.text(id, text))
        };
        values.into_iter().map(spec).collect()
    })
}

fn procedure(name: String) -> impl Strategy<Value = ProcedureSpec> {
    let equipment = btree_map(select(&ACTUATORS[..]), subsequence(State::ALL.to_vec(), 0..3), 0..3);
    (any::<[bool; 2]>(), values(2), values(1), equipment).prop_map(
        move |([ends, default], parameters, reports, equipment)| {
            let spec = ProcedureSpec::new(&name, ends);
            let spec = if default { spec.by_default() } else { spec };
            let spec = parameters.into_iter().fold(spec, ProcedureSpec::parameter);
            let spec = reports.into_iter().fold(spec, ProcedureSpec::report);
            equipment.into_iter().fold(spec, |spec, (name, states)| spec.occupies(name, &states))
        },
    )
}

fn service(name: String, procedures: Vec<String>) -> impl Strategy<Value = ServiceSpec> {
    let procedures: Vec<_> = procedures.into_iter().map(procedure).collect();
    let texts = || btree_map(0..9i64, TEXT, 0..3);
    (procedures, values(1), subsequence(Loop::ALL.to_vec(), 0..=4), texts(), texts()).prop_map(
        move |(procedures, configuration, lacks, positions, questions)| {
            let spec = procedures.into_iter().fold(ServiceSpec::new(&name), ServiceSpec::procedure);
            let spec = configuration.into_iter().fold(spec, ServiceSpec::configuration);
            let spec = lacks.into_iter().fold(spec, ServiceSpec::without);
            let spec = positions.into_iter().fold(spec, |spec, (id, text)| spec.position(id, text));
            questions.into_iter().fold(spec, |spec, (id, text)| spec.question(id, text, &["Yes", "<No>"]))
        },
    )
}

fn condition() -> impl Strategy<Value = Expression> {
    let signal = |name: &str| Just(Expression::Signal(name.into()));
    let choice = |(condition, if_false, if_true)| Expression::Select {
        condition: Box::new(condition),
        if_false: Box::new(if_false),
        if_true: Box::new(if_true),
    };
    let joined = |side: BoxedStrategy<Expression>, operators: &'static [Operator]| {
        (side.clone(), select(operators), side).prop_map(|(left, operator, right)| left.join(operator, right))
    };
    let number = prop_oneof![signal("Level"), (-1e20..1e20f64).prop_map(Expression::Number)];
    let number = number.prop_recursive(2, 6, 2, move |inner| {
        prop_oneof![
            joined(inner.clone(), &Operator::ARITHMETIC),
            inner.clone().prop_map(|inner| Expression::Abs(Box::new(inner))),
            (signal("Valve"), inner.clone(), inner).prop_map(choice),
        ]
    });
    let boolean = any::<bool>().prop_map(Expression::Boolean);
    let atom = prop_oneof![
        signal("Ready"),
        signal("Clear"),
        boolean,
        joined(number.boxed(), &Operator::COMPARISONS)
    ];
    atom.prop_recursive(2, 6, 2, move |inner| {
        prop_oneof![
            joined(inner.clone(), &Operator::LOGIC),
            inner.clone().prop_map(Expression::negated),
            (inner.clone(), inner.clone(), inner).prop_map(choice),
        ]
    })
}

fn relation(parts: Vec<Part>) -> impl Strategy<Value = Relation> {
    let state = || (select(parts.clone()), select(&State::ALL[..]));
    let command = || (select(parts.clone()), select(&Command::ALL[..]));
    let ends = (vec(state(), 1..3), condition(), command(), vec(command(), 1..3));
    (select(&DependencyKind::ALL[..]), 0..6, ends).prop_map(
        |(kind, form, (mut states, signals, with, mut targets))| {
            if kind.is_interlock() {
                targets
                    .iter_mut()
                    .filter(|target| target.1.is_urgent())
                    .for_each(|target| target.1 = Command::Start);
            }
            let draft = kind == DependencyKind::Enable && form == 5;
            if draft || !kind.is_interlock() {
                states.truncate(1);
                targets.truncate(1);
            }
            let source = match form {
                0 => Source::Input("Clear".into()),
                _ if kind == DependencyKind::Sync => Source::Command(with.0, with.1),
                1 => Source::signals(signals),
                2 if kind.is_interlock() => Source::When { states, signals: Some(signals) },
                _ => Source::When { states, signals: None },
            };
            let target = if form == 3 { Target::Output("Ready".into()) } else { Target::Commands(targets) };
            let alternatives = if draft { Alternatives::SameService } else { Alternatives::Any };
            Relation { kind, source, target, alternatives }
        },
    )
}

fn module() -> impl Strategy<Value = Module> {
    let contents = btree_map(TEXT, btree_set(TEXT, 1..3), 0..3).prop_flat_map(|names| {
        let procedures = names
            .iter()
            .flat_map(|(service, own)| own.iter().map(move |name| Part::procedure(service, name)));
        let parts: Vec<_> = names.keys().map(Part::service).chain(procedures).collect();
        let relations =
            if parts.is_empty() { Just(Vec::new()).boxed() } else { vec(relation(parts), 0..5).boxed() };
        (
            names.into_iter().map(|(name, own)| service(name, own.into_iter().collect())).collect::<Vec<_>>(),
            relations,
        )
    });
    (
        TEXT,
        select(&Edition::ALL[..]),
        contents,
        values(2),
        values(2),
        [option::of(TEXT), option::of(TEXT), option::of(TEXT)],
    )
        .prop_map(
            |(name, edition, (services, relations), signals, inputs, [version, vendor, endpoint])| {
                let builder = Module::builder(name, edition).valve(ACTUATORS[0]).drive(ACTUATORS[1]);
                let builder =
                    builder.signal(ValueSpec::analog("Level")).output(ValueSpec::new("Ready", Kind::Binary));
                let builder = builder.input(ValueSpec::new("Clear", Kind::Binary));
                let builder = services.into_iter().fold(builder, |builder, spec| builder.service(spec));
                let builder = signals.into_iter().fold(builder, |builder, spec| builder.output(spec));
                let builder = inputs.into_iter().fold(builder, |builder, spec| builder.input(spec));
                let mut module =
                    relations.into_iter().fold(builder, |b, relation| b.dependency("Rule", relation)).build();
                (module.version, module.vendor, module.endpoint) = (version, vendor, endpoint);
                module
            },
        )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(2658), max_shrink_iters: 64, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_built_module_comes_back_from_both_forms(module in module()) {
        assert_same(&module, &read_bytes("m.aml", module.to_aml().unwrap().as_bytes()).unwrap());
        let package = module.to_mtp().unwrap();
        let back = read_bytes("m.mtp", &package).unwrap();
        assert_same(&module, &back);
        prop_assert!(back.to_mtp().unwrap() == package, "the bytes differ");
    }
}

#[test]
fn vendors_modules_come_back() {
    // In this file the data assemblies have the class Service, so each would come back twice.
    for (file, _) in crate::corpus::files().iter().filter(|(file, _)| !file.ends_with("BioFeed._1.4.2_.zip"))
    {
        if let Ok(module) = polgate_mtp::read(file) {
            assert_same(&module, &load(&module.to_aml().unwrap()));
        }
    }
}

#[test]
fn every_type_of_address_comes_back() {
    for identifier in ["ns=2;i=7", "g=09087e75-8e5e-499b-954f-f2a9603db28a", "nsu=urn:x;b=AAEC", "s=i=1"] {
        let module = load(&changed(&manifest(), "plc.level", identifier));
        assert_same(&module, &load(&module.to_aml().unwrap()));
    }
}

#[test]
fn what_a_file_cannot_hold_is_refused() {
    let bell = Module::builder("a\u{7}", Edition::default()).build();
    assert_eq!(bell.to_aml(), Err(WriteError::Character("a\u{7}".into())));
    let unclear = load(&with(&[("Services", &plain("Odd", "Enable", ""))]));
    assert_eq!(unclear.to_mtp(), Err(WriteError::NotUnderstood("Odd".into())));
}
