//! A depth-first search that always tries the move that brings it nearest to its goal.

use std::hash::BuildHasher;
use std::ops::Bound;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Path;
use super::distance::{Distances, FAR};
use super::walker::{Walker, swap};
use crate::dd::Cursor;
use crate::net::Changes;
use crate::{Marking, OutOfBudget, Set, Space};

/// A path from `start` into `to` that stays `within` a set. `None` means that it gave up.
pub(super) fn search(
    space: &Space,
    start: &Marking,
    to: Set,
    within: Set,
    guide: &Distances,
) -> Result<Option<Path>, OutOfBudget> {
    let net = space.net();
    let mut walker = Walker::new(net, start.clone(), |marking: &Marking, changes: &Changes| {
        let gain = |&(unit, value): &(_, _)| {
            let (before, after) = (guide.of(unit, marking[unit]), guide.of(unit, value));
            (after < FAR).then(|| after as i64 - before as i64)
        };
        changes.iter().map(gain).sum()
    });
    let (mut target, mut bounds) =
        (Cursor::new(&space.forest, to.0, start), Cursor::new(&space.forest, within.0, start));
    // Two markings with one fingerprint can only make this search miss a path, never report a wrong one.
    let (mut print, mut seen) = (0, FxHashSet::from_iter([0]));
    let mut taken = Vec::new();
    let mut last_tried = Bound::Unbounded;
    let longest = 1000 + 20 * guide.total(start) as usize;
    let mut retreats_left = 1000 + net.transitions.len();
    for attempt in 0..100 * longest {
        if attempt % 1024 == 0 {
            space.forest.meter.budget().check()?;
        }
        let next =
            walker.moves.range((last_tried, Bound::Unbounded)).next().filter(|_| taken.len() < longest);
        let Some(&(rank, id)) = next else {
            let Some((tried, undo)) = taken.pop().filter(|_| retreats_left > 0) else { break };
            retreats_left -= 1;
            print ^= fingerprint(&walker.marking, &undo);
            walker.apply(&undo);
            [&mut target, &mut bounds].into_iter().for_each(|cursor| follow(cursor, &walker.marking, &undo));
            last_tried = Bound::Excluded(tried);
            continue;
        };
        last_tried = Bound::Excluded((rank, id));
        let changes = net[id].changes(&walker.marking);
        let next_print = print ^ fingerprint(&walker.marking, &changes);
        if !seen.insert(next_print) {
            continue;
        }
        let undo = swap(&mut walker.marking, &changes);
        follow(&mut bounds, &walker.marking, &changes);
        swap(&mut walker.marking, &undo);
        if !bounds.is_inside() {
            follow(&mut bounds, &walker.marking, &changes);
            continue;
        }
        taken.push(((rank, id), walker.apply(&changes)));
        (print, last_tried) = (next_print, Bound::Unbounded);
        follow(&mut target, &walker.marking, &changes);
        if target.is_inside() {
            return Ok(Some(taken.into_iter().map(|((_, id), _)| id).collect()));
        }
    }
    Ok(None)
}

fn follow(cursor: &mut Cursor, marking: &Marking, changes: &Changes) {
    cursor.update(marking, changes.iter().map(|&(unit, _)| unit));
}

/// What the changes do to a marking's fingerprint: the exclusive or of a hash for each unit's value.
fn fingerprint(marking: &Marking, changes: &Changes) -> u64 {
    let hash = |unit, value| FxBuildHasher.hash_one(FxBuildHasher.hash_one((unit, value, 1u8)));
    changes.iter().fold(0, |print, &(unit, value)| print ^ hash(unit, value) ^ hash(unit, marking[unit]))
}
