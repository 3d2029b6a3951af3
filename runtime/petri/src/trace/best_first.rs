//! A search that stores whole markings: it finds the shortest traces, but only in small nets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Path;
use super::distance::{Distances, FAR};
use crate::{Marking, OutOfBudget, Set, Space};

/// How many guards it may test and values it may copy.
const WORK: usize = 1_000_000;

/// Searches breadth first, or with a `guide` the markings near its goal first. `None` means that it gave up.
pub(super) fn search(
    space: &Space,
    start: &Marking,
    to: Set,
    guide: Option<&Distances>,
) -> Result<Option<Path>, OutOfBudget> {
    let net = space.net();
    space.forest.meter.budget().check()?;
    let start = Rc::new(start.clone());
    let mut seen = FxHashSet::from_iter([Rc::clone(&start)]);
    // Each marking, with the one that it was first reached from and the transition between.
    let mut found = vec![(start, None)];
    let mut open = BinaryHeap::from([Reverse((0, 0, 0))]);
    let mut work = 0;
    while let Some(Reverse((_, at, depth))) = open.pop() {
        let marking = Rc::clone(&found[at].0);
        work += net.transitions.len();
        for (id, next) in net.successors(&marking) {
            work += net.units.len();
            if work > WORK {
                return Ok(None);
            }
            if space.contains(to, &next) {
                let steps =
                    std::iter::successors(Some((at, id)), |&(before, _): &(usize, _)| found[before].1);
                let mut path: Path = steps.map(|(_, transition)| transition).collect();
                path.reverse();
                return Ok(Some(path));
            }
            let left = guide.map_or(0, |guide| guide.total(&next));
            let next = Rc::new(next);
            if left < FAR && seen.insert(Rc::clone(&next)) {
                open.push(Reverse((depth + 1 + 3 * left, found.len(), depth + 1)));
                found.push((next, Some((at, id))));
            }
        }
    }
    Ok(None)
}
