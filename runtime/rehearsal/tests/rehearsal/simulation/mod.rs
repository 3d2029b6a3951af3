//! The real engine and journal, against modules on which a seed makes everything go wrong.
//!
//! No Start is doubled, no command goes out against an interlock as last observed, no synced entry is lost,
//! and each batch ends, or is held with a reason. `POLGATE_FIRST_SEED` and `POLGATE_SEEDS` choose the seeds.
//! A single seed tells its story.

mod audit;
mod disk;
mod plays;
mod run;
mod storm;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use polgate_engine::Outcome;

use self::run::Run;
use self::storm::Verdicts;

const SEEDS: u64 = 2000;
/// Rare orders of events: an Abort beside a standing trip, and a module's sync whose target is out of reach.
const RARE: [u64; 2] = [44_778, 74_708];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|cause| panic!("{name}: {cause}")))
}

#[test]
fn no_seed_breaks_a_promise() {
    let (first, count) = (setting("POLGATE_FIRST_SEED", 0), setting("POLGATE_SEEDS", SEEDS));
    let scenes = plays::plays();
    let mut verdicts = vec![Verdicts::new(); scenes.len()];
    let (mut tally, mut failed) = (BTreeMap::<String, u64>::new(), Vec::new());
    for seed in (first..first + count).chain(RARE.into_iter().filter(|_| count == SEEDS)) {
        let which = (seed % scenes.len() as u64) as usize;
        let play = || {
            let mut run = Run::new(&scenes[which], &mut verdicts[which], seed, count == 1);
            let (outcome, reason) = run.play();
            // Crashes and bad links alone must not cost a batch.
            assert!(
                !run.is_lawful || outcome != Outcome::Held,
                "a batch on lawful modules stays held: {reason}"
            );
            (outcome, run.close())
        };
        let Ok((outcome, mishaps)) = catch_unwind(AssertUnwindSafe(play)) else {
            println!("replay this with POLGATE_FIRST_SEED={seed} POLGATE_SEEDS=1");
            failed.push(seed);
            continue;
        };
        for (what, times) in mishaps
            .into_iter()
            .map(|(what, times)| (what.to_owned(), times))
            .chain([(outcome.to_string(), 1)])
        {
            *tally.entry(what).or_default() += times;
        }
    }
    println!("{tally:#?}");
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    if count >= SEEDS {
        assert!(tally["completed"] > count / 2);
        for what in [
            "held",
            "crash",
            "torn entry",
            "lost unsynced entries",
            "lost reply",
            "missed state",
            "reboot",
            "trip",
        ] {
            assert!(tally[what] > count / 50, "too few: {what}");
        }
    }
}
