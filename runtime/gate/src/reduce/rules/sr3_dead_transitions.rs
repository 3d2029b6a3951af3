//! SR3: the transitions that are left without an input that can be marked.
//!
//! - Removed: the own change out of Pausing, if nothing pauses the service; a force whose source is gone.
//! - Kept: any transition whose every input can be marked, even if never at the same time.
//!
//! The verdict cannot change, because they never fire.

use super::{NetView, Proposal};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    let dead = net.transitions().map(|(id, _)| id).filter(|&id| !net.can_fire(id));
    vec![Proposal::RemoveTransitions(dead.collect())]
}
