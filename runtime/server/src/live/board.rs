//! The latest of everything that changes, as JSON text, with the order in which it changed.
//!
//! A client is only a revision number here. However slow it is, nothing queues up for it: it skips to the latest.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use polgate_model::ModuleId;
use serde::Serialize;
use tokio::sync::watch;

use crate::app::locked;

/// A client that is behind by more removals than this gets a snapshot.
const MOST_REMOVED: usize = 1000;
const SECTIONS: [&str; 5] = ["modules", "services", "values", "batches", "alarms"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Modules,
    Services,
    Values(ModuleId),
    Batches,
    Alarms,
}

impl Section {
    fn index(self) -> usize {
        match self {
            Self::Modules => 0,
            Self::Services => 1,
            Self::Values(_) => VALUES,
            Self::Batches => 3,
            Self::Alarms => 4,
        }
    }
}

const VALUES: usize = 2;

/// Which values a client wants.
#[derive(Debug, Clone, Copy)]
pub enum Values {
    All,
    None,
    Of(ModuleId),
}

#[derive(Default)]
pub struct Board {
    entries: Mutex<Entries>,
    changed: watch::Sender<()>,
}

#[derive(Default)]
struct Entries {
    revision: u64,
    by_revision: BTreeMap<u64, Entry>,
    /// By section and key.
    revisions: [HashMap<String, u64>; SECTIONS.len()],
    removals: usize,
    /// Removals up to this revision are forgotten.
    floor: u64,
}

struct Entry {
    section: Section,
    quoted_key: Arc<str>,
    /// `None` if it is removed.
    json: Option<String>,
}

/// What a client lacks.
pub struct Update {
    pub revision: u64,
    /// Whether it replaces all that the client has.
    pub is_snapshot: bool,
    /// `None` if nothing that the client wants has changed.
    pub json: Option<String>,
}

fn json(value: &(impl Serialize + ?Sized)) -> String {
    serde_json::to_string(value).expect("the board holds plain data")
}

impl Board {
    pub fn set(&self, section: Section, key: &str, value: &impl Serialize) {
        self.put(section, key, Some(json(value)));
    }

    pub fn remove(&self, section: Section, key: &str) {
        self.put(section, key, None);
    }

    fn put(&self, section: Section, key: &str, value: Option<String>) {
        let entries = &mut *locked(&self.entries);
        let known = entries.revisions[section.index()].get_mut(key);
        if known.as_ref().and_then(|&&mut at| entries.by_revision[&at].json.as_ref()) == value.as_ref() {
            return;
        }
        entries.revision += 1;
        let quoted_key = match known {
            Some(at) => {
                entries.by_revision.remove(&std::mem::replace(at, entries.revision)).map(|old| old.quoted_key)
            }
            None => entries.revisions[section.index()].insert(key.to_owned(), entries.revision).and(None),
        };
        entries.removals += usize::from(value.is_none());
        let entry =
            Entry { section, quoted_key: quoted_key.unwrap_or_else(|| json(key).into()), json: value };
        entries.by_revision.insert(entries.revision, entry);
        if entries.removals > MOST_REMOVED {
            entries.by_revision.retain(|_, entry| entry.json.is_some());
            entries
                .revisions
                .iter_mut()
                .for_each(|all| all.retain(|_, at| entries.by_revision.contains_key(at)));
            (entries.removals, entries.floor) = (0, entries.revision);
        }
    }

    /// Wakes the clients. Several changes can share one call.
    pub fn announce(&self) {
        self.changed.send_replace(());
    }

    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.changed.subscribe()
    }

    pub fn subscribers(&self) -> usize {
        self.changed.receiver_count()
    }

    /// The value under a key, if it is a number.
    pub fn number(&self, key: &str) -> Option<f64> {
        let entries = locked(&self.entries);
        entries.by_revision[entries.revisions[VALUES].get(key)?].json.as_ref()?.parse().ok()
    }

    /// What has changed since a revision, or everything.
    pub fn since(&self, revision: Option<u64>, values: Values) -> Update {
        let entries = locked(&self.entries);
        let revision = revision.filter(|&revision| revision >= entries.floor);
        let mut members: [String; SECTIONS.len()] = Default::default();
        for (_, Entry { section, quoted_key, json }) in entries.by_revision.range(revision.unwrap_or(0) + 1..)
        {
            let is_wanted = match (section, values) {
                (Section::Values(_), Values::None) => false,
                (Section::Values(module), Values::Of(wanted)) => *module == wanted,
                _ => json.is_some() || revision.is_some(),
            };
            if is_wanted {
                members[section.index()].extend([",", quoted_key, ":", json.as_deref().unwrap_or("null")]);
            }
        }
        let (latest, is_snapshot) = (entries.revision, revision.is_none());
        drop(entries);
        let sections =
            SECTIONS.iter().zip(&members).filter(|(_, members)| is_snapshot || !members.is_empty());
        let section =
            |(name, members): (_, &String)| format!("\"{name}\":{{{}}}", members.get(1..).unwrap_or(""));
        let sections: Vec<_> = sections.map(section).collect();
        let json = (!sections.is_empty()).then(|| format!("{{{}}}", sections.join(",")));
        Update { revision: latest, is_snapshot, json }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};
    use serde_json::Value;

    use super::*;

    #[test]
    fn a_client_of_any_speed_ends_with_what_the_board_has() {
        let (board, mut random, mut truth) = (Board::default(), StdRng::seed_from_u64(1), BTreeMap::new());
        let mut clients = [1, 70, 9000].map(|pace| (pace, None, BTreeMap::<String, Value>::new()));
        for turn in 0..=18_000 {
            let (key, value) = (format!("\"{}", random.random_range(0..40)), random.random_range(0..3));
            if value == 0 {
                board.remove(Section::Alarms, &key);
                truth.remove(&key);
            } else {
                board.set(Section::Alarms, &key, &value);
                truth.insert(key, Value::from(value));
            }
            for (_, revision, known) in clients.iter_mut().filter(|(pace, ..)| turn % pace == 0) {
                let update = board.since(*revision, Values::All);
                let change: Value =
                    update.json.map_or(Value::Null, |json| serde_json::from_str(&json).unwrap());
                known.retain(|_, _| !update.is_snapshot);
                known.extend(change["alarms"].as_object().cloned().unwrap_or_default());
                known.retain(|_, value| !value.is_null());
                *revision = Some(update.revision);
                assert_eq!(*known, truth);
            }
        }
        assert!(locked(&board.entries).floor > 0);
    }
}
