//! What the modules' MTPs declare: their dependencies and their equipment.

mod signals;
mod wires;

use std::collections::{BTreeMap, HashMap};

use polgate_model::{
    Atom, Author, Claim, Command, Condition, Dependency, Origin, Party, ProcedureId, Route, Rule, ServiceId,
    SignalId, State, StateTest, Target,
};
use polgate_mtp::{self as mtp, Alternatives, DependencyKind, Part, Relation, Source};

use super::Binding;
use super::equipment::{Holding, while_active};
use crate::Code;
use crate::diagnostic::Report;
use crate::names::{ModuleNames, Scope};
use crate::yaml::Node;

/// What the MTPs, and the `wires` between their ends, add to the plant.
#[derive(Default)]
pub(super) struct Declared {
    pub dependencies: Vec<Dependency>,
    pub holdings: Vec<Holding>,
    pub routes: Vec<Route>,
}

pub(super) fn read(bindings: &[Binding], wires: &[Node], scope: Scope<'_>, report: &mut Report) -> Declared {
    let modules = bindings.iter().zip(&scope.names.modules).zip(&scope.plant.modules);
    let modules: Vec<_> =
        modules.map(|((binding, names), module)| Module { name: &module.name, binding, names }).collect();
    let mut declared = Declared::default();
    for module in &modules {
        module.add_dependencies(&mut declared.dependencies, report);
        module.add_holdings(&mut declared.holdings);
    }
    wires::read(wires, &modules, scope, &mut declared, report);
    declared
}

/// One module of the plant, to turn the names in its description into ids.
struct Module<'a> {
    name: &'a str,
    binding: &'a Binding,
    names: &'a ModuleNames,
}

impl Module<'_> {
    /// Its dependencies that are understood.
    fn relations(&self) -> impl Iterator<Item = (&mtp::Dependency, &Relation)> {
        let dependencies = self.binding.description.dependencies.iter();
        dependencies.filter_map(|dependency| Some((dependency, dependency.meaning.as_ref().ok()?)))
    }

    /// Adds those that have both ends in the module. Enables that are alternatives become one.
    fn add_dependencies(&self, dependencies: &mut Vec<Dependency>, report: &mut Report) {
        for dependency in &self.binding.description.dependencies {
            if let Err(cause) = &dependency.meaning {
                self.refuse(dependency, cause, report);
            }
        }
        let mut enables = HashMap::new();
        for (dependency, relation) in self.relations() {
            if matches!(relation.source, Source::Input(_)) {
                continue;
            }
            let Some(rule) = self.rule(dependency, relation, report) else { continue };
            let source_service = match (&relation.source, relation.alternatives) {
                (Source::When { states, .. }, Alternatives::SameService) => {
                    states.first().map(|(part, _)| &part.service)
                }
                _ => None,
            };
            for target in self.targets(relation) {
                let place = dependencies.len();
                let group = matches!(rule, Rule::Enable(_))
                    .then(|| *enables.entry((target, source_service)).or_insert(place));
                match group.and_then(|first| dependencies.get_mut(first)) {
                    Some(first) => add_alternative(&mut first.rule, &rule),
                    None => dependencies.push(Dependency {
                        target,
                        rule: rule.clone(),
                        enforced_by: Party::Module,
                        claim: self.claim(dependency),
                    }),
                }
            }
        }
    }

    /// The rule that a relation's source makes. An input counts as a signal that can take any value.
    fn rule(&self, dependency: &mtp::Dependency, relation: &Relation, report: &mut Report) -> Option<Rule> {
        let when = match &relation.source {
            Source::Command(part, command) => return Some(Rule::Sync(self.target(part, *command))),
            Source::Input(name) => signals::condition(&mtp::Expression::Signal(name.clone()), self),
            Source::When { states, signals } => {
                let signals = signals.as_ref().map_or(Ok(Condition::TRUE), |e| signals::condition(e, self));
                let states = states.iter().map(|(part, state)| self.is(part, *state));
                signals.map(|signals| Condition::all(states.chain([signals])))
            }
        };
        let when = when.map_err(|cause| self.refuse(dependency, &cause, report)).ok()?;
        Some(match relation.kind {
            DependencyKind::Enable => Rule::Enable(when),
            DependencyKind::Disable => Rule::Disable(when),
            DependencyKind::Invoke => Rule::Invoke(when),
            // A sync whose source is an input gives its command whenever that is set.
            DependencyKind::Force | DependencyKind::Sync => Rule::Force(when),
        })
    }

    fn refuse(&self, dependency: &mtp::Dependency, cause: &dyn std::error::Error, report: &mut Report) {
        let message = format!("the dependency `{}` is not understood: {cause}", dependency.name);
        let help = "a proof that left it out would be worthless; ask the module's vendor for a mended MTP";
        report.error(Code::Mtp, &self.claim(dependency).origin, message).help(help);
    }

    fn add_holdings(&self, holdings: &mut Vec<Holding>) {
        for (position, described) in self.binding.description.services.iter().enumerate() {
            let service = ServiceId::at(self.names.services.first + position);
            let mut users = BTreeMap::<_, Vec<_>>::new();
            for (procedure, own) in ProcedureId::all(described.procedures.len()).zip(&described.procedures) {
                own.equipment
                    .iter()
                    .for_each(|used| users.entry(&used.name).or_default().push((procedure, used)));
            }
            for (name, uses) in users {
                let in_states = |procedure, states: &[State]| {
                    let is = |&state| Atom::Is(StateTest { service, procedure, state }).into();
                    if states.is_empty() {
                        while_active(service, procedure)
                    } else {
                        Condition::any(states.iter().map(is))
                    }
                };
                let first = uses[0].1;
                let by_all = uses.len() == described.procedures.len()
                    && uses.iter().all(|(_, used)| used.states == first.states);
                let during = if by_all {
                    in_states(None, &first.states)
                } else {
                    Condition::any(
                        uses.iter().map(|&(procedure, used)| in_states(Some(procedure), &used.states)),
                    )
                };
                let claim =
                    Claim { author: Author::Mtp, origin: self.origin(None, first.line), reason: None };
                holdings.push(Holding { equipment: format!("{}.{name}", self.name), service, during, claim });
            }
        }
    }

    fn claim(&self, dependency: &mtp::Dependency) -> Claim {
        let origin = self.origin(dependency.entry.as_deref(), dependency.line);
        Claim { author: Author::Mtp, origin, reason: None }
    }

    fn origin(&self, entry: Option<&str>, line: u32) -> Origin {
        let file = self.binding.mtp.as_ref().map_or(self.name.into(), |path| path.display().to_string());
        let file = entry.map_or(file.clone(), |entry| format!("{file} ({entry})"));
        Origin { file: file.into(), line: line as usize, ..Origin::default() }
    }

    /// The commands that a relation acts on; none for an outgoing end.
    fn targets(&self, relation: &Relation) -> Vec<Target> {
        match &relation.target {
            mtp::Target::Commands(commands) => {
                commands.iter().map(|(part, command)| self.target(part, *command)).collect()
            }
            mtp::Target::Output(_) => Vec::new(),
        }
    }

    fn target(&self, part: &Part, command: Command) -> Target {
        let (service, procedure) = self.ids(part);
        Target { service, procedure, command }
    }

    fn is(&self, part: &Part, state: State) -> Condition {
        let (service, procedure) = self.ids(part);
        Atom::Is(StateTest { service, procedure: procedure.filter(|_| state != State::Idle), state }).into()
    }

    fn ids(&self, part: &Part) -> (ServiceId, Option<ProcedureId>) {
        let position = self.names.services.lookup.get(&part.service).expect(NAMED);
        let procedures = &self.binding.description.services[position].procedures;
        let find = |name: &String| {
            ProcedureId::at(procedures.iter().position(|own| own.name == *name).expect(NAMED))
        };
        (ServiceId::at(self.names.services.first + position), part.procedure.as_ref().map(find))
    }

    fn signal(&self, name: &str) -> SignalId {
        SignalId::at(self.names.signals.first + self.names.signals.lookup.get(name).expect(NAMED))
    }
}

const NAMED: &str = "the MTP reader names only what the module has";

/// Makes one enable hold when another does too.
fn add_alternative(rule: &mut Rule, other: &Rule) {
    if let (Rule::Enable(when), Rule::Enable(alternative)) = (rule, other)
        && !when.alternatives().contains(alternative)
    {
        *when = Condition::any([std::mem::replace(when, Condition::FALSE), alternative.clone()]);
    }
}
