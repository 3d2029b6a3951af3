//! Many modules at work, each with a trip that reads all its signals, and every signal on the move.

use std::fmt::Write;
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, Instant};

use polgate_model::{Command, ServiceId, SignalId, State};
use polgate_sim::Setup;

use crate::Result;
use crate::stage::{Process, Stage, field};

const MODULES: usize = 200;
const SIGNALS_EACH: usize = 20;
const SIGNALS: usize = MODULES * SIGNALS_EACH;
/// A hundred signals change in each of these ticks, so each signal does five times a second.
const TICKS_A_SECOND: u32 = 200;
const CHANGES_A_TICK: usize = 100;
const TRIPS_ABOVE: usize = 1000;
const ROWS: u32 = 20;

pub fn measure(polgate: &Path, seconds: u32) -> Result {
    let (plant, recipe) = files()?;
    let stage = Stage::new(&plant, Setup::at_speed(100.0))?;
    let mut run = stage.run(polgate, &recipe, &stage.endpoints())?;
    let last = ServiceId::at(MODULES - 1);
    while stage.sim.state(last).state() != State::Execute {
        pause(&stage, &mut run, Duration::from_millis(100))?;
    }

    println!("{MODULES} modules with {SIGNALS} signals\n\n| after | cores | resident |\n| --- | --- | --- |");
    let (began, cpu_before) = (Instant::now(), run.cpu_seconds()?);
    let (mut sent, mut sampled) = (0, (began, cpu_before));
    let (lasts, mut rows) = (Duration::from_secs(seconds.into()), 0);
    for tick in 1_u32.. {
        let due = began + Duration::from_secs(tick.into()) / TICKS_A_SECOND;
        pause(&stage, &mut run, due.saturating_duration_since(Instant::now()))?;
        stage.sim.with_core(|core, now| {
            for change in sent..sent + CHANGES_A_TICK {
                let value = 1 + change / SIGNALS % TRIPS_ABOVE;
                core.set_signal(now, SignalId::at(change % SIGNALS), Some(value as f64));
            }
        });
        sent += CHANGES_A_TICK;
        if began.elapsed() >= lasts * (rows + 1) / ROWS {
            rows += 1;
            let (then, cpu_then) = std::mem::replace(&mut sampled, (Instant::now(), run.cpu_seconds()?));
            let cores = (sampled.1 - cpu_then) / (sampled.0 - then).as_secs_f64();
            println!("| {:.0?} | {cores:.2} | {:.1} MB |", began.elapsed(), run.megabytes("VmRSS")?);
        }
        if rows == ROWS {
            break;
        }
    }
    let (took, cpu) = (began.elapsed().as_secs_f64(), run.cpu_seconds()? - cpu_before);
    println!("\n{cpu:.1} s of processor time in {took:.0} s: {:.2} cores", cpu / took);
    println!("at most {:.1} MB resident", run.megabytes("VmHWM")?);

    // The very last value trips, which shows that values are judged, and ends the batch.
    stage.sim.set_signal(SignalId::at(SIGNALS - 1), Some(TRIPS_ABOVE as f64 + 1.0));
    run.wait()?;
    if stage.sim.taken(last) != [Command::Start, Command::Stop] {
        return stage.failure("the trip did not act");
    }
    let Some(values) = stage.log()?.lines().find_map(|line| field(line, "signal_values")) else {
        return stage.failure("the log does not say how many values arrived");
    };
    // A link begins with the value of each signal, which is no change. Nor does the trip's count.
    let arrived = values.saturating_sub(SIGNALS as u64 + 1) as f64;
    let share = 100.0 * arrived / sent as f64;
    println!("{arrived} of {sent} changes reached the engine ({share:.1} %): {:.0} a second", arrived / took);
    Ok(())
}

fn pause(stage: &Stage, run: &mut Process, time: Duration) -> Result {
    sleep(time);
    if run.has_ended()? { stage.failure("the batch ended early") } else { Ok(()) }
}

fn files() -> Result<(String, String)> {
    let signals: Vec<_> = (0..SIGNALS_EACH).map(|signal| format!("T{signal}")).collect();
    let [mut modules, mut trips, mut starts] = [const { String::new() }; 3];
    for module in (0..MODULES).map(|module| format!("M{module}")) {
        writeln!(
            modules,
            "  {module}: {{signals: [{}], services: {{Run: continuous}}}}",
            signals.join(", ")
        )?;
        let too_high: Vec<_> =
            signals.iter().map(|name| format!("{module}.{name} > {TRIPS_ABOVE}")).collect();
        writeln!(trips, "  - {{force: {module}.Run.Stop, when: {}}}", too_high.join(" or "))?;
        writeln!(starts, "    - start: {module}.Run")?;
    }
    Ok((
        format!("version: 1\nmodules:\n{modules}dependencies:\n{trips}"),
        format!(
            "version: 1\nsteps:\n  run:\n{starts}transitions: [{{from: run, to: end, when: after 1000h}}]\n"
        ),
    ))
}
