//! DR2A: the services that the recipe does not use, and that no chain of dependencies ties to one that it does.
//!
//! - Removed: a tempering service that no step, dependency or `never` names.
//! - Kept: a drain that no step names, if an enable on the dosing reads it; or any service in a `never`.
//!
//! The verdict cannot change, because nothing that it depends on reads what is removed.

use std::collections::BTreeSet;

use super::{NetView, Proposal, Role, out_of_reach};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    // Two services that read one signal condition are not tied by it.
    let is_tie = |unit: &_| *net.role(*unit) != Role::Signal;
    let mut seen = BTreeSet::new();
    let unrelated = out_of_reach(net, |unit| {
        let transitions = net.transitions_of(unit).filter(|(id, _)| seen.insert(*id));
        transitions.flat_map(|(_, transition)| transition.support()).filter(is_tie).collect()
    });
    vec![Proposal::DropUnits(unrelated.into_iter().filter(is_tie).collect())]
}
