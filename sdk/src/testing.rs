//! Unit tests of a plugin, with no WebAssembly and no host.

use std::marker::PhantomData;
use std::mem::discriminant;

use crate::{
    Command, Connection, Equipment, Error, Module, Net, Parameter, Plugin, Procedure, Proposal, Result,
    Rules, Service, Setting, Settings, Side, Signal, Value, ValueKind,
};

/// Builds a module to test with. Each call adds to the service or the procedure that was named last.
///
/// # Panics
/// If a part comes before any service that could have it.
#[derive(Debug, Clone)]
#[must_use]
pub struct Sample {
    module: Module,
    /// Whether the last service still has only the procedure that is named like it.
    implied_procedure: bool,
}

fn path(owner: &str, name: &str) -> String {
    let dot = if owner.is_empty() { "" } else { "." };
    match name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
        true => format!("{owner}{dot}{name}"),
        false => format!("{owner}{dot}\"{}\"", name.replace('"', "\"\"")),
    }
}

fn analog(owner: &str, name: &str) -> Parameter {
    Parameter {
        name: name.into(),
        path: path(owner, name),
        kind: ValueKind::Analog,
        unit: None,
        min: None,
        max: None,
    }
}

impl Sample {
    /// An empty module.
    pub fn module(name: &str) -> Self {
        let (services, signals, inputs) = Default::default();
        let module =
            Module { name: name.into(), path: path("", name), services, signals, inputs, module_type: None };
        Self { module, implied_procedure: false }
    }

    /// Adds a service. Until it gets a procedure, it has a continuous one that is named like it.
    pub fn service(mut self, name: &str) -> Self {
        let (procedures, configuration, lacks) = Default::default();
        let path = path(&self.module.path, name);
        self.module.services.push(Service { name: name.into(), path, procedures, configuration, lacks });
        Self { implied_procedure: true, ..self.procedure(name) }
    }

    /// Takes a command out of the service's state machine.
    pub fn lacks(mut self, command: Command) -> Self {
        self.last_service().lacks.push(command);
        self
    }

    /// Adds a continuous procedure. The first is the default.
    pub fn procedure(mut self, name: &str) -> Self {
        if std::mem::take(&mut self.implied_procedure) {
            self.last_service().procedures.clear();
        }
        let service = self.last_service();
        service.procedures.push(Procedure {
            name: name.into(),
            path: path(&service.path, name),
            parameters: Vec::new(),
            equipment: Vec::new(),
            self_completing: false,
            is_default: service.procedures.is_empty(),
        });
        self
    }

    /// Lets the procedure end by itself.
    pub fn self_completing(mut self) -> Self {
        self.last_procedure().self_completing = true;
        self
    }

    /// Adds an analog parameter to the procedure.
    pub fn parameter(mut self, name: &str) -> Self {
        let procedure = self.last_procedure();
        procedure.parameters.push(analog(&procedure.path, name));
        self
    }

    /// Lets the procedure hold some equipment for its whole run.
    pub fn uses(mut self, equipment: &str) -> Self {
        self.last_procedure().equipment.push(Equipment { name: equipment.into(), states: Vec::new() });
        self
    }

    /// Adds an analog signal to the module.
    pub fn signal(mut self, name: &str) -> Self {
        let Parameter { name, path, kind, unit, .. } = analog(&self.module.path, name);
        self.module.signals.push(Signal { name, path, kind, unit });
        self
    }

    /// Adds an analog input to the module.
    pub fn input(mut self, name: &str) -> Self {
        self.module.inputs.push(analog(&self.module.path, name));
        self
    }

    /// The module. Its fields are public, for whatever else a test needs.
    pub fn build(self) -> Module {
        self.module
    }

    fn last_service(&mut self) -> &mut Service {
        self.module.services.last_mut().expect("a service comes before its parts")
    }

    fn last_procedure(&mut self) -> &mut Procedure {
        self.last_service().procedures.last_mut().expect("a service always has a procedure")
    }
}

/// Calls a plugin as the host would.
#[must_use]
pub struct Trial<P> {
    given: Vec<Setting>,
    connections: Vec<Connection>,
    plugin: PhantomData<P>,
}

impl<P: Plugin> Default for Trial<P> {
    fn default() -> Self {
        Self { given: Vec::new(), connections: Vec::new(), plugin: PhantomData }
    }
}

impl<P: Plugin> Trial<P> {
    /// A trial with the default settings and no connections.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a setting, as the plant file would.
    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.given.push(Setting { name: name.into(), value: value.into() });
        self
    }

    /// Connects a neighbour that the plugin may name.
    pub fn connect(mut self, side: Side, neighbour: Module) -> Self {
        self.connections.push(Connection {
            side,
            neighbour: neighbour.name.clone(),
            module: Some(neighbour),
        });
        self
    }

    /// The plugin's rules for a module. An unfinished rule is an error, as it is for the host.
    pub fn rules(&self, module: &Module) -> Result<Rules> {
        let mut rules = Rules::default();
        P::dependencies(module, &self.connections, &self.settings()?, &mut rules)?;
        match rules.0.iter().find_map(|rule| Some((&rule.statement, rule.lacks()?))) {
            Some((statement, part)) => Err(Error(format!("`{statement}` has no {part}"))),
            None => Ok(rules),
        }
    }

    /// The plugin's proposals for a net, with the modules that it serves. Nothing here checks them.
    pub fn proposals(&self, net: &Net, modules: &[Module]) -> Result<Vec<Proposal>> {
        if !P::manifest().reduces {
            return Err(Error::new("the host would never ask: the manifest lacks `with_reductions`"));
        }
        P::reductions(net, modules, &self.settings()?)
    }

    fn settings(&self) -> Result<Settings> {
        let specs = P::manifest().settings;
        for Setting { name, value } in &self.given {
            if !specs
                .iter()
                .any(|spec| spec.name == *name && discriminant(&spec.default) == discriminant(value))
            {
                return Err(Error(format!("the manifest has no setting `{name}` of that kind")));
            }
        }
        let settings =
            specs.into_iter().map(|spec| match self.given.iter().rfind(|given| given.name == spec.name) {
                Some(given) => Ok(given.clone()),
                None if spec.required => Err(Error(format!("the setting `{}` is required", spec.name))),
                None => Ok(Setting { name: spec.name, value: spec.default }),
            });
        settings.collect::<Result<_>>().map(Settings)
    }
}
