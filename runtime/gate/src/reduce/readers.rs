//! Which transitions to look at again when a place is marked, so that a step costs the same in any size of net.

use polgate_petri::{Formula, Net, TransitionId, UnitId};
use rustc_hash::FxHashMap;

use super::Place;

#[derive(Default)]
pub(crate) struct Readers {
    of_place: FxHashMap<Place, Vec<TransitionId>>,
    /// Those with a test that any place but some can meet.
    of_unit: FxHashMap<UnitId, Vec<TransitionId>>,
}

impl Readers {
    pub(crate) fn of(net: &Net) -> Self {
        let mut readers = Self::default();
        for (at, transition) in net.transitions.iter().enumerate() {
            readers.add(&transition.guard, TransitionId(at));
            transition.effects.iter().for_each(|effect| readers.add(&effect.when, TransitionId(at)));
        }
        readers
    }

    fn add(&mut self, formula: &Formula, reader: TransitionId) {
        match formula {
            Formula::In(unit, values) => {
                for value in values.iter() {
                    self.of_place.entry(Place { unit: *unit, value }).or_default().push(reader);
                }
            }
            Formula::NotIn(unit, _) => self.of_unit.entry(*unit).or_default().push(reader),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().for_each(|part| self.add(part, reader)),
        }
    }

    /// Every transition with a test that this place can meet.
    pub(crate) fn woken_by(&self, place: Place) -> impl Iterator<Item = TransitionId> + '_ {
        self.of_place.get(&place).into_iter().chain(self.of_unit.get(&place.unit)).flatten().copied()
    }
}
