//! SR1: a transition, a place that only it marks, and the own change that leaves it, fused into one transition.
//!
//! - Fused: Start, Starting and the change to Execute, if all that the recipe waits for is Execute.
//! - Kept: Starting, if a `never` or an interlock reads it, or if entering Execute sets off a force.
//!
//! The verdict cannot change, because the own change can always happen at once, and takes no possibility away.

use super::{NetView, Proposal, fusible};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    fusible(net, |place, ways_in| ways_in == 1 && !net.is_initial(place))
}
