//! Firing sequences from one set of markings to another.
//!
//! Explicit searches come first, since they cope with sequences of many thousand moves. Each has a
//! limit that counts work, not time, so the same question always gets the same trace. The last resort
//! is symbolic and complete.

mod best_first;
mod distance;
mod dive;
mod walker;

use self::distance::Distances;
pub(crate) use self::walker::wander;
use crate::{Marking, OutOfBudget, Set, Space, TransitionId};

/// A firing sequence.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trace {
    /// The marking before the first transition.
    pub start: Marking,
    /// The transitions, in the order in which they fire.
    pub transitions: Vec<TransitionId>,
    /// The marking after the last one.
    pub end: Marking,
}

type Path = Vec<TransitionId>;

impl Space<'_> {
    /// A short firing sequence from a marking of `from` that ends on first entering `to`, or `None` if
    /// there is none. In a small net it is a shortest one from its first marking.
    pub fn trace(&mut self, from: Set, to: Set) -> Result<Option<Trace>, OutOfBudget> {
        let mut starts = self.intersection(from, to)?;
        if starts.is_empty() {
            starts = from;
            if self.count(from) > 1u8.into() {
                let leading = self.backward(to)?;
                starts = self.intersection(from, leading)?;
            }
        }
        let Some(start) = self.pick(starts) else { return Ok(None) };
        let Some(transitions) = self.path(&start, to)? else { return Ok(None) };
        let mut end = start.clone();
        for &transition in &transitions {
            for (unit, value) in self.net()[transition].changes(&end) {
                end[unit] = value;
            }
        }
        Ok(Some(Trace { start, transitions, end }))
    }

    fn path(&mut self, start: &Marking, to: Set) -> Result<Option<Path>, OutOfBudget> {
        if self.contains(to, start) {
            return Ok(Some(Path::new()));
        }
        let origin = self.singleton(start);
        let ahead = if origin == self.initial() { self.reachable() } else { self.forward(origin)? };
        let to = self.intersection(to, ahead)?;
        let away = Distances::from(self.net(), start);
        let Some(goal) = self.forest.pick(to.0, |unit, value| away.of(unit, value)) else { return Ok(None) };
        let left = Distances::to(self.net(), &goal);
        for guide in [None, Some(&left)] {
            if let Some(path) = best_first::search(self, start, to, guide)? {
                return Ok(Some(path));
            }
        }
        if let Some(path) = dive::search(self, start, to, ahead, &left)? {
            return Ok(Some(path));
        }
        let goal = self.singleton(&goal);
        let leading = self.backward_within(ahead, goal)?;
        match dive::search(self, start, to, leading, &left)? {
            Some(path) => Ok(Some(path)),
            None => self.descend_rings(start, to, ahead).map(Some),
        }
    }

    /// A shortest path, through the rings of markings at most 0, 1, 2… moves from `to`.
    fn descend_rings(&mut self, start: &Marking, to: Set, ahead: Set) -> Result<Path, OutOfBudget> {
        let (mut rings, mut ring) = (Vec::new(), to);
        while !self.contains(ring, start) {
            rings.push(ring);
            ring = Set(self.run("looking for a trace", |forest| forest.predecessors(ahead.0, ring.0))?);
        }
        let (net, mut marking) = (self.net(), start.clone());
        let mut path = Path::new();
        for &ring in rings.iter().rev() {
            let (transition, next) = net
                .successors(&marking)
                .find(|(_, next)| self.contains(ring, next))
                .expect("each ring is one move from the next");
            path.push(transition);
            marking = next;
        }
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Budget, Formula, Net, Transition, Unit};

    #[test]
    fn the_last_resort_finds_a_shortest_path() {
        let mut net = Net::new("counter");
        let bits: Vec<_> = (0..5).map(|n| net.add_unit(Unit::flag(format!("bit{n}"), false))).collect();
        for (n, &bit) in bits.iter().enumerate() {
            let lower = bits[..n].iter().map(|&lower| Formula::is(lower, 1));
            let carry =
                Transition::new("carry", Formula::all(lower.chain([Formula::is(bit, 0)]))).set(bit, 1);
            net.add_transition(bits[..n].iter().fold(carry, |carry, &lower| carry.set(lower, 0)));
            net.add_transition(Transition::new("clear", Formula::TRUE).set(bit, 0));
        }
        let mut space = Space::explore(&net, &Budget::default()).unwrap();
        let (full, start) = (Marking(vec![1; 5]), Marking(vec![0; 5]));
        let to = space.singleton(&full);
        let path = space.descend_rings(&start, to, space.reachable()).unwrap();
        assert_eq!(path.len(), 31);
        assert_eq!(path.iter().try_fold(start, |marking, &next| net.fire(next, &marking)), Some(full));
    }
}
