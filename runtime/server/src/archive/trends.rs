//! The signals' past. Each day is a tree, which is dropped whole when it is past the retention.
//!
//! A key is a signal's name, a zero and the time of the first point. A value is points of 16 bytes: the time, and
//! the value or NaN. Every tree begins with the value that each signal had, so a steady one outlives old trees.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::thinning::{self, Point};
use crate::Error;
use crate::app::locked;

const DAY: i64 = 86_400_000;
/// Points are kept by the second.
const RESOLUTION: i64 = 1000;
/// A trend is given as at most this many spans.
const SPANS: i64 = 1000;

pub struct Trends {
    db: sled::Db,
    pub retention_days: u16,
    recent: Mutex<BTreeMap<String, Recent>>,
    /// The day that was last stored. Held while points go from memory to disk, so that a reader finds each once.
    stored_day: Mutex<Option<i64>>,
}

#[derive(Default)]
struct Recent {
    unstored: Vec<Point>,
    last: Option<Point>,
}

impl Trends {
    /// Nothing is known of the time since the last process stored its points.
    pub fn open(
        db: &sled::Db,
        retention_days: u16,
        signals: impl Iterator<Item = String>,
    ) -> Result<Self, Error> {
        let until =
            db.get("trends until")?.and_then(|bytes| bytes.first_chunk().copied()).map(i64::from_be_bytes);
        let gap = until.map(|until| (until + 1, None));
        let recent =
            signals.map(|name| (name, Recent { unstored: gap.into_iter().collect(), last: gap })).collect();
        Ok(Self { db: db.clone(), retention_days, recent: Mutex::new(recent), stored_day: Mutex::default() })
    }

    pub fn note(&self, signal: &str, (time, value): Point) {
        let mut recent = locked(&self.recent);
        if let Some(Recent { unstored, last }) = recent.get_mut(signal)
            && last.and_then(|(_, was)| was) != value
        {
            // A clock that is set back must not put points out of order.
            let point = (last.map_or(time, |(then, _)| time.max(then)), value);
            thinning::push(unstored, *last.insert(point), RESOLUTION);
        }
    }

    /// Moves the recent points to disk, and drops the days that are past the retention.
    pub fn store(&self, now: i64) -> Result<(), Error> {
        let (today, mut stored_day) = (now.div_euclid(DAY), locked(&self.stored_day));
        let is_new_day = stored_day.replace(today) != Some(today);
        let mut chunks = sled::Batch::default();
        for (name, Recent { unstored, last }) in locked(&self.recent).iter_mut() {
            unstored.extend(last.filter(|_| is_new_day && unstored.is_empty()));
            if let Some(&(first, _)) = unstored.first() {
                chunks.insert(key(name, first), unstored.drain(..).flat_map(encode).collect::<Vec<_>>());
            }
        }
        self.db.open_tree(tree_name(today))?.apply_batch(chunks)?;
        self.db.insert("trends until", &now.to_be_bytes())?;
        for day in self.days().into_iter().filter(|&day| day < today - i64::from(self.retention_days)) {
            self.db.drop_tree(tree_name(day))?;
        }
        Ok(())
    }

    /// A signal's points from a time on, after the last one before that; `None` if there is no such signal.
    pub fn read(&self, signal: &str, from: i64, to: i64) -> Result<Option<Vec<Point>>, Error> {
        let _stored = locked(&self.stored_day);
        let Some(unstored) = locked(&self.recent).get(signal).map(|recent| recent.unstored.clone()) else {
            return Ok(None);
        };
        let (width, mut before, mut points) =
            (((to - from) / SPANS).max(1), None::<Point>, Vec::<Point>::new());
        let mut take = |point: Point| match points.last() {
            None if point.0 < from => before = Some(point),
            Some(last) if point.0 < last.0 || point == *last => {}
            _ => thinning::push(&mut points, point, width),
        };
        for day in self.days() {
            let tree = self.db.open_tree(tree_name(day))?;
            let earlier = tree.range(key(signal, 0)..key(signal, from)).next_back();
            for chunk in earlier.into_iter().chain(tree.range(key(signal, from)..key(signal, i64::MAX))) {
                chunk?.1.as_chunks().0.as_chunks().0.iter().map(decode).for_each(&mut take);
            }
        }
        unstored.into_iter().for_each(take);
        Ok(Some(before.into_iter().chain(points).collect()))
    }

    fn days(&self) -> Vec<i64> {
        let day = |name: &sled::IVec| str::from_utf8(name).ok()?.strip_prefix("trends ")?.parse().ok();
        let mut days: Vec<_> = self.db.tree_names().iter().filter_map(day).collect();
        days.sort_unstable();
        days
    }
}

fn tree_name(day: i64) -> String {
    format!("trends {day}")
}

fn key(signal: &str, time: i64) -> Vec<u8> {
    [signal.as_bytes(), &[0], &time.max(0).to_be_bytes()].concat()
}

fn encode((time, value): Point) -> impl Iterator<Item = u8> {
    time.to_be_bytes().into_iter().chain(value.unwrap_or(f64::NAN).to_be_bytes())
}

fn decode(&[time, value]: &[[u8; 8]; 2]) -> Point {
    (i64::from_be_bytes(time), Some(f64::from_be_bytes(value)).filter(|value| !value.is_nan()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(db: &sled::Db) -> Trends {
        Trends::open(db, 2, ["T", "T2"].map(String::from).into_iter()).unwrap()
    }

    #[test]
    fn old_days_go_and_a_steady_value_stays() {
        let folder = tempfile::tempdir().unwrap();
        let trends = open(&crate::archive::open(folder.path()).unwrap());
        trends.note("T2", (5, Some(7.0)));
        for day in 0..6 {
            trends.note("T", (day * DAY + 10, Some(day as f64)));
            trends.store(day * DAY + 20).unwrap();
        }
        trends.note("T", (5 * DAY + 9000, None));
        let read = |signal, from| trends.read(signal, from, 6 * DAY).unwrap().unwrap();
        let values = |points: Vec<Point>| points.into_iter().map(|point| point.1).collect::<Vec<_>>();
        assert_eq!(values(read("T", 0)), [Some(3.0), Some(4.0), Some(5.0), None]);
        assert_eq!(values(read("T", 5 * DAY)), [Some(4.0), Some(5.0), None]);
        assert_eq!([read("T2", 0), read("T2", 5 * DAY)], [[(5, Some(7.0))]; 2]);
        assert_eq!(trends.read("T3", 0, DAY).unwrap(), None);
    }

    #[test]
    fn the_time_without_a_server_is_a_gap() {
        let folder = tempfile::tempdir().unwrap();
        let db = crate::archive::open(folder.path()).unwrap();
        let first = open(&db);
        first.note("T", (1000, Some(1.0)));
        first.store(2000).unwrap();
        let second = open(&db);
        second.note("T", (9000, Some(1.0)));
        assert_eq!(
            second.read("T", 0, 9999).unwrap().unwrap(),
            [(1000, Some(1.0)), (2001, None), (9000, Some(1.0))]
        );
    }
}
