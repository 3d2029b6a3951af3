//! How many moves each unit needs if it is looked at alone: the guide of the searches.

use std::collections::VecDeque;

use crate::{Marking, Net, UnitId, Value};

/// The distance of a value that cannot be reached at all. Sums of it do not overflow.
pub(super) const FAR: u64 = 1 << 32;

/// A distance for each value of each unit.
pub(super) struct Distances(Vec<Vec<u64>>);

impl Distances {
    pub(super) fn from(net: &Net, start: &Marking) -> Self {
        Self::measure(net, start, |from, to| (from, to))
    }

    pub(super) fn to(net: &Net, goal: &Marking) -> Self {
        Self::measure(net, goal, |from, to| (to, from))
    }

    pub(super) fn of(&self, unit: UnitId, value: Value) -> u64 {
        self.0[unit.0][value as usize]
    }

    pub(super) fn total(&self, marking: &Marking) -> u64 {
        self.0.iter().zip(&marking.0).map(|(distances, &value)| distances[value as usize]).sum()
    }

    fn measure(net: &Net, origin: &Marking, direct: fn(Value, Value) -> (Value, Value)) -> Self {
        let mut moves = vec![Vec::new(); net.units.len()];
        for transition in &net.transitions {
            let bounds = transition.guard.bounds(net);
            for effect in &transition.effects {
                let (unit, moves) = (effect.unit, &mut moves[effect.unit.0]);
                let narrower = effect.when.bounds(net).remove(&unit);
                let applies = |from: &Value| narrower.as_ref().is_none_or(|values| values.contains(*from));
                let step = |from| direct(from, effect.value);
                match bounds.get(&unit) {
                    Some(values) => moves.extend(values.iter().filter(applies).map(step)),
                    None => moves.extend((0..net[unit].size()).filter(applies).map(step)),
                }
            }
        }
        let units = moves.into_iter().zip(&net.units).zip(&origin.0);
        Self(units.map(|((moves, unit), &origin)| spread(moves, unit.size(), origin)).collect())
    }
}

fn spread(mut moves: Vec<(Value, Value)>, size: Value, origin: Value) -> Vec<u64> {
    moves.sort_unstable();
    let mut distances = vec![FAR; size as usize];
    distances[origin as usize] = 0;
    let mut queue = VecDeque::from([origin]);
    while let Some(value) = queue.pop_front() {
        let first = moves.partition_point(|&(from, _)| from < value);
        for &(_, to) in moves[first..].iter().take_while(|&&(from, _)| from == value) {
            if distances[to as usize] == FAR {
                distances[to as usize] = distances[value as usize] + 1;
                queue.push_back(to);
            }
        }
    }
    distances
}
