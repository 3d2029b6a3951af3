//! SR4: the two places and two transitions of a signal condition.
//!
//! As published, one place stays as an input that the analyst sets. A fixed input could change the verdict, since a
//! signal may change between any two moves. So here each guard takes whichever value it needs, and no place stays.
//!
//! - Removed: `Level > 90`, from a transition that waits for it.
//! - Kept: that `Level > 90 and Level < 5` never holds. The guard says so without those places.
//!
//! The verdict cannot change, because the condition could have changed just before each move.

use super::{NetView, Proposal, Role};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    net.units().filter(|&unit| *net.role(unit) == Role::Signal).map(Proposal::FreeSignal).collect()
}
