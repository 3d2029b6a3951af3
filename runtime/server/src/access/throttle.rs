//! How often one address may fail to sign in.
//!
//! There is no limit by name alone, with which anyone could lock an operator out.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use super::secret;

/// A burst of failures, and the time after which one of them is forgiven.
const FOR_ONE_NAME: (u32, Duration) = (5, Duration::from_secs(15));
const FOR_ALL_NAMES: (u32, Duration) = (30, Duration::from_secs(2));

type Key = (IpAddr, Option<String>);

/// When all the failures under each key will have been forgiven.
#[derive(Default)]
pub struct Throttle(HashMap<Key, Instant>);

fn limits(peer: IpAddr, user: &str) -> [(Key, (u32, Duration)); 2] {
    [((peer, Some(secret::digest(user))), FOR_ONE_NAME), ((peer, None), FOR_ALL_NAMES)]
}

impl Throttle {
    /// Counts an attempt as failed until it is forgiven, or says how long to wait.
    pub fn attempt(&mut self, peer: IpAddr, user: &str, now: Instant) -> Result<(), Duration> {
        self.0.retain(|_, clear| *clear > now);
        let limits = limits(peer, user);
        let wait = |(key, (burst, each)): &(Key, (u32, Duration))| {
            (*self.0.get(key)? - now).checked_sub(*each * (burst - 1)).filter(|wait| !wait.is_zero())
        };
        if let Some(wait) = limits.iter().filter_map(wait).max() {
            return Err(wait);
        }
        for (key, (_, each)) in limits {
            *self.0.entry(key).or_insert(now) += each;
        }
        Ok(())
    }

    /// Takes back an attempt that has succeeded.
    pub fn forgive(&mut self, peer: IpAddr, user: &str) {
        for (key, (_, each)) in limits(peer, user) {
            self.0.entry(key).and_modify(|clear| *clear = clear.checked_sub(each).unwrap_or(*clear));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_wait_by_address_and_name() {
        let (mut throttle, now) = (Throttle::default(), Instant::now());
        let [here, there] = [1, 2].map(|n| IpAddr::from([127, 0, 0, n]));
        assert_eq!((0..9).filter(|_| throttle.attempt(here, "a", now).is_ok()).count(), 5);
        assert_eq!(throttle.attempt(here, "a", now), Err(FOR_ONE_NAME.1));
        assert_eq!((0..99).filter(|n| throttle.attempt(here, &n.to_string(), now).is_ok()).count(), 25);
        assert!(throttle.attempt(here, "a", now + FOR_ONE_NAME.1).is_ok());
        for _ in 0..99 {
            assert!(throttle.attempt(there, "a", now).is_ok());
            throttle.forgive(there, "a");
        }
    }
}
