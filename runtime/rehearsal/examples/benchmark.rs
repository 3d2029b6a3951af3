//! Times a dry run of a day on 100 modules, and the recovery of a batch from a million entries.

use std::error::Error;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polgate_engine::{Engine, Entry, Memory, Time, Timeouts};
use polgate_gate::{Options, Verdict, verify};
use polgate_journal::{Journal, Store};
use polgate_model::{Batch, Beginning, Chart, Plant, ProcedureId, State, Window};
use polgate_project::{Project, Source};
use polgate_rehearsal::{Rehearsal, Staging, Surroundings, dry_run, dry_run_with};
use polgate_sim_core::{Core, Setup};

const MODULES: usize = 100;
const ENTRIES: u64 = 1_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let modules = each(|m| {
        format!(
            "  M{m}: {{services: {{Fill: self-completing, Heat: self-completing, Drain: self-completing}}}}\n"
        )
    });
    let rules = each(|m| format!("  - {{enable: M{m}.Heat.Start, when: M{m}.Fill is Completed}}\n"));
    let project = Project::from_text(
        "plant",
        &format!("version: 1\nname: large\nmodules:\n{modules}dependencies:\n{rules}"),
    )?;
    long_batch(&project)?;
    recovery(&project)
}

/// Times some work by the clock and, on Linux, by what it took of a core, which other programs do not distort.
fn timed<T>(work: impl FnOnce() -> T) -> (T, String) {
    let on_core = || {
        // The count is brought up to date when the thread gives way.
        std::thread::sleep(Duration::from_micros(1));
        let counts = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        counts.split(' ').next()?.parse().ok().map(Duration::from_nanos)
    };
    let (before, began) = (on_core(), Instant::now());
    let result = work();
    let by_clock = began.elapsed();
    let spent = on_core().zip(before).map(|(after, before)| format!(" ({:.2?} on a core)", after - before));
    (result, format!("{by_clock:.2?}{}", spent.unwrap_or_default()))
}

fn each(line: impl Fn(usize) -> String) -> String {
    (0..MODULES).map(line).collect()
}

/// Every module fills, heats and drains, all side by side and each at its own pace.
fn long_batch(project: &Project) -> Result<(), Box<dyn Error>> {
    let steps = each(|m| {
        format!(
            "  f{m}: [start: M{m}.Fill]\n  h{m}: [start: M{m}.Heat]\n  d{m}: [start: M{m}.Drain]\n  e{m}: []\n"
        )
    });
    let transitions = each(|m| {
        let way = |from, to, service| {
            format!("  - {{from: {from}{m}, to: {to}{m}, when: M{m}.{service} is Completed}}\n")
        };
        way("f", "h", "Fill") + &way("h", "d", "Heat") + &way("d", "e", "Drain")
    });
    let (first, last) = (each(|m| format!("f{m}, ")), each(|m| format!("e{m}, ")));
    let recipe = format!(
        "version: 1\nsteps:\n  fork: []\n{steps}transitions:\n  - {{from: fork, to: [{first}]}}\n{transitions}  - {{from: [{last}], to: end}}"
    );
    let times = each(|m| {
        ["Fill", "Heat", "Drain"].map(|service| format!("  M{m}.{service}: {}s\n", 28_800 - 61 * m)).concat()
    });
    let scenario = project
        .scenario_from_source(Source::from_text("scenario", &format!("version: 1\ndurations:\n{times}")))?;
    let (chart, options) = (Arc::new(project.recipe_from_text("day", &recipe)?), Options::default());

    let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
    let (verdict, gate) = timed(|| verify(&project.plant, &chart, beginning, &options));
    let proof = verdict.verified().ok_or("the recipe is not verified")?;
    let (run, time) = timed(|| dry_run(&proof, &scenario, Timeouts::default(), &options));
    let (hours, steps) = (run.duration.as_secs() / 3600, run.steps.len());
    println!("the gate: {gate}\ndry run, {} after {hours} h in {steps} steps: {time}", run.outcome);

    let (mut staging, declared) =
        (Staging::of(project), Window::new(Duration::from_secs(20_000), Some(Duration::from_secs(30_000))));
    for service in project.plant.service_ids() {
        staging.durations.declare(service, ProcedureId(0), State::Execute, declared);
    }
    let (run, time) = timed(|| dry_run_with(&proof, &scenario, &staging, &options));
    let latest = run.timing.and_then(|timing| timing.latest).ok_or("there is no latest end")?;
    println!("dry run with declared durations, ending by {} h: {time}", latest.as_secs() / 3600);
    Ok(())
}

struct OnDisk(Journal);

impl Surroundings for OnDisk {
    fn record(&mut self, now: Time, entry: Entry) -> io::Result<()> {
        self.0.append(now, &entry).and_then(|()| self.0.flush())
    }

    fn verify(&mut self, plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning) -> Verdict {
        verify(plant, chart, beginning, &Options::default())
    }
}

/// The journal is that of a real batch, which goes round a loop.
fn recovery(project: &Project) -> Result<(), Box<dyn Error>> {
    let recipe = "version: 1
steps: {lap: [start: M0.Fill, reset: M0.Fill]}
transitions: [{from: lap, to: end, when: confirmed \"Enough?\"}, {from: lap, to: lap, when: after 1s}]";
    let (plant, chart) = (&project.plant, Arc::new(project.recipe_from_text("loop", recipe)?));
    let folder = tempfile::tempdir()?;
    let store = Store::open(folder.path())?;
    let (batch, journal) =
        store.begin(Duration::ZERO, |_| serde_json::json!({ "kind": "note", "message": "a benchmark" }))?;
    let mut rehearsal = Rehearsal::new(
        Arc::clone(plant),
        Core::new(plant, Setup::default()),
        Timeouts::default(),
        OnDisk(journal),
    );
    rehearsal.begin(Arc::clone(&chart), Memory::default());
    while rehearsal.surroundings().0.head().entries < ENTRIES {
        if !rehearsal.step() {
            rehearsal.wait(rehearsal.next_timer().ok_or("the batch has come to a halt")?);
        }
    }
    rehearsal.surroundings_mut().0.sync()?;

    let (scan, time) = timed(|| -> Result<_, Box<dyn Error>> {
        let mut memory = Memory::default();
        let (_, scan) = store.reopen(batch, |line| memory.absorb_line(line))?;
        Engine::recover(Arc::clone(plant), chart, &memory, Timeouts::default(), rehearsal.now())
            .ok_or("the journal is not of this recipe")?;
        Ok(scan)
    });
    let scan = scan?;
    println!("recovery from {} entries, {} MB: {time}", scan.head.entries, scan.intact_bytes / 1_000_000);
    Ok(())
}
