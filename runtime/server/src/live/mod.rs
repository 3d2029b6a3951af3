//! The plant's present state as clients see it. One thread makes it from the station's news.

mod alarms;
mod board;
mod feed;
mod views;
mod watchlist;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, mpsc};

use polgate_journal::BatchId;
use polgate_project::Project;
use polgate_supervisor::station::Standing;

pub use self::alarms::{Alarm, Alarms, Priority};
pub use self::board::{Board, Section, Values};
pub use self::feed::{Feed, Item};
pub use self::views::{LiveBatch, LiveLink, LiveService};
pub use self::watchlist::Watchlist;
use crate::archive::{LogEntry, Series, Trends};
use crate::{Error, archive};

pub struct Live {
    pub board: Arc<Board>,
    /// By module.
    pub watchlists: Vec<Watchlist>,
    pub now: Mutex<Now>,
    pub alarms: Alarms,
    pub log: Series<LogEntry>,
    pub trends: Trends,
    pub db: sled::Db,
    items: mpsc::Sender<Item>,
}

/// What the board has as text.
pub struct Now {
    /// By module.
    pub links: Vec<LiveLink>,
    /// By service.
    pub services: Vec<LiveService>,
    pub batches: BTreeMap<BatchId, Standing>,
}

impl Live {
    pub fn open(
        project: &Project,
        data: &Path,
        trend_days: u16,
        items: mpsc::Sender<Item>,
    ) -> Result<Self, Error> {
        let (plant, db, board) = (&project.plant, archive::open(data)?, Arc::new(Board::default()));
        let watchlists = Watchlist::all(project);
        let signals = watchlists.iter().flat_map(|list| &list.signals).map(|name| name.to_string());
        Ok(Self {
            now: Mutex::new(Now {
                links: vec![LiveLink::down("it is still connecting"); plant.modules.len()],
                services: vec![LiveService::default(); plant.services.len()],
                batches: BTreeMap::new(),
            }),
            alarms: Alarms::open(&db, Arc::clone(&board))?,
            log: Series::open(&db, "log")?,
            trends: Trends::open(&db, trend_days, signals)?,
            board,
            watchlists,
            db,
            items,
        })
    }

    /// Gives the feed an item. That fails only once it has ended, when nobody looks any more.
    pub fn tell(&self, item: Item) {
        self.items.send(item).ok();
    }

    /// Returns once all the news so far shows here.
    pub async fn caught_up(&self) {
        let (done, is_done) = tokio::sync::oneshot::channel();
        self.tell(Item::Mark(done));
        is_done.await.ok();
    }
}
