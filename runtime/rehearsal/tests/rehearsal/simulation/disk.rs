//! A disk that fills up, and loses or tears what was not synced.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use polgate_journal::Disk;
use rand::RngExt;
use rand::rngs::SmallRng;

#[derive(Default)]
pub struct Platter {
    pub bytes: Vec<u8>,
    pub synced: usize,
    /// How many bytes it holds, if that is not enough for ever.
    pub capacity: Option<usize>,
}

impl Platter {
    /// Of what was not synced, some first part survives, perhaps with a hole in it.
    pub fn lose_power(&mut self, random: &mut SmallRng) {
        let end = if random.random_bool(0.3) {
            self.synced
        } else {
            random.random_range(self.synced..=self.bytes.len())
        };
        self.bytes.truncate(end);
        if random.random_bool(0.3) {
            let hole = random.random_range(self.synced..=end);
            self.bytes[hole..end.min(hole + 64)].fill(0);
        }
    }
}

#[derive(Clone, Default)]
pub struct FrailDisk(pub Rc<RefCell<Platter>>);

impl Disk for FrailDisk {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut platter = self.0.borrow_mut();
        let room =
            platter.capacity.map_or(usize::MAX, |capacity| capacity.saturating_sub(platter.bytes.len()));
        platter.bytes.extend_from_slice(&bytes[..room.min(bytes.len())]);
        if room < bytes.len() { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn sync(&mut self) -> io::Result<()> {
        let mut platter = self.0.borrow_mut();
        platter.synced = platter.bytes.len();
        Ok(())
    }
}
