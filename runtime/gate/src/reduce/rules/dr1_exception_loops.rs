//! DR1: the Hold, Stop and Abort loops that nothing leads into.
//!
//! - Removed: the Stop loop of a service that no step stops, also if an interlock guards it (DR1A) or a sync
//!   from another loop that nothing leads into targets it.
//! - Kept: the Stop loop of a service that a step stops, that begins in it, or that a sync, invoke or force from a
//!   state that can be reached stops (DR1B), whatever interlocks it has as well (DR1C). So is every loop that a fault
//!   leads into, in a proof with faults.
//!
//! The verdict cannot change, because the places removed are never marked.

use polgate_model::State::{Aborted, Aborting, Held, Holding, Stopped, Stopping, Unholding};

use super::{NetView, Place, Proposal, services, with_their_transitions};

pub(super) fn propose(net: &NetView<'_>) -> Vec<Proposal> {
    let in_loop = |place: Place| {
        net.state(place).is_some_and(|test| {
            matches!(test.state, Holding | Held | Unholding | Stopping | Stopped | Aborting | Aborted)
        })
    };
    let places = services(net).flat_map(|unit| net.places(unit));
    with_their_transitions(net, places.filter(|&place| in_loop(place) && !net.can_be_marked(place)).collect())
}
