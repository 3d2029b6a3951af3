//! Who may hold how many connections. A newcomer always gets in, at the cost of whoever crowds the server.
//!
//! A connection counts among the strangers until a request on it shows a user. So a flood can push out only its
//! own kind, and never a signed-in operator.

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use crate::app::locked;

const MOST_STRANGERS: usize = 256;
const MOST_PER_USER: usize = 64;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Holder {
    Stranger(IpAddr),
    User(String),
}

#[derive(Default)]
pub struct Connections(Mutex<Table>);

#[derive(Default)]
struct Table {
    /// Counts every admission and request.
    clock: u64,
    /// By number: who holds it, and when it was last used.
    open: BTreeMap<u64, (Holder, u64, Arc<Notify>)>,
}

/// One connection's place, until it is dropped.
pub struct Seat {
    connections: Arc<Connections>,
    number: u64,
    eviction: Arc<Notify>,
}

impl Connections {
    pub fn admit(self: &Arc<Self>, peer: IpAddr) -> Seat {
        let (mut table, eviction) = (locked(&self.0), Arc::new(Notify::new()));
        if table.strangers().values().sum::<usize>() >= MOST_STRANGERS {
            table.evict_stranger();
        }
        table.clock += 1;
        let number = table.clock;
        table.open.insert(number, (Holder::Stranger(peer), number, Arc::clone(&eviction)));
        Seat { connections: Arc::clone(self), number, eviction }
    }

    /// For when the system has no file descriptor left.
    pub fn make_room(&self) {
        locked(&self.0).evict_stranger();
    }

    pub fn count(&self) -> usize {
        locked(&self.0).open.len()
    }
}

impl Table {
    fn strangers(&self) -> HashMap<IpAddr, usize> {
        let mut counts = HashMap::new();
        for (holder, ..) in self.open.values() {
            if let Holder::Stranger(peer) = holder {
                *counts.entry(*peer).or_default() += 1;
            }
        }
        counts
    }

    fn evict_stranger(&mut self) {
        if let Some((peer, _)) = self.strangers().into_iter().max_by_key(|(_, count)| *count) {
            self.evict(&Holder::Stranger(peer));
        }
    }

    /// Ends the connection that its holder has left unused for longest.
    fn evict(&mut self, of: &Holder) {
        let stalest =
            self.open.iter().filter(|(_, (holder, ..))| holder == of).min_by_key(|(_, (_, used, _))| *used);
        if let Some((.., eviction)) =
            stalest.map(|(&number, _)| number).and_then(|number| self.open.remove(&number))
        {
            eviction.notify_one();
        }
    }
}

impl Seat {
    /// Notes a request of a signed-in user.
    pub fn used_by(&self, user: &str) {
        let (table, user) = (&mut *locked(&self.connections.0), Holder::User(user.to_owned()));
        table.clock += 1;
        let Some((holder, used, _)) = table.open.get_mut(&self.number) else { return };
        *used = table.clock;
        if std::mem::replace(holder, user.clone()) != user
            && table.open.values().filter(|(holder, ..)| *holder == user).count() > MOST_PER_USER
        {
            table.evict(&user);
        }
    }

    pub async fn evicted(&self) {
        self.eviction.notified().await;
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        locked(&self.connections.0).open.remove(&self.number);
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    #[test]
    fn a_crowd_pushes_out_only_itself() {
        let connections = Arc::new(Connections::default());
        let [crowd, desk] = [1, 2].map(|n| IpAddr::from([127, 0, 0, n]));
        let seated = |peer, user: Option<&str>| {
            let seat = connections.admit(peer);
            user.into_iter().for_each(|user| seat.used_by(user));
            seat
        };
        let (operator, newcomer) = (seated(crowd, Some("operator")), seated(desk, None));
        let viewers: Vec<_> = (0..500).map(|_| seated(crowd, Some("viewer"))).collect();
        let strangers: Vec<_> = (0..500).map(|_| seated(crowd, None)).collect();
        let left =
            |seats: &[Seat]| seats.iter().filter(|seat| seat.evicted().now_or_never().is_none()).count();
        assert_eq!(
            [left(&[operator, newcomer]), left(&viewers), left(&strangers)],
            [2, MOST_PER_USER, MOST_STRANGERS - 1]
        );
    }
}
