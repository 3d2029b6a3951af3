//! SR2: a place, the own change that leaves it and the place after it, fused into one place.
//!
//! It takes the sequences that SR1 cannot: those with several ways in, and those that are marked at the beginning.
//!
//! - Fused: Resetting into Idle, for a service that two steps reset.
//! - Kept: Resetting, if a transition waits for `not M.S is Idle`.
//!
//! The verdict cannot change, because the own change can always happen at once, and takes no possibility away.

use super::{NetView, Proposal, fusible};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    fusible(net, |place, ways_in| ways_in > 1 || net.is_initial(place))
}
