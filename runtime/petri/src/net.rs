//! The net that the engine checks: units that hold one token each, and guarded transitions.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::{Formula, Markings, Value, Values};

/// A unit's position in [`Net::units`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId(pub usize);

/// A transition's position in [`Net::transitions`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TransitionId(pub usize);

/// A variable with finitely many values: places among which at most one token moves.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unit {
    /// Its name. Names, not positions, break ties when the engine orders the units.
    pub name: String,
    /// The place of each value. One value may have none: then no place of the unit is marked.
    pub places: Vec<Option<String>>,
    /// The values that it may begin with.
    pub initial: Values,
}

impl Unit {
    /// A unit with one place for each value.
    pub fn new(
        name: impl Into<String>,
        places: impl IntoIterator<Item = impl Into<String>>,
        initial: impl Into<Values>,
    ) -> Self {
        let places = places.into_iter().map(|place| Some(place.into())).collect();
        Self { name: name.into(), places, initial: initial.into() }
    }

    /// A single place: value 0 is empty and value 1 is marked.
    pub fn flag(name: impl Into<String>, marked: bool) -> Self {
        let name = name.into();
        Self { places: vec![None, Some(name.clone())], name, initial: Value::from(marked).into() }
    }

    /// How many values it has.
    pub fn size(&self) -> Value {
        self.places.len() as Value
    }
}

/// `unit := value if when`, judged on the marking before the transition fires.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Effect {
    /// The unit that changes.
    pub unit: UnitId,
    /// Its new value.
    pub value: Value,
    /// The condition under which it does.
    pub when: Formula,
}

/// Units with their new values.
pub(crate) type Changes = SmallVec<[(UnitId, Value); 4]>;

/// A guard and what firing changes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Transition {
    /// Its name.
    pub name: String,
    /// It is enabled where this holds.
    pub guard: Formula,
    /// Its effects. Where several on one unit apply, the last one wins.
    pub effects: Vec<Effect>,
}

impl Transition {
    /// A transition that changes nothing yet.
    pub fn new(name: impl Into<String>, guard: Formula) -> Self {
        Self { name: name.into(), guard, effects: Vec::new() }
    }

    /// Adds `unit := value`.
    #[must_use]
    pub fn set(self, unit: UnitId, value: Value) -> Self {
        self.set_if(unit, value, Formula::TRUE)
    }

    /// Adds `unit := value if when`.
    #[must_use]
    pub fn set_if(mut self, unit: UnitId, value: Value, when: Formula) -> Self {
        if !when.is_false() {
            self.effects.push(Effect { unit, value, when });
        }
        self
    }

    /// The marking after firing, or `None` if the transition is not enabled in `marking`.
    pub fn fire(&self, marking: &Marking) -> Option<Marking> {
        self.guard.holds(marking).then(|| {
            let mut next = marking.clone();
            for effect in self.effects.iter().filter(|effect| effect.when.holds(marking)) {
                next[effect.unit] = effect.value;
            }
            next
        })
    }

    /// The units that firing it in `marking` gives another value, each once.
    pub(crate) fn changes(&self, marking: &Marking) -> Changes {
        let applying = self.effects.iter().rev().filter(|effect| effect.when.holds(marking));
        let mut changes: Changes = applying.map(|effect| (effect.unit, effect.value)).collect();
        changes.sort_by_key(|change| change.0);
        changes.dedup_by_key(|change| change.0);
        changes.retain(|&mut (unit, value)| marking[unit] != value);
        changes
    }

    /// The units that it reads or writes, ascending.
    pub fn support(&self) -> Vec<UnitId> {
        let mut units = Vec::new();
        self.guard.for_each_test(&mut |unit, _| units.push(unit));
        for effect in &self.effects {
            units.push(effect.unit);
            effect.when.for_each_test(&mut |unit, _| units.push(unit));
        }
        units.sort_unstable();
        units.dedup();
        units
    }
}

/// The value of every unit, in the order of [`Net::units`].
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Marking(pub Vec<Value>);

impl Index<UnitId> for Marking {
    type Output = Value;

    fn index(&self, unit: UnitId) -> &Value {
        &self.0[unit.0]
    }
}

impl IndexMut<UnitId> for Marking {
    fn index_mut(&mut self, unit: UnitId) -> &mut Value {
        &mut self.0[unit.0]
    }
}

/// A safe Petri net in compact form. Formulas and effects must name only its own units and values.
///
/// It begins in every marking that gives each unit one of its [`Unit::initial`] values and that lies
/// in each set of [`Net::initial_within`].
#[derive(Debug, Clone, Default)]
pub struct Net {
    /// Its name.
    pub name: String,
    /// Its units.
    pub units: Vec<Unit>,
    /// Its transitions.
    pub transitions: Vec<Transition>,
    /// Ties between the beginning values of several units.
    pub initial_within: Vec<Markings>,
}

impl Net {
    /// An empty net.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Adds a unit.
    pub fn add_unit(&mut self, unit: Unit) -> UnitId {
        self.units.push(unit);
        UnitId(self.units.len() - 1)
    }

    /// Adds a transition.
    pub fn add_transition(&mut self, transition: Transition) -> TransitionId {
        self.transitions.push(transition);
        TransitionId(self.transitions.len() - 1)
    }

    /// The initial marking, if each unit has exactly one initial value.
    pub fn initial_marking(&self) -> Option<Marking> {
        let only = |unit: &Unit| unit.initial.iter().next().filter(|_| unit.initial.len() == 1);
        let marking = Marking(self.units.iter().map(only).collect::<Option<_>>()?);
        self.initial_within.iter().all(|set| set.contains(&marking)).then_some(marking)
    }

    /// The transitions that are enabled in `marking`.
    pub fn enabled<'a>(&'a self, marking: &'a Marking) -> impl Iterator<Item = TransitionId> + 'a {
        (0..self.transitions.len()).map(TransitionId).filter(|&id| self[id].guard.holds(marking))
    }

    /// Each transition that is enabled in `marking`, with the marking after it.
    pub fn successors<'a>(
        &'a self,
        marking: &'a Marking,
    ) -> impl Iterator<Item = (TransitionId, Marking)> + 'a {
        (0..self.transitions.len()).map(TransitionId).filter_map(|id| Some((id, self.fire(id, marking)?)))
    }

    /// The marking after firing `transition`, or `None` if it is not enabled in `marking`.
    pub fn fire(&self, transition: TransitionId, marking: &Marking) -> Option<Marking> {
        self[transition].fire(marking)
    }
}

impl Index<UnitId> for Net {
    type Output = Unit;

    fn index(&self, unit: UnitId) -> &Unit {
        &self.units[unit.0]
    }
}

impl Index<TransitionId> for Net {
    type Output = Transition;

    fn index(&self, transition: TransitionId) -> &Transition {
        &self.transitions[transition.0]
    }
}
