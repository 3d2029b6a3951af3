//! The browsers that are signed in. Sessions end with the process.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::secret;

/// An open page is never idle, so this is how long a closed one stays signed in.
const IDLE: Duration = Duration::from_secs(12 * 3600);
const MOST_PER_USER: usize = 64;

pub struct Session {
    pub user: String,
    /// The hash of the password that began it.
    pub password: String,
    used: Instant,
}

/// By the digest of their secrets.
#[derive(Default)]
pub struct Sessions(HashMap<String, Session>);

impl Sessions {
    pub fn begin(&mut self, user: &str, password: &str, now: Instant) -> String {
        self.0.retain(|_, session| now - session.used < IDLE);
        let own: Vec<_> = self.0.iter().filter(|(_, session)| session.user == user).collect();
        let stalest =
            own.iter().min_by_key(|(_, session)| session.used).filter(|_| own.len() >= MOST_PER_USER);
        if let Some(digest) = stalest.map(|(digest, _)| digest.to_string()) {
            self.0.remove(&digest);
        }
        let secret = secret::fresh();
        let session = Session { user: user.to_owned(), password: password.to_owned(), used: now };
        self.0.insert(secret::digest(&secret), session);
        secret
    }

    pub fn touch(&mut self, secret: &str, now: Instant) -> Option<&Session> {
        let session = self.0.get_mut(&secret::digest(secret)).filter(|session| now - session.used < IDLE)?;
        session.used = now;
        Some(session)
    }

    pub fn end(&mut self, secret: &str) {
        self.0.remove(&secret::digest(secret));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_session_lasts_while_it_is_used() {
        let (mut sessions, start) = (Sessions::default(), Instant::now());
        let [used, left] = [(); 2].map(|()| sessions.begin("a", "hash", start));
        assert!(sessions.touch(&used, start + IDLE / 2).is_some());
        assert!(sessions.touch(&used, start + IDLE).is_some());
        assert!(sessions.touch(&left, start + IDLE).is_none());
    }

    #[test]
    fn one_users_sessions_never_push_out_anothers() {
        let (mut sessions, start) = (Sessions::default(), Instant::now());
        let other = sessions.begin("b", "hash", start);
        let own: Vec<_> =
            (1..100).map(|n| sessions.begin("a", "hash", start + Duration::from_secs(n))).collect();
        let now = start + Duration::from_secs(100);
        assert_eq!(
            own.iter().position(|secret| sessions.touch(secret, now).is_some()),
            Some(99 - MOST_PER_USER)
        );
        assert!(sessions.touch(&other, now).is_some());
    }
}
