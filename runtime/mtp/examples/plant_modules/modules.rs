//! The three module types of the example plant.

#[path = "pictures.rs"]
mod pictures;

use polgate_model::{Command, State};
use polgate_mtp::Threshold::{AlarmHigh, WarningHigh};
use polgate_mtp::{
    DependencyKind, Edition, Kind, Module, ModuleBuilder, Part, Priority, ProcedureSpec, Relation,
    ServiceSpec, Source, Target, ValueSpec,
};

const CELSIUS: u32 = 1001;
const LITRE: u32 = 1038;
const BAR: u32 = 1137;
const LITRE_PER_SECOND: u32 = 1351;

/// Each module type with the name of its file.
pub fn all() -> [(&'static str, Module); 3] {
    [("dosing.mtp", dosing()), ("reactor.mtp", reactor()), ("column.mtp", column())].map(|(file, builder)| {
        let mut module = builder.build();
        module.version = Some("1.0.0".into());
        module.vendor = Some("urn:polgate:examples".into());
        module.endpoint = Some("opc.tcp://127.0.0.1:4840".into());
        (file, module)
    })
}

/// A tank with a pump. It declares no dependencies: its rules come from a plugin.
fn dosing() -> ModuleBuilder {
    let inert = ProcedureSpec::self_completing("Inert").uses("NitrogenValve");
    let by_volume =
        ProcedureSpec::self_completing("ByVolume").parameter(volume("Volume")).report(volume("Filled"));
    let to_level =
        ProcedureSpec::self_completing("ToLevel").parameter(level("Level")).report(volume("Filled"));
    let dose = ProcedureSpec::continuous("Dose").parameter(flow("Flow")).report(volume("Dosed"));
    let drain = ProcedureSpec::self_completing("Drain");
    Module::builder("Dosing", Edition::Standard2022)
        .service(ServiceSpec::new("Inert").procedure(inert))
        .service(
            ServiceSpec::new("Fill")
                .procedure(by_volume.uses("InletValve"))
                .procedure(to_level.uses("InletValve")),
        )
        .service(ServiceSpec::new("Dose").procedure(dose.uses("OutletPump").uses("OutletValve")))
        .service(ServiceSpec::new("Drain").procedure(drain.uses("OutletPump").uses("OutletValve")))
        .output(level("Level"))
        .output(pressure("Pressure").monitor(AlarmHigh, 5.0))
        .output(temperature("Temperature"))
        .output(flow("Flow"))
        .valve("NitrogenValve")
        .valve("InletValve")
        .valve("OutletValve")
        .drive("OutletPump")
        .alarm("Leak", "The drip tray is wet", Priority::High)
        .picture(pictures::dosing())
}

/// A continuous reactor with a jacket.
fn reactor() -> ModuleBuilder {
    let run = ProcedureSpec::continuous("Run").uses("InletValve").uses("OutletValve");
    let temper = ProcedureSpec::continuous("Temper").parameter(temperature("Setpoint")).uses("JacketPump");
    let medium = ValueSpec::new("Medium", Kind::Integer).limits(1.0, 2.0).text(1, "Water").text(2, "Oil");
    Module::builder("Reactor", Edition::LaterDraft)
        .service(ServiceSpec::new("Run").procedure(run))
        .service(ServiceSpec::new("Temper").configuration(medium).procedure(temper))
        .signal(pressure("InletPressure"))
        .signal(temperature("InletTemperature"))
        .signal(flow("InletFlow"))
        .signal(pressure("OutletPressure"))
        .signal(temperature("Temperature").monitor(WarningHigh, 120.0).monitor(AlarmHigh, 135.0))
        .output(flow("OutletFlow"))
        .input(flow("FeedFlow"))
        .valve("InletValve")
        .valve("OutletValve")
        .drive("JacketPump")
        .picture(pictures::reactor())
}

/// A distillation column, which carries its two rules itself.
fn column() -> ModuleBuilder {
    let ramp = |name| ProcedureSpec::self_completing(name).uses("FeedValve").uses("RefluxPump");
    let start_needs = |target, source, state| {
        let target = Target::command(Part::service(target), Command::Start);
        Relation::new(DependencyKind::Enable, Source::state(Part::service(source), state), target)
    };
    Module::builder("Column", Edition::Standard2022)
        .service(
            ServiceSpec::new("Inert")
                .procedure(ProcedureSpec::self_completing("Inert").uses("NitrogenValve")),
        )
        .service(ServiceSpec::new("Distil").procedure(ramp("RampUp")).procedure(ramp("RampDown")))
        .output(pressure("Pressure"))
        .output(flow("Flow"))
        .output(temperature("Temperature").monitor(WarningHigh, 90.0).monitor(AlarmHigh, 100.0))
        .input(flow("FeedFlow"))
        .valve("NitrogenValve")
        .valve("FeedValve")
        .drive("RefluxPump")
        .picture(pictures::column())
        .dependency("DistilOnlyWhenInert", start_needs("Distil", "Inert", State::Completed))
        .dependency("InertOnlyWhenIdle", start_needs("Inert", "Distil", State::Idle))
}

/// A share of the tank.
fn level(name: &str) -> ValueSpec {
    ValueSpec::analog(name).limits(0.0, 1.0)
}

fn volume(name: &str) -> ValueSpec {
    ValueSpec::analog(name).limits(0.0, 100.0).unit(LITRE)
}

fn flow(name: &str) -> ValueSpec {
    ValueSpec::analog(name).limits(0.0, 5.0).unit(LITRE_PER_SECOND)
}

fn pressure(name: &str) -> ValueSpec {
    ValueSpec::analog(name).limits(0.0, 6.0).unit(BAR)
}

fn temperature(name: &str) -> ValueSpec {
    ValueSpec::analog(name).limits(0.0, 150.0).unit(CELSIUS)
}
