//! The nodes that a module keeps up by itself.

use std::sync::Arc;

use polgate_model::{Command, ModuleId, ServiceId, ServiceState, SignalId, State, Value};
use polgate_mtp::{
    Attribute, Binding, DataType, DependencyKind, Edition, Identifier, Kind, Module, Node, Part,
    ProcedureSpec, Relation, ServiceSpec, Source, Target, ValueSpec,
};
use polgate_sim::{Setup, Simulator};

const M: ModuleId = ModuleId(0);

/// A module with the layout of [`crate::plant`], and with P a Boolean output.
fn module() -> polgate_mtp::ModuleBuilder {
    let service = |name| ServiceSpec::new(name).procedure(ProcedureSpec::continuous(name));
    let module = ["A", "B", "S"]
        .map(service)
        .into_iter()
        .fold(Module::builder("M", Edition::Standard2022), |module, it| module.service(it));
    module
        .signal(ValueSpec::analog("L"))
        .output(ValueSpec::new("P", Kind::Binary))
        .signal(ValueSpec::analog("Q"))
}

/// Gives the signal L another attribute.
fn add(module: &mut Module, name: &str, binding: Binding) {
    let level = module.assemblies.iter_mut().find(|assembly| assembly.name == "L").unwrap();
    Arc::make_mut(level).attributes.push(Attribute { name: name.into(), binding });
}

fn add_node(module: &mut Module, name: &str, data_type: DataType) -> Node {
    let mut node = module.signals[0].value().unwrap().clone();
    (node.id.identifier, node.data_type) = (Identifier::String(name.into()), Some(data_type));
    add(module, name, Binding::Node(node.clone()));
    node
}

async fn start(module: &Module) -> Simulator {
    Simulator::start(&crate::plant(&[]).plant, &[Arc::new(module.clone())], Setup::at_speed(1e-6))
        .await
        .unwrap()
}

#[tokio::test]
async fn limit_flags_follow_the_value_the_limits_and_their_enables() {
    let mut module = module().build();
    let [high, low, enable] =
        ["VAHAct", "VWLAct", "VAHEn"].map(|name| add_node(&mut module, name, DataType::Boolean));
    let limit = add_node(&mut module, "VAHLim", DataType::Float);
    add(&mut module, "VWLEn", Binding::Constant("True".into()));
    add(&mut module, "VWLLim", Binding::Constant("5".into()));

    let sim = start(&module).await;
    let flags = || [&high, &low].map(|flag| sim.node(M, flag) == Some(Value::Bool(true)));
    assert_eq!(flags(), [false, true]);
    sim.set_signal(SignalId(0), Some(95.0));
    assert_eq!(flags(), [false, false]);
    assert!(sim.set_node(M, &limit, &Value::Number(90.0)));
    assert_eq!(flags(), [true, false]);
    assert!(sim.set_node(M, &enable, &Value::Bool(false)));
    assert_eq!(flags(), [false, false]);
}

#[tokio::test]
async fn a_drive_begins_untripped_and_has_limits_on_its_speed() {
    let mut module = module().build();
    let [trip, high] = ["Trip", "RpmAHAct"].map(|name| add_node(&mut module, name, DataType::Boolean));
    let [speed, limit] = ["RpmFbk", "RpmAHLim"].map(|name| add_node(&mut module, name, DataType::Float));
    let sim = start(&module).await;
    let flags = || [&trip, &high].map(|flag| sim.node(M, flag) == Some(Value::Bool(true)));
    assert_eq!(flags(), [true, false]);
    assert!(sim.set_node(M, &limit, &Value::Number(900.0)));
    assert!(sim.set_node(M, &speed, &Value::Number(950.0)));
    assert!(sim.set_node(M, &trip, &Value::Bool(false)));
    assert_eq!(flags(), [false, true]);
}

#[tokio::test]
async fn a_valve_is_closed_while_it_is_not_open_unless_it_is_made_to_stick() {
    let mut module = module().build();
    let [open, closed] = ["OpenFbk", "CloseFbk"].map(|name| add_node(&mut module, name, DataType::Boolean));
    let sim = start(&module).await;
    let switches = || [&open, &closed].map(|switch| sim.node(M, switch) == Some(Value::Bool(true)));
    assert_eq!(switches(), [false, true]);
    for is_open in [true, false] {
        assert!(sim.set_node(M, &open, &Value::Bool(is_open)));
        assert_eq!(switches(), [is_open, !is_open]);
    }
    assert!(sim.set_node(M, &closed, &Value::Bool(false)));
    assert_eq!(switches(), [false, false]);
}

#[tokio::test]
async fn an_outgoing_end_is_set_while_a_source_holds_until_someone_else_sets_it() {
    let enable = |service| {
        let source = Source::state(Part::service(service), State::Starting);
        Relation::new(DependencyKind::Enable, source, Target::Output("P".into()))
    };
    let module = module().dependency("OutA", enable("A")).dependency("OutB", enable("B")).build();
    let sim = start(&module).await;
    let is_set = || sim.node(M, module.signals[1].value().unwrap()) == Some(Value::Bool(true));
    let command =
        |service, command| assert!(sim.operate(polgate_model::Target::new(ServiceId(service), command)));
    assert!(!is_set());
    for service in [0, 1] {
        command(service, Command::Start);
        assert!(is_set());
        sim.with_core(|core, now| core.put(now, ServiceId(service), ServiceState::IDLE));
        assert!(!is_set());
    }
    sim.set_signal(SignalId(1), Some(1.0));
    command(0, Command::Start);
    command(0, Command::Stop);
    assert!(is_set());
}
