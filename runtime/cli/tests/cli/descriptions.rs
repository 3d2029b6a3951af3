//! What an MTP describes beyond states and commands, in a run over OPC UA.

use polgate_model::{Command, InputId, ModuleId, ParameterRef, ProcedureId, State, Value};
use polgate_mtp::{
    DependencyKind, Edition, Kind, Module, ModuleBuilder, Part, ProcedureSpec, Relation, ServiceSpec, Source,
    Target, ValueSpec,
};

use crate::rig::{RUN, Rig, eventually};
use crate::support::Folder;

fn mixer() -> ModuleBuilder {
    let procedure = ProcedureSpec::continuous("Mix")
        .parameter(ValueSpec::new("Lot", Kind::String))
        .parameter(ValueSpec::analog("Speed"));
    let medium = ValueSpec::new("Medium", Kind::Integer).text(1, "Water").text(2, "Oil");
    Module::builder("Mixer", Edition::Standard2022)
        .service(
            ServiceSpec::new("Mix")
                .configuration(medium)
                .position(3, "Wetting the powder")
                .procedure(procedure),
        )
        .output(ValueSpec::new("Mixing", Kind::Binary))
        .input(ValueSpec::new("MayMix", Kind::Binary))
        .input(ValueSpec::analog("Viscosity"))
}

/// A plant of the modules A, B and so on. The folder holds their MTPs.
fn rig<const N: usize>(modules: [ModuleBuilder; N], rest: &str, recipe: &str) -> (Rig, Folder) {
    let folder = Folder::new();
    let entry = |(name, module): (char, ModuleBuilder)| {
        format!(
            "  {name}: {{mtp: {:?}}}\n",
            folder.write(&format!("{name}.aml"), module.build().to_aml().unwrap())
        )
    };
    let modules: String = ('A'..).zip(modules).map(entry).collect();
    (Rig::new(&format!("modules:\n{modules}{rest}"), recipe), folder)
}

#[test]
fn texts_configuration_changes_and_process_values_reach_the_module_and_the_record() {
    let recipe = "steps:
  mix: [{start: A.Mix, with: {Medium: Oil, Lot: 1.10, Speed: 10}}]
  faster: [{set: A.Mix, with: {Speed: 20}}, {set: A.Viscosity, to: 4.5}]
transitions: [{from: mix, to: faster, when: confirmed \"Wet?\"}, {from: faster, to: end}]";
    let (rig, _mtps) = rig([mixer()], "", recipe);
    let mut run = rig.spawn(RUN);
    run.shows("A.Mix is Execute");
    rig.sim.set_position(rig.service("A.Mix"), 3);
    run.shows("A.Mix: Wetting the powder");
    run.types("yes");
    run.finish().exits(0);
    let value = |procedure, index| {
        rig.sim.parameter(rig.service("A.Mix"), ParameterRef { procedure, index }).unwrap()
    };
    let mix = Some(ProcedureId(0));
    assert_eq!(
        [value(None, 0), value(mix, 0), value(mix, 1)],
        [Value::Number(2.0), Value::Text("1.10".into()), Value::Number(20.0)]
    );
    assert_eq!(rig.sim.input(InputId(1)), Some(Value::Number(4.5)));
    rig.folder
        .run(&["record", "--data", "data"])
        .exits(0)
        .says("Medium = 2 (Oil)")
        .says("A.Mix is set: Speed = 20");
}

#[test]
fn a_wired_enable_orders_the_starts_and_its_boolean_is_carried() {
    let enable = |source, target| Relation::new(DependencyKind::Enable, source, target);
    let upstream = mixer().dependency(
        "Out",
        enable(Source::state(Part::service("Mix"), State::Execute), Target::Output("Mixing".into())),
    );
    let downstream = mixer().dependency(
        "In",
        enable(Source::Input("MayMix".into()), Target::command(Part::service("Mix"), Command::Start)),
    );
    let recipe = "steps: {begin: [], b: [start: B.Mix], a: [start: A.Mix]}
transitions: [{from: begin, to: [b, a]}, {from: [b, a], to: end, when: confirmed \"Done?\"}]";
    let (rig, _mtps) = rig([upstream, downstream], "wires: [{from: A.Mixing, to: B.MayMix}]", recipe);
    let mut run = rig.spawn(RUN);
    run.shows("> Done?");
    for on in [true, false] {
        rig.sim.set_signal(rig.signal("A.Mixing"), Some(u8::from(on).into()));
        eventually(|| rig.sim.input(InputId(2)) == Some(Value::Bool(on)));
    }
    run.types("yes");
    run.finish().exits(0);
    assert_eq!(rig.commands(), ["A.Mix.Start", "B.Mix.Start"]);
}

#[test]
fn signals_whose_live_units_differ_are_not_compared_as_bare_numbers() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let module = format!("{{mtp: {:?}}}", shared.join("corpus/mtp/2026-05-18-HC30_Stirring_V8.aml"));
    let recipe = "steps: {a: []}\ntransitions: [{from: a, to: end, when: A.HC30_LevelView_L10 >= B.HC30_LevelView_L10}]";
    let rig = Rig::new(&format!("modules: {{A: {module}, B: {module}}}"), recipe);
    let level = rig.project.modules[0].description.signal("HC30_LevelView_L10").unwrap();
    let unit = level.companion(polgate_mtp::Attr::VUnit).unwrap().node().unwrap();
    let show =
        |module, code: u32| assert!(rig.sim.set_node(ModuleId(module), unit, &Value::Number(code.into())));
    show(0, 1010);
    show(1, 1013);
    rig.run().exits(4).says("it shows m, and is compared with B.HC30_LevelView_L10 in mm");
    show(1, 1137);
    rig.run().exits(4).says("in bar");
    show(1, 1010);
    rig.run().exits(0);
}
