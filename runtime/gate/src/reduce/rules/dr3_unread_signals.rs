//! DR3: the signal conditions that nothing reads any more.
//!
//! - Removed: the level condition on the Start of a dosing service that the recipe never starts.
//! - Kept: the same condition once a step starts that service.
//!
//! The verdict cannot change, because only their own two transitions read them.

use super::{NetView, Proposal, Role};
use crate::reduce::Cause;

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    let unread = net.units().filter(|&unit| *net.role(unit) == Role::Signal).filter(|&unit| {
        net.transitions_of(unit)
            .all(|(id, each)| net.cause(id) == Cause::Signal || !each.support().contains(&unit))
    });
    vec![Proposal::DropUnits(unread.collect())]
}
