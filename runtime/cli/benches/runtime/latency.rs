//! Two modules take turns, so that each command waits for news from the other.

use std::fmt::Write;
use std::path::Path;
use std::process::Command as Program;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use polgate_model::{Command, State};
use polgate_sim::Setup;

use crate::Result;
use crate::stage::{Process, Stage, field};
use crate::tap::{Passage, Seen, tap};

const PLANT: &str = "version: 1
modules:
  A: {services: {Dose: self-completing}}
  B: {services: {Dose: self-completing}}
";

/// One round: a module, its command, and the state that the next command waits for.
const ROUND: [(usize, Command, State); 4] = [
    (0, Command::Start, State::Completed),
    (1, Command::Start, State::Completed),
    (0, Command::Reset, State::Idle),
    (1, Command::Reset, State::Idle),
];

pub fn measure(polgate: &Path, rounds: usize) -> Result {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let python = root.join(".venv/asyncua/bin/python");
    if !python.exists() {
        return Err("asyncua is not installed; run scripts/python-env".into());
    }
    let recipe = recipe(rounds)?;
    let ours = Run::of(rounds, |stage, endpoints| stage.run(polgate, &recipe, endpoints))?;
    let script = Run::of(rounds, |stage, endpoints| {
        let script = root.join("scripts/plain_asyncua.py");
        stage.spawn(Program::new(&python).arg(script).arg(rounds.to_string()).args(endpoints))
    })?;

    println!("From a module's notification to the next command, {} times, in ms\n", ours.gaps.len());
    println!("| | median | p99 | most |\n| --- | --- | --- | --- |");
    row("polgate, in all", ours.gaps.iter().map(Gap::length));
    row("its syncs", ours.gaps.iter().map(|gap| gap.syncing));
    row("without its syncs", ours.gaps.iter().map(|gap| gap.length().saturating_sub(gap.syncing)));
    row("of that, waiting for answers", ours.gaps.iter().map(|gap| gap.waiting));
    row("the asyncua script", script.gaps.iter().map(Gap::length));
    println!("\n| | first command to last state | the whole process | writes | requests before a command |");
    println!("| --- | --- | --- | --- | --- |");
    for (name, Run { gaps, recipe, process, writes }) in [("polgate", ours), ("the asyncua script", script)] {
        let requests = gaps.iter().map(|gap| gap.requests).sum::<usize>() as f64 / gaps.len() as f64;
        println!("| {name} | {recipe:.2?} | {process:.2?} | {writes} | {requests:.1} |");
    }
    println!();
    Ok(())
}

fn recipe(rounds: usize) -> Result<String> {
    let (mut steps, mut transitions) = (String::new(), String::new());
    let count = rounds * ROUND.len();
    for (step, &(module, command, state)) in ROUND.iter().cycle().take(count).enumerate() {
        let service = ["A.Dose", "B.Dose"][module];
        let next = if step + 1 < count { format!("s{}", step + 1) } else { "end".to_owned() };
        writeln!(steps, "  s{step}: [{}: {service}]", command.to_string().to_lowercase())?;
        writeln!(transitions, "  - {{from: s{step}, to: {next}, when: {service} is {state}}}")?;
    }
    Ok(format!("version: 1\nsteps:\n{steps}transitions:\n{transitions}"))
}

struct Gap {
    news: Duration,
    command: Duration,
    syncing: Duration,
    /// While the next command's module had a request to answer.
    waiting: Duration,
    requests: usize,
}

impl Gap {
    fn length(&self) -> Duration {
        self.command - self.news
    }
}

struct Run {
    gaps: Vec<Gap>,
    recipe: Duration,
    process: Duration,
    writes: u64,
}

impl Run {
    fn of(rounds: usize, start: impl FnOnce(&Stage, &[String]) -> Result<Process>) -> Result<Self> {
        let brief = Duration::from_millis(5);
        let mut setup = Setup::default();
        (setup.transient, setup.execution) = (brief, brief);
        let stage = Stage::new(PLANT, setup)?;
        let (note, noted) = mpsc::channel();
        let taps = stage.endpoints().into_iter().enumerate().map(|(at, to)| tap(at, &to, note.clone()));
        let endpoints = taps.collect::<Result<Vec<_>>>()?;
        let began = Instant::now();
        if !start(&stage, &endpoints)?.wait()?.success() {
            return stage.failure("the recipe did not complete");
        }
        let process = began.elapsed();
        let expected = [Command::Start, Command::Reset].repeat(rounds);
        if stage.project.plant.service_ids().any(|service| stage.sim.taken(service) != expected) {
            return stage.failure("the modules took other commands than the recipe's");
        }

        let noted: Vec<_> = noted.try_iter().collect();
        let mut passages = noted.iter();
        let mut next = |module, seen| {
            let found = passages.find(|passage| (passage.module, passage.seen) == (module, seen));
            found.map(|passage| passage.at).ok_or("a command or a state did not pass the tap in its turn")
        };
        let mut steps = Vec::new();
        for &(module, command, state) in ROUND.iter().cycle().take(rounds * ROUND.len()) {
            steps.push((next(module, Seen::Command(command))?, next(module, Seen::State(state))?, module));
        }
        let syncs: Vec<_> = stage.log()?.lines().filter_map(sync).collect();
        let exchanges = [0, 1].map(|module| exchanges(&noted, module));
        let gap = |pair: &[(Duration, Duration, usize)]| {
            let (news, command, exchanges) = (pair[0].1, pair[1].0, &exchanges[pair[1].2]);
            let overlap = |&(from, to): &(Duration, Duration)| to.min(command).saturating_sub(from.max(news));
            let [syncing, waiting] = [&syncs, exchanges].map(|spans| spans.iter().map(overlap).sum());
            let requests = exchanges.iter().filter(|(from, _)| (news..command).contains(from)).count();
            Gap { news, command, syncing, waiting, requests }
        };
        let recipe = steps[steps.len() - 1].1 - steps[0].0;
        Ok(Self { gaps: steps.windows(2).map(gap).collect(), recipe, process, writes: stage.sim.writes() })
    }
}

/// From when to when a module had requests to answer.
fn exchanges(passages: &[Passage], module: usize) -> Vec<(Duration, Duration)> {
    let (mut spans, mut open, mut since) = (Vec::new(), 0, Duration::ZERO);
    for passage in passages.iter().filter(|passage| passage.module == module) {
        match (passage.seen, open) {
            (Seen::Request, 0) => (open, since) = (1, passage.at),
            (Seen::Request, _) => open += 1,
            (Seen::Answer, 1) => {
                open = 0;
                spans.push((since, passage.at));
            }
            (Seen::Answer, 2..) => open -= 1,
            _ => {}
        }
    }
    spans
}

/// When a sync began and ended, if this line of the log tells of one.
fn sync(line: &str) -> Option<(Duration, Duration)> {
    let took = Duration::from_micros(field(line, "sync_micros")?);
    let ended = chrono::DateTime::parse_from_rfc3339(line.split(' ').next()?).ok()?.timestamp_micros();
    let ended = Duration::from_micros(ended.try_into().ok()?);
    Some((ended - took, ended))
}

pub fn row(name: &str, times: impl Iterator<Item = Duration>) {
    let mut times: Vec<_> = times.collect();
    times.sort_unstable();
    let [median, p99, most] =
        [50, 99, 100].map(|percent| times[(times.len() * percent).div_ceil(100) - 1].as_secs_f64() * 1000.0);
    println!("| {name} | {median:.2} | {p99:.2} | {most:.2} |");
}
