//! From typing `polgate resume` to the next command, after a crash with a million entries in the journal.

use std::path::Path;
use std::process::Command as Process;
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use polgate_engine::Entry;
use polgate_journal::{BatchId, Stamped, Store};
use polgate_model::{Command, ServiceId, SignalId, State};
use polgate_sim::Setup;

use crate::Result;
use crate::stage::Stage;

const ENTRIES: u64 = 1_000_000;
const PLANT: &str = "version: 1
modules: {M: {signals: [Level], services: {Stir: continuous, Fill: self-completing}}}";
const RECIPE: &str = "version: 1
do: [{repeat: [run: M.Fill], times: 20}, {run: M.Stir, until: M.Level > 5}]";
const STIR: ServiceId = ServiceId(0);

pub fn measure(polgate: &Path) -> Result {
    let stage = Stage::new(PLANT, Setup::at_speed(100.0))?;
    let mut run = stage.run(polgate, RECIPE, &stage.endpoints())?;
    while stage.sim.state(STIR).state() != State::Execute && !run.has_ended()? {
        sleep(Duration::from_millis(100));
    }
    sleep(Duration::from_secs(1));
    drop(run);
    let bytes = lengthen(&stage.data())?;

    stage.sim.set_signal(SignalId(0), Some(9.0));
    let began = Instant::now();
    let mut resume = stage.spawn(Process::new(polgate).args(["resume", "live.yaml", "--data", "data"]))?;
    while !stage.sim.taken(STIR).contains(&Command::Complete) {
        if resume.has_ended()? {
            return stage.failure("the batch did not go on");
        }
        sleep(Duration::from_millis(1));
    }
    println!(
        "from resume to the next command, with {ENTRIES} entries in {} MB: {:.2?}",
        bytes / 1_000_000,
        began.elapsed()
    );
    Ok(())
}

/// Appends all but the first entry again and again, which leaves the batch where it was. Gives the file's size.
fn lengthen(data: &Path) -> Result<u64> {
    let (store, mut entries) = (Store::open(data)?, Vec::<Stamped<Entry>>::new());
    let (mut journal, _) =
        store.reopen(BatchId(1), |line| serde_json::from_slice(line).map(|each| entries.push(each)))?;
    let now = SystemTime::UNIX_EPOCH.elapsed()?;
    while journal.head().entries < ENTRIES {
        entries[1..].iter().try_for_each(|each| journal.append(now, &each.entry))?;
        journal.flush()?;
    }
    journal.sync()?;
    Ok(store.batch(BatchId(1)).journal().metadata()?.len())
}
