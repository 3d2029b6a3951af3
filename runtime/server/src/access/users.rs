//! The users of a data folder, in `users.json`. A running server notices every change to it.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::SystemTime;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::secret;
use crate::{Error, stored};

const SHORTEST_PASSWORD: usize = 8;
const LONGEST_NAME: usize = 64;

/// What a user may do. Each role may do all that those before it may.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Sees everything, and changes nothing.
    Viewer,
    /// Starts and controls batches, commands services, and acknowledges alarms.
    Operator,
    /// Saves recipes.
    Engineer,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Role {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut roles = [Self::Viewer, Self::Operator, Self::Engineer].into_iter();
        roles
            .find(|role| role.to_string().eq_ignore_ascii_case(text))
            .ok_or("expected viewer, operator or engineer")
    }
}

/// One user.
#[derive(Clone, Serialize, Deserialize)]
pub struct Account {
    /// What the user may do.
    pub role: Role,
    pub(super) password: String,
    pub(super) tokens: Vec<String>,
}

impl Account {
    /// How many tokens act as this user.
    pub fn token_count(&self) -> usize {
        self.tokens.len()
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Roll {
    pub users: BTreeMap<String, Account>,
}

/// Differs whenever the file does.
pub(super) type Stamp = Option<(u64, SystemTime, Option<SystemTime>)>;

/// The users of a data folder.
#[derive(Debug, Clone)]
pub struct Users(PathBuf);

impl Users {
    /// Those of this folder, which need not exist yet.
    pub fn at(data: &Path) -> Self {
        Self(data.join("users.json"))
    }

    /// A password that nobody has chosen, short enough to be typed.
    pub fn random_password() -> String {
        secret::fresh()[..16].to_owned()
    }

    /// All of them, by name.
    pub fn list(&self) -> Result<BTreeMap<String, Account>, Error> {
        Ok(self.read()?.users)
    }

    /// Adds one.
    pub fn add(&self, name: &str, role: Role, password: &str) -> Result<(), Error> {
        let length = name.chars().count();
        if !(1..=LONGEST_NAME).contains(&length)
            || name.trim() != name
            || name.escape_debug().to_string().contains("\\u{")
            || name.contains(char::is_control)
        {
            let rule =
                format!("a name has 1 to {LONGEST_NAME} visible characters, and no space at either end");
            return Err(Error::Invalid(rule));
        }
        if name.to_lowercase().starts_with("polgate") || name.eq_ignore_ascii_case("auto_resume") {
            return Err(Error::Invalid(format!("in a record, {name} could be taken for polgate itself")));
        }
        let account = Account { role, password: hashed(password)?, tokens: Vec::new() };
        self.change(|roll| match roll.users.insert(name.to_owned(), account) {
            Some(_) => Err(Error::Invalid(format!("there is a user {name} already"))),
            None => Ok(()),
        })
    }

    /// Removes one, which ends the user's sessions and tokens.
    pub fn remove(&self, name: &str) -> Result<(), Error> {
        self.change(|roll| roll.users.remove(name).map(drop).ok_or_else(|| self.unknown(name)))
    }

    /// Sets another password, which ends the user's sessions.
    pub fn set_password(&self, name: &str, password: &str) -> Result<(), Error> {
        let password = hashed(password)?;
        self.edit(name, |account| account.password = password)
    }

    /// Gives a user another role, at once.
    pub fn set_role(&self, name: &str, role: Role) -> Result<(), Error> {
        self.edit(name, |account| account.role = role)
    }

    /// Makes a token with which a script acts as this user. It cannot be shown again.
    pub fn new_token(&self, name: &str) -> Result<String, Error> {
        let token = format!("polgate_{}", secret::fresh());
        self.edit(name, |account| account.tokens.push(secret::digest(&token))).map(|()| token)
    }

    /// Ends all of a user's tokens.
    pub fn revoke_tokens(&self, name: &str) -> Result<(), Error> {
        self.edit(name, |account| account.tokens.clear())
    }

    pub(super) fn stamp(&self) -> Stamp {
        let facts = fs::metadata(&self.0).ok()?;
        Some((facts.len(), facts.modified().ok()?, facts.created().ok()))
    }

    pub(super) fn read(&self) -> Result<Roll, Error> {
        if self.0.try_exists().map_err(Error::at(&self.0))? {
            stored::read(&self.0)
        } else {
            Ok(Roll::default())
        }
    }

    fn unknown(&self, name: &str) -> Error {
        Error::at(&self.0)(format!("there is no user {name}"))
    }

    fn edit(&self, name: &str, edit: impl FnOnce(&mut Account)) -> Result<(), Error> {
        self.change(|roll| roll.users.get_mut(name).map(edit).ok_or_else(|| self.unknown(name)))
    }

    fn change(&self, change: impl FnOnce(&mut Roll) -> Result<(), Error>) -> Result<(), Error> {
        let path = self.0.with_extension("lock");
        let made = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create(&path));
        let _lock = made.and_then(|file| file.lock().map(|()| file)).map_err(Error::at(&path))?;
        let mut roll = self.read()?;
        change(&mut roll)?;
        stored::write(&self.0, &roll)
    }
}

fn hashed(password: &str) -> Result<String, Error> {
    if password.chars().count() < SHORTEST_PASSWORD {
        return Err(Error::Invalid(format!("a password has at least {SHORTEST_PASSWORD} characters")));
    }
    Ok(secret::hash_password(password))
}
