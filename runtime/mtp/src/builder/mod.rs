//! Builds a whole module, nodes included, from names alone.

mod layout;
mod picture;
mod spec;

use std::sync::Arc;

use layout::Layout;
pub use picture::PictureSpec;
pub use spec::{ProcedureSpec, ServiceSpec, ValueSpec};

use crate::{
    Alarm, DataAssembly, Defect, Dependency, Edition, Kind, Module, Parameter, Priority, Procedure, Relation,
    Service, Signal,
};

/// Builds a [`Module`] that has no MTP yet. The same calls always give the same nodes.
///
/// ```
/// use polgate_mtp::{Attr, Edition, Module, ProcedureSpec, ServiceSpec, ValueSpec};
///
/// let volume = ValueSpec::analog("Volume").limits(0.0, 10.0).unit(1038);
/// let module = Module::builder("Tank", Edition::EarlyDraft)
///     .service(ServiceSpec::new("Fill").procedure(ProcedureSpec::self_completing("ByVolume").parameter(volume)))
///     .signal(ValueSpec::analog("Level"))
///     .build();
///
/// let command = module.services[0].control.node(Attr::CommandExt).unwrap();
/// assert_eq!(command.id.to_string(), "nsu=urn:polgate:module;s=Fill.ControlExt");
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ModuleBuilder {
    name: String,
    edition: Edition,
    services: Vec<ServiceSpec>,
    /// Each with whether it is an output too.
    signals: Vec<(ValueSpec, bool)>,
    inputs: Vec<ValueSpec>,
    /// Each with its class and the attribute of its feedback.
    actuators: Vec<(String, &'static str, &'static str)>,
    dependencies: Vec<Dependency>,
    pictures: Vec<PictureSpec>,
    /// Each with its message.
    alarms: Vec<(String, String, Priority)>,
}

impl Module {
    /// Begins a module of this type name and edition.
    pub fn builder(name: impl Into<String>, edition: Edition) -> ModuleBuilder {
        ModuleBuilder { name: name.into(), edition, ..ModuleBuilder::default() }
    }
}

impl ModuleBuilder {
    /// Adds a service.
    pub fn service(mut self, service: ServiceSpec) -> Self {
        self.services.push(service);
        self
    }

    /// Adds a signal.
    pub fn signal(mut self, signal: ValueSpec) -> Self {
        self.signals.push((signal, false));
        self
    }

    /// Adds an outgoing process value, which is a signal too.
    pub fn output(mut self, output: ValueSpec) -> Self {
        self.signals.push((output, true));
        self
    }

    /// Adds an incoming process value.
    pub fn input(mut self, input: ValueSpec) -> Self {
        self.inputs.push(input);
        self
    }

    /// Adds a valve that procedures can use. It is a signal too, true while it is open.
    pub fn valve(mut self, name: impl Into<String>) -> Self {
        self.actuators.push((name.into(), "BinVlv", "OpenFbk"));
        self
    }

    /// Adds a pump or other drive that procedures can use. It is a signal too, true while it runs.
    pub fn drive(mut self, name: impl Into<String>) -> Self {
        self.actuators.push((name.into(), "BinDrv", "FwdFbk"));
        self
    }

    /// Adds a dependency that the module enforces.
    pub fn dependency(mut self, name: impl Into<String>, relation: Relation) -> Self {
        self.dependencies.push(Dependency { name: name.into(), meaning: Ok(relation), entry: None, line: 0 });
        self
    }

    /// Adds a process picture.
    pub fn picture(mut self, picture: PictureSpec) -> Self {
        self.pictures.push(picture);
        self
    }

    /// Adds an alarm to the alarm set. It is a signal too, true while the alarm stands.
    pub fn alarm(mut self, name: impl Into<String>, message: impl Into<String>, priority: Priority) -> Self {
        self.alarms.push((name.into(), message.into(), priority));
        self
    }

    /// The module, with no version, vendor or endpoint: set those on it.
    pub fn build(self) -> Module {
        let mut layout = Layout::new(self.edition);
        let (mut signals, mut outputs) = (Vec::new(), Vec::new());
        for (spec, is_output) in &self.signals {
            let signal = signal(&spec.name, spec, layout.view(&spec.name, spec));
            outputs.extend(is_output.then(|| signal.clone()));
            signals.push(signal);
        }
        for &(ref name, class, feedback) in &self.actuators {
            let spec = ValueSpec::new(name, Kind::Binary);
            signals.push(signal(name, &spec, (layout.actuator(name, class, feedback), feedback)));
        }
        let mut listed = Vec::new();
        for (name, message, priority) in &self.alarms {
            let (spec, position) = (ValueSpec::new(name, Kind::Binary), layout.assemblies.len());
            let flag = signal(name, &spec, layout.view(name, &spec));
            listed.extend(Alarm::listed(name, message, *priority, (position, &flag.assembly)));
            signals.push(flag);
        }
        let inputs = self.inputs.iter().map(|spec| signal(&spec.name, spec, layout.input(spec))).collect();
        let services =
            self.services.into_iter().map(|spec| service(spec, &mut layout, &mut signals)).collect();
        Module {
            name: self.name,
            version: None,
            vendor: None,
            tool: Some("Polgate".into()),
            endpoint: None,
            edition: self.edition,
            services,
            signals,
            inputs,
            outputs,
            dependencies: self.dependencies,
            pictures: self.pictures.into_iter().filter_map(|spec| spec.build(&layout.assemblies)).collect(),
            alarms: [Alarm::of_flags(&layout.assemblies), listed].concat(),
            assemblies: layout.assemblies,
            warnings: Vec::new(),
        }
        .with_inputs_as_signals()
    }
}

fn service(spec: ServiceSpec, layout: &mut Layout, signals: &mut Vec<Signal>) -> Service {
    let control = layout.control(&spec.name);
    let configuration = parameters(&spec.name, &spec.configuration, layout);
    let default = spec.procedures.iter().position(|procedure| procedure.default).unwrap_or(0);
    let mut procedures = Vec::new();
    for (id, procedure) in (1..).zip(spec.procedures) {
        let path = format!("{}.{}", spec.name, procedure.name);
        let health = Some(layout.health(&path));
        let parameters = parameters(&path, &procedure.parameters, layout);
        let mut reports = Vec::new();
        for report in &procedure.reports {
            let tag = format!("{path}.{}", report.name);
            let view = layout.view(&tag, report);
            signals.push(signal(&tag, report, view.clone()));
            reports.push(signal(&report.name, report, view));
        }
        procedures.push(Procedure {
            name: procedure.name,
            id,
            self_completing: procedure.self_completing,
            default: procedures.len() == default,
            health,
            parameters,
            reports,
            inputs: Vec::new(),
            outputs: Vec::new(),
            equipment: procedure.equipment,
            unusable: None,
            line: 0,
        });
    }
    Service {
        name: spec.name,
        control,
        unusable: procedures.is_empty().then_some(Defect::NoProcedures),
        procedures,
        configuration,
        lacks: spec.lacks,
        positions: spec.positions,
        questions: spec.questions,
        line: 0,
    }
}

fn parameters(path: &str, specs: &[ValueSpec], layout: &mut Layout) -> Vec<Parameter> {
    let parameter = |spec: &ValueSpec| Parameter {
        name: spec.name.clone(),
        kind: spec.kind,
        enumeration: spec.enumeration.clone(),
        assembly: layout.parameter(&format!("{path}.{}", spec.name), spec),
        unusable: None,
        line: 0,
    };
    specs.iter().map(parameter).collect()
}

fn signal(name: &str, spec: &ValueSpec, (assembly, value): (Arc<DataAssembly>, &str)) -> Signal {
    Signal {
        name: name.into(),
        kind: spec.kind,
        enumeration: spec.enumeration.clone(),
        assembly,
        value_attribute: value.into(),
        line: 0,
    }
}
