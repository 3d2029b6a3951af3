//! SR5: the procedures that nothing depends on, though something may set them going.
//!
//! As published, a procedure goes if it depends on nothing. That is not enough here: a recipe that starts one twice
//! gets stuck on it. So it goes only if nothing that the verdict depends on reads it.
//!
//! - Removed: a logger that a force starts, and that no step, interlock or `never` looks at.
//! - Kept: the same logger if an invoke starts it, since it then holds its source.
//!
//! The verdict cannot change, because what stays moves the same whatever they do.

use std::collections::BTreeSet;

use super::{NetView, Proposal, out_of_reach};
use crate::reduce::units_of;

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    let mut guards_seen = BTreeSet::new();
    let independent = out_of_reach(net, |unit| {
        let mut read = Vec::new();
        for (id, transition) in net.transitions_of(unit) {
            for effect in transition.effects.iter().filter(|effect| effect.unit == unit) {
                read.extend(units_of(&effect.when));
                read.extend(
                    guards_seen.insert(id).then(|| units_of(&transition.guard)).into_iter().flatten(),
                );
            }
        }
        read
    });
    // A unit that is down to one place costs nothing, and DR2B has kept it on purpose.
    vec![Proposal::DropUnits(independent.into_iter().filter(|&unit| net.places(unit).count() > 1).collect())]
}
