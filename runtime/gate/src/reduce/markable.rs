//! Which places can ever be marked, judging each unit by itself.
//!
//! A place counts if it may be marked at the beginning, or if a transition puts a token there whose guard can be
//! met by places that count. By induction over any firing sequence, every place that is ever marked counts.

use polgate_petri::{Formula, Net, UnitId};
use rustc_hash::FxHashSet;

use super::{Place, Readers};

pub(super) struct Markable {
    pub(super) places: FxHashSet<Place>,
    /// By unit: how many of its places count.
    counts: Vec<usize>,
    /// By transition: whether its guard can be met.
    pub(super) transitions: Vec<bool>,
}

impl Markable {
    pub(super) fn of(net: &Net) -> Self {
        let readers = Readers::of(net);
        let initial = net.units.iter().enumerate();
        let initial = initial
            .flat_map(|(at, unit)| unit.initial.iter().map(move |value| Place { unit: UnitId(at), value }));
        let counts = net.units.iter().map(|unit| unit.initial.len()).collect();
        let mut found =
            Self { places: initial.collect(), counts, transitions: vec![false; net.transitions.len()] };
        let mut unvisited: Vec<_> = (0..net.transitions.len()).rev().collect();
        while let Some(at) = unvisited.pop() {
            let transition = &net.transitions[at];
            found.transitions[at] = found.transitions[at] || found.can_meet(&transition.guard);
            for effect in &transition.effects {
                let place = Place { unit: effect.unit, value: effect.value };
                if found.transitions[at] && found.can_meet(&effect.when) && found.places.insert(place) {
                    found.counts[place.unit.0] += 1;
                    unvisited.extend(readers.woken_by(place).map(|reader| reader.0));
                }
            }
        }
        found
    }

    fn can_meet(&self, formula: &Formula) -> bool {
        match formula {
            Formula::In(unit, values) | Formula::NotIn(unit, values) => {
                let among = values
                    .iter()
                    .filter(|&value| self.places.contains(&Place { unit: *unit, value }))
                    .count();
                if matches!(formula, Formula::In(..)) { among > 0 } else { among < self.counts[unit.0] }
            }
            Formula::All(parts) => parts.iter().all(|part| self.can_meet(part)),
            Formula::Any(parts) => parts.iter().any(|part| self.can_meet(part)),
        }
    }
}
