//! From a change in a module to each of many clients of `polgate serve`.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::OnceLock;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use polgate_model::SignalId;
use polgate_sim::Setup;
use serde::Deserialize;

use crate::Result;
use crate::latency::row;
use crate::stage::Stage;

const MODULES: usize = 100;
const SIGNALS_EACH: usize = 10;
const SIGNALS: usize = MODULES * SIGNALS_EACH;
const STREAMS: usize = 20;
/// One signal changes in each tick, so each does once a second.
const TICK: Duration = Duration::from_millis(1);

#[derive(Deserialize)]
struct Change {
    #[serde(default)]
    values: HashMap<String, serde_json::Value>,
}

pub fn measure(polgate: &Path, seconds: u32) -> Result {
    let signals: Vec<_> = (0..SIGNALS_EACH).map(|signal| format!("T{signal}")).collect();
    let module =
        |n| format!("  M{n}: {{signals: [{}], services: {{Run: continuous}}}}\n", signals.join(", "));
    let stage = Stage::new(
        &format!("version: 1\nmodules:\n{}", (0..MODULES).map(module).collect::<String>()),
        Setup::default(),
    )?;
    let (server, url, token) = stage.serve(polgate)?;
    let agent = ureq::Agent::from(ureq::Agent::config_builder().proxy(None).build());
    let get = |path: &str| {
        agent.get(format!("{url}{path}")).header("authorization", format!("Bearer {token}")).call()
    };
    while !get("/api/health")?.body_mut().read_to_string()?.contains("\"ok\"") {
        sleep(Duration::from_millis(100));
    }
    // The values for display arrive after the links are up.
    sleep(Duration::from_secs(5));

    // A signal's value is the number of its change, from 1.
    let made: Vec<_> = (0..seconds as usize * SIGNALS).map(|_| OnceLock::<Instant>::new()).collect();
    let streams = (0..STREAMS).map(|_| get("/api/events")).collect::<std::result::Result<Vec<_>, _>>()?;
    let (began, cpu_before, made) = (Instant::now(), server.cpu_seconds()?, &made);
    let delays = scope(|threads| {
        let listen = |stream: ureq::http::Response<ureq::Body>| {
            threads.spawn(move || follow(BufReader::new(stream.into_body().into_reader()), made))
        };
        let clients: Vec<_> = streams.into_iter().map(listen).collect();
        for (change, time) in made.iter().enumerate() {
            sleep((began + TICK * change as u32).saturating_duration_since(Instant::now()));
            time.get_or_init(Instant::now);
            // Neighbours in time lie in different modules.
            let signal = SignalId::at(change % MODULES * SIGNALS_EACH + change / MODULES % SIGNALS_EACH);
            stage.sim.set_signal(signal, Some((change + 1) as f64));
        }
        clients.into_iter().flat_map(|client| client.join().unwrap_or_default()).collect::<Vec<_>>()
    });
    let (cores, arrived) =
        ((server.cpu_seconds()? - cpu_before) / began.elapsed().as_secs_f64(), delays.len());
    if delays.is_empty() {
        return stage.failure("no change arrived");
    }
    println!("{MODULES} modules, {STREAMS} streams: {arrived} of {} changes arrived\n", made.len() * STREAMS);
    println!("| ms | median | p99 | most |\n| --- | --- | --- | --- |");
    row("from the module to the client", delays.into_iter());
    println!("\n{cores:.2} cores, at most {:.1} MB resident", server.megabytes("VmHWM")?);
    Ok(())
}

/// How long each change took to arrive, until the stream falls silent after the last.
fn follow(stream: impl BufRead, made: &[OnceLock<Instant>]) -> Vec<Duration> {
    let goes_on = |line: &String| line != "event: alive" || made[made.len() - 1].get().is_none();
    let mut delays = Vec::with_capacity(made.len());
    for line in stream.lines().map_while(std::io::Result::ok).take_while(goes_on) {
        let arrived = Instant::now();
        let change = line.strip_prefix("data: ").and_then(|data| serde_json::from_str::<Change>(data).ok());
        let signals =
            change.into_iter().flat_map(|change| change.values).filter(|(key, _)| !key.contains('#'));
        let times =
            signals.filter_map(|(_, value)| made.get((value.as_f64()? as usize).checked_sub(1)?)?.get());
        delays.extend(times.map(|&time| arrived - time));
    }
    delays
}
