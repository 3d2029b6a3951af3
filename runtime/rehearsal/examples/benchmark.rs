//! Times a dry run of a day on 100 modules.

use std::error::Error;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polgate_engine::Timeouts;
use polgate_gate::{Options, verify};
use polgate_model::{Batch, ProcedureId, State, Window};
use polgate_project::{Project, Source};
use polgate_rehearsal::{Staging, dry_run, dry_run_with};

const MODULES: usize = 100;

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
    long_batch(&project)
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
