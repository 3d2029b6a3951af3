//! The net under construction, and the part that every net of a plant has.

use std::collections::BTreeSet;

use polgate_model::{Atom, Condition, Entry, EntryId, EntryKind, Move, Plant, ServiceId, StateTest, Trigger};
use polgate_petri::{Budget, Formula, OutOfBudget, Transition, Unit, UnitId};
use rustc_hash::FxHashMap;

use super::effects::Changing;
use super::signals::Signals;
use super::{Cause, PlantNet, Role, places};

pub(super) struct Builder<'a> {
    pub(super) plant: &'a Plant,
    pub(super) budget: &'a Budget,
    pub(super) built: PlantNet,
    /// By entry.
    pub(super) flags: Vec<Option<UnitId>>,
    /// The entries that may be pending at the beginning.
    pub(super) begin_pending: BTreeSet<EntryId>,
    pub(super) milestones: FxHashMap<ServiceId, Vec<(StateTest, UnitId)>>,
    pub(super) signals: Signals,
}

impl<'a> Builder<'a> {
    /// The units of a plant: every service Idle, and a clear flag for each entry that `has_flag` picks.
    pub(super) fn new(plant: &'a Plant, budget: &'a Budget, has_flag: impl Fn(EntryId) -> bool) -> Self {
        let (built, flags, begin_pending, milestones, signals) = Default::default();
        let mut builder = Self { plant, budget, built, flags, begin_pending, milestones, signals };
        builder.built.net.name.clone_from(&plant.name);
        for service in plant.service_ids() {
            let names = places::states(plant, service).map(|state| {
                format!("{}_{}", places::prefix(plant, service, state.procedure()), state.state())
            });
            builder.add_unit(Unit::new(plant.service_name(service), names, 0), Role::Service(service));
        }
        for entry in plant.entry_ids() {
            let flag = has_flag(entry)
                .then(|| builder.add_unit(Unit::flag(entry_name(plant, entry), false), Role::Pending(entry)));
            builder.flags.push(flag);
        }
        // A signal condition is a part of the plant even if no command that is given has to obey it.
        for interlock in plant.service_ids().flat_map(|service| &plant.wiring(service).interlocks) {
            if interlock.allows.signals().next().is_some() {
                builder.formula(&interlock.allows);
            }
        }
        builder
    }

    pub(super) fn add_unit(&mut self, unit: Unit, role: Role) -> UnitId {
        self.built.roles.push(role);
        self.built.net.add_unit(unit)
    }

    pub(super) fn add_transition(&mut self, mut transition: Transition, cause: Cause) {
        transition.guard = self.signals.made_exact(transition.guard);
        self.built.causes.push(cause);
        self.built.net.add_transition(transition);
    }

    pub(super) fn pending(&self, entry: EntryId) -> Formula {
        self.flags[entry.index()].map_or(Formula::FALSE, |flag| Formula::is(flag, 1))
    }

    /// No pending invoke holds the service.
    pub(super) fn not_held(&self, service: ServiceId) -> Formula {
        let outgoing = self.plant.wiring(service).outgoing.iter();
        let invokes = outgoing.filter(|&&entry| self.plant[entry].kind == EntryKind::Invoke);
        Formula::all(invokes.map(|&entry| !self.pending(entry)))
    }

    /// A condition that has no `after` in it. Each part that is up to signals alone becomes one signal unit.
    pub(super) fn formula(&mut self, condition: &Condition) -> Formula {
        let is_open = |part: &Condition| part.services().next().is_none();
        match condition {
            Condition::Constant(value) => (*value).into(),
            Condition::Not(inner) => !self.formula(inner),
            Condition::Atom(Atom::Is(test)) => places::meets(self.plant, *test),
            Condition::Atom(Atom::Reached(test)) => {
                let flags = self.milestones.get(&test.service).into_iter().flatten();
                Formula::any(flags.filter(|flag| flag.0 == *test).map(|flag| Formula::is(flag.1, 1)))
            }
            Condition::All(parts) | Condition::Any(parts) if !is_open(condition) => {
                let (open, others): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(is_open);
                if matches!(condition, Condition::All(_)) {
                    Formula::all(others.iter().chain([&Condition::all(open)]).map(|part| self.formula(part)))
                } else {
                    Formula::any(others.iter().chain([&Condition::any(open)]).map(|part| self.formula(part)))
                }
            }
            open => self.signal(open),
        }
    }

    fn signal(&mut self, condition: &Condition) -> Formula {
        let name = self.plant.condition_text(condition);
        if let Some(unit) = self.signals.named(&name) {
            return Formula::is(unit, 1);
        }
        if !condition.can_hold() || !(!condition.clone()).can_hold() {
            return condition.can_hold().into();
        }
        let unit = self
            .add_unit(Unit::new(&name, [format!("{name}_False"), format!("{name}_True")], 0), Role::Signal);
        for (to, way) in [(1, "Rises"), (0, "Falls")] {
            let toggle = Transition::new(format!("{name}_{way}"), Formula::is(unit, 1 - to)).set(unit, to);
            self.add_transition(toggle, Cause::Signal);
        }
        self.signals.add(name, unit, condition.clone());
        Formula::is(unit, 1)
    }

    /// The moves that the plant makes by itself.
    pub(super) fn add_plant_moves(&mut self, with_trips: bool) -> Result<(), OutOfBudget> {
        let plant = self.plant;
        plant.service_ids().for_each(|service| self.add_own_changes(service));
        plant
            .entry_ids()
            .filter(|&id| with_trips || !plant[id].is_trip())
            .try_for_each(|id| self.add_entry(id))
    }

    fn add_own_changes(&mut self, service: ServiceId) {
        for from in places::states(self.plant, service) {
            let Some(procedure) = from.procedure() else { continue };
            let Some(next) = from.state().own_change(self.plant[service][procedure].self_completing) else {
                continue;
            };
            let name =
                format!("{}_SC_{}", places::prefix(self.plant, service, Some(procedure)), from.state());
            let here = Formula::is(places::unit_of(service), places::value_of(from));
            let bare = Transition::new(name, Formula::all([here, self.not_held(service)]));
            let change = Changing { service, command: None, procedure, state: next, when: Formula::TRUE };
            self.add_transition(self.with_changes(bare, &[change]), Cause::Move(Move::Own(service)));
        }
    }

    fn add_entry(&mut self, id: EntryId) -> Result<(), OutOfBudget> {
        let (entry, flag) = (&self.plant[id], self.flags[id.index()]);
        let name = entry_name(self.plant, id);
        let mut due = self.pending(id);
        if let Trigger::Signal(when) = &entry.trigger {
            let when = self.formula(when);
            match flag.filter(|_| entry.kind == EntryKind::Force) {
                Some(flag) => {
                    let guard = Formula::all([Formula::is(flag, 0), when]);
                    let arming = Transition::new(format!("{name}_Armed"), guard).set(flag, 1);
                    self.add_transition(arming, Cause::Move(Move::Arm(id)));
                }
                None => due = when,
            }
        }
        let delivery = Transition::new(format!("{name}_Done"), due);
        let delivery = flag.into_iter().fold(delivery, |delivery, flag| delivery.set(flag, 0));
        self.add_command(&delivery, entry.target, entry.enforced_by, Cause::Move(Move::Deliver(id)))
    }
}

/// Every entry can, but an invoke from a signal.
pub(super) fn can_become_pending(entry: &Entry) -> bool {
    entry.kind != EntryKind::Invoke || entry.source().is_some()
}

/// `Target_Command_Force_Source_State`
pub(super) fn entry_name(plant: &Plant, entry: EntryId) -> String {
    let entry = &plant[entry];
    let source = match &entry.trigger {
        Trigger::Entering(test) => {
            format!("{}_{}", places::prefix(plant, test.service, test.procedure), test.state)
        }
        Trigger::Command(with) => {
            format!("{}_{}", places::prefix(plant, with.service, with.procedure), with.command)
        }
        Trigger::Signal(when) => plant.condition_text(when),
    };
    let target = places::prefix(plant, entry.target.service, entry.target.procedure);
    format!("{target}_{}_{:?}_{source}", entry.target.command, entry.kind)
}
