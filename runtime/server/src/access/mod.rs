//! Who is asking, and what they may do.

mod secret;
mod sessions;
mod throttle;
mod users;

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use schemars::JsonSchema;
use serde::Serialize;

use self::sessions::Sessions;
pub use self::throttle::Throttle;
pub use self::users::{Account, Role, Users};
use self::users::{Roll, Stamp};
use crate::Error;
use crate::app::locked;

/// A signed-in user.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Identity {
    /// The name that goes on record.
    pub user: String,
    pub role: Role,
}

/// What a request shows to say who sends it.
#[derive(Clone)]
pub enum Credential {
    Session(String),
    Token(String),
}

/// The users as their file has them now, and their sessions.
pub struct Access {
    users: Users,
    roll: Mutex<(Stamp, Arc<Roll>)>,
    sessions: Mutex<Sessions>,
}

impl Access {
    pub fn open(data: &Path) -> Result<Self, Error> {
        let users = Users::at(data);
        let roll = Mutex::new((users.stamp(), Arc::new(users.read()?)));
        Ok(Self { users, roll, sessions: Mutex::default() })
    }

    /// A file that has become unreadable must not lock the operators out, so the last good one stays in force.
    fn roll(&self) -> Arc<Roll> {
        let (stamp, mut known) = (self.users.stamp(), locked(&self.roll));
        if std::mem::replace(&mut known.0, stamp) != stamp {
            match self.users.read() {
                Ok(roll) => known.1 = Arc::new(roll),
                Err(cause) => tracing::error!("the users stay as they were: {cause}"),
            }
        }
        Arc::clone(&known.1)
    }

    /// Begins a session, and gives its secret. This is slow on purpose, and as slow for a name that nobody has.
    pub fn sign_in(&self, user: String, password: &str) -> Option<(Identity, String)> {
        let roll = self.roll();
        let Some(account) = roll.users.get(&user) else {
            secret::hash_password(password);
            return None;
        };
        secret::is_password(password, &account.password).then(|| {
            let session = locked(&self.sessions).begin(&user, &account.password, Instant::now());
            (Identity { user, role: account.role }, session)
        })
    }

    pub fn sign_out(&self, session: &str) {
        locked(&self.sessions).end(session);
    }

    /// A session ends with its user, and with the password that began it.
    pub fn identify(&self, credential: &Credential) -> Option<Identity> {
        let roll = self.roll();
        let (user, account) = match credential {
            Credential::Token(token) => {
                let digest = secret::digest(token);
                roll.users.iter().find(|(_, account)| account.tokens.contains(&digest))?
            }
            Credential::Session(session) => {
                let mut sessions = locked(&self.sessions);
                let session = sessions.touch(session, Instant::now())?;
                roll.users.get_key_value(&session.user).filter(|(_, now)| now.password == session.password)?
            }
        };
        Some(Identity { user: user.clone(), role: account.role })
    }
}
