//! The dependencies sorted by the service that they touch, so that a move costs the same in any size of plant.

use crate::{
    Atom, Condition, DependencyId, Entry, EntryId, EntryKind, Party, PlantParts, Rule, Target, Trigger,
};

/// An enable or a disable.
#[derive(Debug, Clone, PartialEq)]
pub struct Interlock {
    /// The dependency.
    pub dependency: DependencyId,
    /// The command that it guards.
    pub target: Target,
    /// What must hold for the command: an enable's `when`, or the opposite of a disable's.
    pub allows: Condition,
    /// Who enforces it.
    pub enforced_by: Party,
}

impl Interlock {
    /// The runtime obeys every interlock, and a module only those that a module enforces.
    pub fn binds(&self, party: Party) -> bool {
        party == Party::Runtime || self.enforced_by == Party::Module
    }
}

/// The rules that touch one service.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Wiring {
    /// The interlocks on its commands.
    pub interlocks: Vec<Interlock>,
    /// The entries that command it.
    pub incoming: Vec<EntryId>,
    /// The entries that its states or commands set off.
    pub outgoing: Vec<EntryId>,
    /// The syncs by a module that go with its commands: each with its `with` command.
    pub module_syncs: Vec<(Target, DependencyId)>,
}

/// Splits dependencies into entries, and lists both by service.
pub(crate) fn connect(parts: &PlantParts) -> (Vec<Entry>, Vec<Wiring>) {
    let mut entries = Vec::new();
    let mut wiring = vec![Wiring::default(); parts.services.len()];
    for dependency in DependencyId::all(parts.dependencies.len()) {
        let (target, enforced_by) = (parts[dependency].target, parts[dependency].enforced_by);
        let interlock = |allows| Interlock { dependency, target, allows, enforced_by };
        let entry = |kind, trigger| Entry { dependency, kind, trigger, target, enforced_by };
        match &parts[dependency].rule {
            Rule::Enable(when) => wiring[target.service.index()].interlocks.push(interlock(when.clone())),
            Rule::Disable(when) => wiring[target.service.index()].interlocks.push(interlock(!when.clone())),
            Rule::Sync(with) if enforced_by == Party::Module => {
                wiring[with.service.index()].module_syncs.push((*with, dependency));
            }
            Rule::Sync(with) => entries.push(entry(EntryKind::Sync, Trigger::Command(*with))),
            Rule::Force(when) => entries.extend(triggers(when).map(|source| entry(EntryKind::Force, source))),
            Rule::Invoke(when) => {
                entries.extend(triggers(when).map(|source| entry(EntryKind::Invoke, source)))
            }
        }
    }
    for (id, entry) in EntryId::all(entries.len()).zip(&entries) {
        wiring[entry.target.service.index()].incoming.push(id);
        if let Some(source) = entry.source() {
            wiring[source.index()].outgoing.push(id);
        }
    }
    (entries, wiring)
}

fn triggers(when: &Condition) -> impl Iterator<Item = Trigger> {
    when.alternatives().iter().map(|alternative| match alternative {
        Condition::Atom(Atom::Is(test)) => Trigger::Entering(*test),
        signals => Trigger::Signal(signals.clone()),
    })
}
