//! The net as the rules see it, part way through its reduction.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use polgate_model::{Plant, StateTest};
use polgate_petri::{Formula, Marking, Transition, TransitionId, UnitId, Value, Values};
use rustc_hash::FxHashMap;

use super::markable::Markable;
use crate::net::{Cause, PlantNet, Role, places};

/// One value of one unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The unit.
    pub unit: UnitId,
    /// The value.
    pub value: Value,
}

/// What mentions a unit, or once did.
#[derive(Clone, Default)]
pub(super) struct Users {
    pub(super) transitions: Vec<TransitionId>,
    pub(super) observations: Vec<usize>,
}

/// What is left of a net. Each unit holds one token, which the transitions move among its places.
///
/// Units, places and transitions keep their numbers throughout, so those that are left have gaps between them.
pub struct NetView<'a> {
    pub(crate) whole: &'a PlantNet,
    plant: &'a Plant,
    /// By unit: the places that are left. A dropped unit has none.
    pub(super) present: Vec<BTreeSet<Value>>,
    pub(super) initial: Vec<Values>,
    pinned: Vec<bool>,
    pub(super) transitions: Vec<Option<Transition>>,
    /// In the order of the whole net's watched conditions.
    pub(super) observed: Vec<Formula>,
    pub(super) users: Vec<Users>,
    /// For each place that is fused away, the transition that moves its token on, and where to.
    pub(crate) fused: FxHashMap<Place, (TransitionId, Value)>,
    /// The units that have lost places which formulas still name.
    pub(super) untidy: BTreeSet<UnitId>,
    /// It is found once: no reduction lets a token go anywhere new.
    markable: OnceCell<Markable>,
}

impl<'a> NetView<'a> {
    /// The whole net. If `carries_over`, the next recipe needs to know every state of the plant in which this ends.
    pub(crate) fn new(whole: &'a PlantNet, plant: &'a Plant, carries_over: bool) -> Self {
        let net = &whole.net;
        let mut users = vec![Users::default(); net.units.len()];
        for (at, transition) in net.transitions.iter().enumerate() {
            transition.support().iter().for_each(|unit| users[unit.0].transitions.push(TransitionId(at)));
        }
        for (at, (_, condition)) in whole.watched.iter().enumerate() {
            units_of(condition).iter().for_each(|unit| users[unit.0].observations.push(at));
        }

        let mut pinned: Vec<_> = whole.roles.iter().map(|role| carries_over && role.is_carried()).collect();
        net.initial_within.iter().flat_map(|tie| tie.units()).for_each(|unit| pinned[unit.0] = true);
        Self {
            whole,
            plant,
            present: net.units.iter().map(|unit| (0..unit.size()).collect()).collect(),
            initial: net.units.iter().map(|unit| unit.initial.clone()).collect(),
            pinned,
            transitions: net.transitions.iter().cloned().map(Some).collect(),
            observed: whole.watched.iter().map(|watched| watched.1.clone()).collect(),
            users,
            fused: FxHashMap::default(),
            untidy: BTreeSet::new(),
            markable: OnceCell::new(),
        }
    }

    /// The plant, for the names behind roles and causes.
    pub fn plant(&self) -> &'a Plant {
        self.plant
    }

    /// The units that are left.
    pub fn units(&self) -> impl Iterator<Item = UnitId> + '_ {
        self.whole.unit_ids().filter(|&unit| self.has_unit(unit))
    }

    /// A unit's name.
    pub fn unit_name(&self, unit: UnitId) -> &'a str {
        &self.whole.net[unit].name
    }

    /// What a unit stands for.
    pub fn role(&self, unit: UnitId) -> &'a Role {
        &self.whole.roles[unit.0]
    }

    /// Whether a unit's exact value passes from one recipe to the next. It cannot be dropped or have places fused.
    pub fn is_pinned(&self, unit: UnitId) -> bool {
        self.pinned[unit.0]
    }

    /// The places of a unit that are left.
    pub fn places(&self, unit: UnitId) -> impl Iterator<Item = Place> + '_ {
        self.present[unit.0].iter().map(move |&value| Place { unit, value })
    }

    /// A place's name.
    pub fn place_name(&self, place: Place) -> String {
        let unit = &self.whole.net[place.unit];
        unit.places[place.value as usize].clone().unwrap_or_else(|| format!("not {}", unit.name))
    }

    /// The state that a place of a service stands for.
    pub fn state(&self, place: Place) -> Option<StateTest> {
        let Role::Service(service) = *self.role(place.unit) else { return None };
        let state = places::state_at(place.value);
        Some(StateTest { service, procedure: state.procedure(), state: state.state() })
    }

    /// Whether a place may be marked at the beginning.
    pub fn is_initial(&self, place: Place) -> bool {
        self.initial[place.unit.0].contains(place.value)
    }

    /// The transitions that are left.
    pub fn transitions(&self) -> impl Iterator<Item = (TransitionId, &Transition)> {
        self.transitions.iter().enumerate().filter_map(|(at, each)| Some((TransitionId(at), each.as_ref()?)))
    }

    /// The transitions that are left and may read or write a unit.
    pub fn transitions_of(&self, unit: UnitId) -> impl Iterator<Item = (TransitionId, &Transition)> {
        self.users[unit.0].transitions.iter().filter_map(|&id| Some((id, self.transitions[id.0].as_ref()?)))
    }

    /// What a transition stands for.
    pub fn cause(&self, transition: TransitionId) -> Cause {
        self.whole.causes[transition.0]
    }

    /// The conditions that the verdict hangs on: that the recipe has finished, is unsafe or meets a `never`.
    pub fn observed(&self) -> &[Formula] {
        &self.observed
    }

    /// Whether the verdict reads a unit itself: it is the recipe's own, is pinned, or is in an observed condition.
    pub fn is_observed(&self, unit: UnitId) -> bool {
        let mut conditions = self.users[unit.0].observations.iter().map(|&at| &self.observed[at]);
        self.role(unit).is_recipe()
            || self.is_pinned(unit)
            || conditions.any(|condition| reads(condition, unit))
    }

    /// False if the place is provably never marked, judging each unit by itself.
    pub fn can_be_marked(&self, place: Place) -> bool {
        self.markable().places.contains(&place)
    }

    /// False if the transition provably never fires, judging each unit by itself.
    pub fn can_fire(&self, transition: TransitionId) -> bool {
        self.markable().transitions[transition.0]
    }

    fn markable(&self) -> &Markable {
        self.markable.get_or_init(|| Markable::of(&self.whole.net))
    }

    pub(crate) fn has_unit(&self, unit: UnitId) -> bool {
        self.present.get(unit.0).is_some_and(|places| !places.is_empty())
    }

    pub(crate) fn initial(&self, unit: UnitId) -> &Values {
        &self.initial[unit.0]
    }

    /// Where the whole net's marking is once the fused places are left.
    pub(crate) fn moved_on(&self, mut marking: Marking) -> Marking {
        for unit in self.whole.unit_ids() {
            while let Some(&(_, next)) = self.fused.get(&Place { unit, value: marking[unit] }) {
                marking[unit] = next;
            }
        }
        marking
    }

    /// Takes the places that have gone out of every formula, and folds what is then constant.
    pub(super) fn tidy(&mut self) {
        let untidy = std::mem::take(&mut self.untidy);
        let users = || untidy.iter().map(|unit| &self.users[unit.0]);
        let mut narrow = |unit: UnitId, values: &Values| {
            let present = &self.present[unit.0];
            let left: Values = values.iter().filter(|value| present.contains(value)).collect();
            if left.len() == present.len() { Formula::TRUE } else { Formula::is(unit, left) }
        };
        for id in users().flat_map(|users| &users.transitions).collect::<BTreeSet<_>>() {
            let Some(transition) = &mut self.transitions[id.0] else { continue };
            transition.guard = transition.guard.substitute(&mut narrow);
            let is_dead = transition.guard.is_false();
            transition.effects.retain_mut(|effect| {
                effect.when = effect.when.substitute(&mut narrow);
                let present = &self.present[effect.unit.0];
                !is_dead && !effect.when.is_false() && present.len() > 1 && present.contains(&effect.value)
            });
        }
        for &at in users().flat_map(|users| &users.observations).collect::<BTreeSet<_>>() {
            self.observed[at] = self.observed[at].substitute(&mut narrow);
        }
    }
}

/// The units that a formula tests.
pub(crate) fn units_of(formula: &Formula) -> BTreeSet<UnitId> {
    let mut units = BTreeSet::new();
    formula.for_each_test(&mut |unit, _| units.extend([unit]));
    units
}

pub(super) fn reads(formula: &Formula, unit: UnitId) -> bool {
    let mut found = false;
    formula.for_each_test(&mut |tested, _| found |= tested == unit);
    found
}
