//! A plant: its modules, their services and signals, and the rules between them.

use std::collections::BTreeSet;
use std::ops::Deref;

use crate::ids::index_by;
use crate::{
    Claim, Command, Condition, Dependency, DependencyId, Entry, EntryId, InputId, ModuleId, Never, Origin,
    Parameter, ParameterRef, Party, PlantError, ProcedureId, Scale, ServiceId, SignalId, SourceDigest,
    Trigger, ValueKind, Wiring, validate, wiring,
};

/// A module (a PEA).
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Module {
    /// Its name in the plant file.
    pub name: String,
    /// Where the plant file declares it.
    pub origin: Origin,
}

/// One way in which a service can run.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Procedure {
    /// The name that recipes use.
    pub name: String,
    /// Whether it ends by itself. Otherwise it is continuous and ends on Complete.
    pub self_completing: bool,
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// Why it cannot be started, if the MTP is broken here.
    pub unusable: Option<String>,
}

/// A service of a module.
#[derive(Debug, Clone, PartialEq)]
pub struct Service {
    /// Its module.
    pub module: ModuleId,
    /// Its position among the services of the module's description.
    pub position: usize,
    /// The name that recipes use.
    pub name: String,
    /// Its procedures: at least one.
    pub procedures: Vec<Procedure>,
    /// The procedure that Start selects if it names none.
    pub default_procedure: ProcedureId,
    /// Its configuration parameters.
    pub configuration: Vec<Parameter>,
    /// The commands that its state machine does not have.
    pub lacks: Vec<Command>,
    /// The commands that only the module itself can give.
    pub module_only: Vec<Command>,
}

impl Service {
    /// A service with the whole state machine, whose first procedure is the default.
    pub fn new(module: ModuleId, position: usize, name: String, procedures: Vec<Procedure>) -> Self {
        Self {
            module,
            position,
            name,
            procedures,
            default_procedure: ProcedureId(0),
            configuration: Vec::new(),
            lacks: Vec::new(),
            module_only: Vec::new(),
        }
    }

    /// The ids of its procedures.
    pub fn procedure_ids(&self) -> impl Iterator<Item = ProcedureId> + Clone + use<> {
        ProcedureId::all(self.procedures.len())
    }

    /// Whether it takes this command from this party in any state.
    pub fn takes(&self, command: Command, from: Party) -> bool {
        !self.lacks.contains(&command) && (from == Party::Module || !self.module_only.contains(&command))
    }

    /// The parameters of a procedure, or with `None` the configuration parameters.
    pub fn parameters(&self, procedure: Option<ProcedureId>) -> &[Parameter] {
        procedure.map_or(&self.configuration, |procedure| &self[procedure].parameters)
    }

    /// One parameter.
    pub fn parameter(&self, at: ParameterRef) -> &Parameter {
        &self.parameters(at.procedure)[at.index]
    }

    /// One parameter, to narrow its limits or to put in its live unit.
    pub fn parameter_mut(&mut self, at: ParameterRef) -> &mut Parameter {
        match at.procedure {
            Some(procedure) => &mut self.procedures[procedure.index()].parameters[at.index],
            None => &mut self.configuration[at.index],
        }
    }
}

/// A value that a module shows.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    /// Its module.
    pub module: ModuleId,
    /// Its position among the readable values of the module's description.
    pub position: usize,
    /// The name that conditions use.
    pub name: String,
    /// The kind of value.
    pub kind: ValueKind,
    /// The unit.
    pub scale: Scale,
}

/// A process value that a module takes from outside.
#[derive(Debug, Clone, PartialEq)]
pub struct Input {
    /// Its module.
    pub module: ModuleId,
    /// Its position among the inputs of the module's description.
    pub position: usize,
    /// Its name, kind, unit and limits.
    pub parameter: Parameter,
}

/// A signal that the runtime carries to an input, with its quality.
#[derive(Debug, Clone, PartialEq)]
pub struct Route {
    /// The source.
    pub from: SignalId,
    /// The reader.
    pub to: InputId,
    /// Who says so.
    pub claim: Claim,
}

/// A plant as it is declared, before its rules are checked against each other.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PlantParts {
    /// The plant's name.
    pub name: String,
    /// The modules.
    pub modules: Vec<Module>,
    /// The services of all modules.
    pub services: Vec<Service>,
    /// The signals of all modules.
    pub signals: Vec<Signal>,
    /// The inputs of all modules.
    pub inputs: Vec<Input>,
    /// The dependencies, from every author.
    pub dependencies: Vec<Dependency>,
    /// The forbidden conditions, from every author.
    pub nevers: Vec<Never>,
    /// The process-value routes.
    pub routes: Vec<Route>,
    /// The files that all this came from.
    pub sources: Vec<SourceDigest>,
}

/// A plant whose rules are well formed. It reads like its [`PlantParts`], and cannot be changed.
#[derive(Debug, Clone, PartialEq)]
pub struct Plant {
    parts: PlantParts,
    entries: Vec<Entry>,
    wiring: Vec<Wiring>,
}

impl Plant {
    /// Checks the parts, and gives every fault that they have.
    pub fn new(parts: PlantParts) -> Result<Self, Vec<PlantError>> {
        let (entries, wiring) = wiring::connect(&parts);
        let plant = Self { parts, entries, wiring };
        let errors = validate::errors(&plant);
        if errors.is_empty() { Ok(plant) } else { Err(errors) }
    }

    /// The parts, to make a changed plant from.
    pub fn to_parts(&self) -> PlantParts {
        self.parts.clone()
    }

    /// The plant with only these dependencies. Its entries are numbered anew.
    pub fn keeping(&self, keep: impl FnMut(&Dependency) -> bool) -> Self {
        let mut parts = self.to_parts();
        parts.dependencies.retain(keep);
        let (entries, wiring) = wiring::connect(&parts);
        Self { parts, entries, wiring }
    }

    /// Everything that can be pending, and the invokes from signals.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The ids of [`Plant::entries`].
    pub fn entry_ids(&self) -> impl Iterator<Item = EntryId> + Clone + use<> {
        EntryId::all(self.entries.len())
    }

    /// The entries that signals set off, trips among them, each with its condition.
    pub fn signal_triggers(&self) -> impl Iterator<Item = (EntryId, &Condition)> {
        self.entry_ids().filter_map(|id| match &self[id].trigger {
            Trigger::Signal(when) => Some((id, when)),
            _ => None,
        })
    }

    /// The rules that touch a service.
    pub fn wiring(&self, service: ServiceId) -> &Wiring {
        &self.wiring[service.index()]
    }

    /// These services, and all that dependencies and `never`s tie to them.
    pub fn tied_to(&self, services: impl IntoIterator<Item = ServiceId>) -> BTreeSet<ServiceId> {
        let of_nevers = self.nevers.iter().map(|never| never.condition.services().collect());
        let mut neighbours = vec![Vec::new(); self.services.len()];
        for tie in self.dependencies.iter().map(Dependency::services).chain(of_nevers) {
            for pair in tie.windows(2) {
                neighbours[pair[0].index()].push(pair[1]);
                neighbours[pair[1].index()].push(pair[0]);
            }
        }
        let (mut tied, mut unvisited) = (BTreeSet::new(), Vec::from_iter(services));
        while let Some(service) = unvisited.pop() {
            if tied.insert(service) {
                unvisited.append(&mut neighbours[service.index()]);
            }
        }
        tied
    }
}

impl PlantParts {
    /// The ids of the services.
    pub fn service_ids(&self) -> impl Iterator<Item = ServiceId> + Clone + use<> {
        ServiceId::all(self.services.len())
    }
}

impl Deref for Plant {
    type Target = PlantParts;

    fn deref(&self) -> &PlantParts {
        &self.parts
    }
}

index_by!(Service {
    ProcedureId => procedures: Procedure,
});

index_by!(PlantParts {
    ModuleId => modules: Module,
    ServiceId => services: Service,
    SignalId => signals: Signal,
    InputId => inputs: Input,
    DependencyId => dependencies: Dependency,
});

index_by!(Plant {
    ModuleId => modules: Module,
    ServiceId => services: Service,
    SignalId => signals: Signal,
    InputId => inputs: Input,
    DependencyId => dependencies: Dependency,
    EntryId => entries: Entry,
});
