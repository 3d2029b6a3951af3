//! The alarm list, after ISA-18.2: an alarm stands until its cause is gone and somebody has acknowledged it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex};

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Board, Section};
use crate::Error;
use crate::app::locked;
use crate::archive::Series;

/// An engine repeats an alarm with each attempt at a command.
const SAME_EVENT_WITHIN: TimeDelta = TimeDelta::seconds(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    High,
    Medium,
    Low,
}

impl From<polgate_mtp::Priority> for Priority {
    fn from(priority: polgate_mtp::Priority) -> Self {
        match priority {
            polgate_mtp::Priority::High => Self::High,
            polgate_mtp::Priority::Medium => Self::Medium,
            polgate_mtp::Priority::Low => Self::Low,
        }
    }
}

/// Where an alarm comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A limit or fault flag of a module's sensor or actuator.
    Limit,
    /// A module's alarm set.
    Module,
    /// A lost link.
    Link,
    /// A batch that an earlier process left.
    Interrupted,
    /// A conformance fault, a timeout or another fault of a batch.
    Batch,
    /// The same, of a service that no batch has, or of polgate's own storage.
    Plant,
}

impl Kind {
    /// An event has no cause that could be seen to go, so it is over when it is acknowledged.
    fn is_event(self) -> bool {
        matches!(self, Self::Batch | Self::Plant)
    }
}

/// What an alarm says.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Cause {
    pub priority: Priority,
    pub kind: Kind,
    pub source: String,
    pub message: String,
    pub batch: Option<u64>,
}

/// Tells the same alarm when it comes again.
type Identity = (Kind, String, String);

impl Cause {
    fn identity(&self) -> Identity {
        // A link that is down for another reason is still the same alarm.
        (
            self.kind,
            self.source.clone(),
            if self.kind == Kind::Link { String::new() } else { self.message.clone() },
        )
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Alarm {
    id: u64,
    #[serde(flatten)]
    pub cause: Cause,
    #[schemars(with = "String")]
    raised: DateTime<Utc>,
    /// Whether its cause is still there.
    pub active: bool,
    #[schemars(with = "Option<String>")]
    cleared: Option<DateTime<Utc>>,
    pub acknowledged: Option<Acknowledgement>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Acknowledgement {
    pub user: String,
    #[schemars(with = "String")]
    time: DateTime<Utc>,
}

impl Alarm {
    /// Whether its cause, if it is reported now, is still the same occurrence.
    fn goes_on(&self) -> bool {
        self.active && (!self.cause.kind.is_event() || Utc::now() - self.raised < SAME_EVENT_WITHIN)
    }

    fn clear(&mut self) {
        (self.active, self.cleared) = (false, self.cleared.or(Some(Utc::now())));
    }
}

pub struct Alarms {
    standing: Mutex<Standing>,
    pub history: Series<Alarm>,
    /// A copy of `standing`, for the next process.
    unfinished: Series<Alarm>,
    board: Arc<Board>,
}

#[derive(Default)]
struct Standing {
    alarms: BTreeMap<u64, Alarm>,
    ids: HashMap<Identity, u64>,
}

impl Alarms {
    /// An alarm that was active stays so until its flag or its link is read. An interrupted batch raises a new one.
    pub fn open(db: &sled::Db, board: Arc<Board>) -> Result<Self, Error> {
        let (history, unfinished) = (Series::open(db, "alarms")?, Series::open(db, "standing alarms")?);
        let alarms = Self { standing: Mutex::default(), history, unfinished, board };
        for mut alarm in alarms.unfinished.before(None).collect::<Result<Vec<_>, _>>()? {
            if alarm.cause.kind == Kind::Interrupted {
                alarm.clear();
            }
            alarms.keep(&mut locked(&alarms.standing), alarm);
        }
        Ok(alarms)
    }

    /// Raises an alarm, unless it is active. One that comes again takes the place of its forerunner.
    pub fn raise(&self, cause: Cause) {
        let standing = &mut *locked(&self.standing);
        match standing.ids.get(&cause.identity()).copied() {
            Some(id) if standing.alarms[&id].goes_on() => return,
            Some(id) => self.drop_from(standing, id),
            None => {}
        }
        tracing::warn!(
            "{}",
            polgate_text::printable(&format!("alarm of {}: {}", cause.source, cause.message))
        );
        let (id, raised) = (self.history.next_number(), Utc::now());
        self.keep(standing, Alarm { id, cause, raised, active: true, cleared: None, acknowledged: None });
    }

    pub fn clear(&self, cause: &Cause) {
        let standing = &mut *locked(&self.standing);
        let known = standing.ids.get(&cause.identity()).map(|id| &standing.alarms[id]);
        if let Some(mut alarm) = known.filter(|alarm| alarm.active).cloned() {
            alarm.clear();
            self.keep(standing, alarm);
        }
    }

    /// Clears the alarms of flags and links other than these, which the plant no longer has.
    pub fn clear_all_but(&self, possible: impl Iterator<Item = Cause>) {
        let possible: HashSet<_> = possible.map(|cause| cause.identity()).collect();
        let causes = self.standing().into_iter().map(|alarm| alarm.cause);
        let gone = causes.filter(|cause| !cause.kind.is_event() && !possible.contains(&cause.identity()));
        gone.for_each(|cause| self.clear(&cause));
    }

    /// The alarm as it was before; `None` if there is none. The first acknowledgement stays.
    pub fn acknowledge(&self, id: u64, user: &str) -> Result<Option<Alarm>, Error> {
        let standing = &mut *locked(&self.standing);
        let before = standing
            .alarms
            .get(&id)
            .cloned()
            .map_or_else(|| self.history.get(id), |alarm| Ok(Some(alarm)))?;
        if let Some(mut alarm) = before.clone().filter(|alarm| alarm.acknowledged.is_none()) {
            alarm.acknowledged = Some(Acknowledgement { user: user.to_owned(), time: Utc::now() });
            if alarm.cause.kind.is_event() {
                alarm.clear();
            }
            self.keep(standing, alarm);
            self.board.announce();
        }
        Ok(before)
    }

    pub fn standing(&self) -> Vec<Alarm> {
        locked(&self.standing).alarms.values().cloned().collect()
    }

    /// An archive that cannot be written keeps no alarm from being shown.
    fn keep(&self, standing: &mut Standing, alarm: Alarm) {
        let id = alarm.id;
        complain(self.history.put(id, &alarm));
        if alarm.active || alarm.acknowledged.is_none() {
            complain(self.unfinished.put(id, &alarm));
            self.board.set(Section::Alarms, &id.to_string(), &alarm);
            standing.ids.insert(alarm.cause.identity(), id);
            standing.alarms.insert(id, alarm);
        } else {
            self.drop_from(standing, id);
        }
    }

    fn drop_from(&self, standing: &mut Standing, id: u64) {
        if let Some(alarm) = standing.alarms.remove(&id) {
            standing.ids.remove(&alarm.cause.identity());
            complain(self.unfinished.remove(id));
            self.board.remove(Section::Alarms, &id.to_string());
        }
    }
}

fn complain(stored: Result<(), Error>) {
    if let Err(cause) = stored {
        tracing::error!("an alarm is missing from the history: {cause}");
    }
}
