//! Surroundings in which everything goes wrong that a seed says.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Entry, Memory, Time};
use polgate_gate::Verdict;
use polgate_journal::{Head, Journal, Stamped, scan};
use polgate_model::{BatchState, Beginning, Chart, EntryId, Plant, Target};
use polgate_rehearsal::{Fact, Fate, Surroundings};
use rand::RngExt;
use rand::rngs::SmallRng;

use super::audit::Audit;
use super::disk::FrailDisk;
use crate::scenes::{Scene, unhurried};

/// The gate's answers for one scene. Seeds ask much the same.
pub type Verdicts = BTreeMap<(BatchState, BTreeSet<EntryId>), Verdict>;

pub struct Storm<'a> {
    pub random: SmallRng,
    pub audit: Audit<'a>,
    pub disk: FrailDisk,
    /// What went wrong, and how often.
    pub mishaps: BTreeMap<&'static str, u64>,
    journal: Journal<FrailDisk>,
    verdicts: &'a mut Verdicts,
    longest_delay: u64,
    miss_rate: f64,
    loss_rate: f64,
    narrates: bool,
}

impl<'a> Storm<'a> {
    pub fn new(scene: &'a Scene, verdicts: &'a mut Verdicts, mut random: SmallRng, narrates: bool) -> Self {
        let disk = FrailDisk::default();
        Self {
            audit: Audit::new(scene),
            journal: Journal::new(disk.clone(), Head::default()),
            disk,
            mishaps: BTreeMap::new(),
            verdicts,
            longest_delay: [0, 20, 200, 700][random.random_range(0..4)],
            miss_rate: [0.0, 0.2, 0.7][random.random_range(0..3)],
            loss_rate: [0.0, 0.1, 0.3][random.random_range(0..3)],
            random,
            narrates,
        }
    }

    pub fn count(&mut self, mishap: &'static str) {
        *self.mishaps.entry(mishap).or_default() += 1;
        if self.narrates {
            println!("          ! {mishap}");
        }
    }

    /// What the next process finds, after a kill or a power cut.
    pub fn reopen(&mut self) -> Memory {
        let disk = self.disk.clone();
        let mut platter = disk.0.borrow_mut();
        if self.random.random_bool(0.7) {
            platter.lose_power(&mut self.random);
        }
        let (mut memory, mut survivors) = (Memory::default(), Vec::new());
        let visit = |line: &[u8]| {
            survivors.push(serde_json::from_slice::<Stamped<Entry>>(line)?.entry);
            memory.absorb_line(line)
        };
        let found = scan(&platter.bytes[..], &Head::default(), visit).unwrap();
        assert_eq!(found.damage, None, "a crash looks like tampering");
        if found.torn_bytes > 0 {
            self.count("torn entry");
        }
        if survivors.len() < self.audit.entries.len() {
            self.count("lost unsynced entries");
        }
        self.audit.recovered(survivors);
        platter.bytes.truncate(found.intact_bytes as usize);
        (platter.synced, platter.capacity) = (platter.bytes.len(), None);
        self.journal = Journal::new(self.disk.clone(), found.head);
        memory
    }
}

impl Surroundings for Storm<'_> {
    fn record(&mut self, now: Time, entry: Entry) -> io::Result<()> {
        if self.narrates {
            println!("{:9.3} {}", now.as_secs_f64(), entry.event);
        }
        let appended = self.journal.append(now, &entry);
        self.audit.recorded(entry);
        appended.and_then(|()| if self.random.random_bool(0.8) { self.journal.flush() } else { Ok(()) })
    }

    fn sync(&mut self) -> io::Result<()> {
        self.journal.sync().map(|()| self.audit.synced = self.audit.entries.len())
    }

    fn verify(&mut self, plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning) -> Verdict {
        let known = self.verdicts.entry((beginning.state.clone(), beginning.unsettled.clone()));
        known.or_insert_with(|| polgate_gate::verify(plant, chart, beginning, &unhurried())).clone()
    }

    fn delay(&mut self) -> Duration {
        Duration::from_millis(self.random.random_range(0..=self.longest_delay))
    }

    fn misses_state(&mut self) -> bool {
        self.random.random_bool(self.miss_rate).then(|| self.count("missed state")).is_some()
    }

    fn fate(&mut self, _: Target) -> Fate {
        if !self.random.random_bool(self.loss_rate) {
            return Fate::Answered;
        }
        let fates = [
            (Fate::ReplyLost, "lost reply"),
            (Fate::RequestLost, "lost request"),
            (Fate::Ignored, "ignored command"),
        ];
        let (fate, mishap) = fates[self.random.random_range(0..3)];
        self.count(mishap);
        fate
    }

    fn notice(&mut self, now: Time, fact: Fact<'_>) {
        if self.narrates && matches!(fact, Fact::Moved(_) | Fact::Received { .. }) {
            println!("{:9.3}   {fact:?}", now.as_secs_f64());
        }
        match fact {
            Fact::Heard(input) => self.audit.heard(input),
            Fact::Sent(target) => self.audit.sent(target),
            Fact::Received { target, taken } => self.audit.received(target, taken),
            Fact::Moved(changes) => self.audit.moved(changes),
            _ => {}
        }
    }
}
