//! DR2B: all but the marked place of a procedure that never moves, and the pending flags that are never set.
//!
//! - Removed: everything but Idle of a drain that nothing starts; the whole of a procedure that is never selected.
//! - Kept: a procedure that no step names, if a force that can come due starts it, or if it begins in Starting.
//!
//! The verdict cannot change, because the places removed are never marked.

use std::collections::BTreeSet;

use super::{NetView, Place, Proposal, Role, with_their_transitions};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    let procedure = |place: Place| net.state(place).and_then(|test| test.procedure);
    let mut dead = BTreeSet::new();
    for unit in net.units().filter(|&unit| matches!(net.role(unit), Role::Service(_) | Role::Pending(_))) {
        let entered = net.places(unit).filter(|&place| net.can_be_marked(place) && !net.is_initial(place));
        let moving: BTreeSet<_> = entered.map(procedure).collect();
        dead.extend(
            net.places(unit)
                .filter(|&place| !moving.contains(&procedure(place)) && !net.can_be_marked(place)),
        );
    }
    with_their_transitions(net, dead)
}
