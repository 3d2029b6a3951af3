//! What a plugin's reduction saves: `cargo bench --workspace --bench plugins`.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polgate_gate::Options;
use polgate_model::Batch;
use polgate_plugin_host::{Host, reduction_rules};
use polgate_project::{Pins, Project};
use polgate_testkit::{checkout, example_plant_text};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const RUNS: usize = 21;

fn main() -> Outcome {
    let scratch = tempfile::tempdir()?;
    saving(scratch.path())
}

/// The median time, and the last result.
fn timed<T>(mut work: impl FnMut() -> Outcome<T>) -> Outcome<(Duration, T)> {
    let (mut times, mut last) = (Vec::new(), work()?);
    for _ in 0..RUNS {
        let began = Instant::now();
        last = work()?;
        times.push(began.elapsed());
    }
    times.sort();
    Ok((times[RUNS / 2], last))
}

fn saving(scratch: &Path) -> Outcome {
    let example = |name: &str| fs::read_to_string(checkout().join(format!("recipes/{name}.yaml")));
    let mut cases = Vec::new();
    for name in ["start-up", "run", "shut-down"] {
        cases.push((name.to_owned(), example_plant_text(), example(name)?));
    }
    for count in [10, 100] {
        let (plant, recipe) = ramps(count);
        cases.push((format!("{count} ramps"), plant, recipe));
    }
    let (file, plugin) =
        (scratch.join("plant.yaml"), checkout().join("plugins/late-fusion/late-fusion.wasm"));
    println!("\n{:>10} {:>10} {:>10} {:>12} {:>10}", "recipe", "states", "time", "late-fusion", "time");
    for (name, plant, recipe) in cases {
        fs::write(&file, format!("{plant}plugins: [{{path: {plugin:?}, modules: []}}]"))?;
        let project = Project::load_with(&file, &Host::new(), Pins::Optional)?;
        let chart = Arc::new(project.recipe_from_text(&name, &recipe)?);
        let verify = |options: &Options| {
            let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
            let verdict = polgate_gate::verify(&project.plant, &chart, beginning, options);
            verdict.verified().ok_or("the recipe is not verified")?;
            Ok(verdict.states.ok_or("the states are not counted")?.to_string().parse::<f64>()?)
        };
        let mut options = Options::default();
        let (time, states) = timed(|| verify(&options))?;
        options.rules.extend(reduction_rules(&project));
        let (fused_time, fused) = timed(|| verify(&options))?;
        println!("{name:>10} {states:>10.2e} {time:>10.1?} {fused:>12.2e} {fused_time:>10.1?}");
    }
    Ok(())
}

/// So many heaters side by side, each taken through twenty setpoints with a wait at each.
fn ramps(count: usize) -> (String, String) {
    const STAGES: usize = 20;
    let (mut modules, mut steps, mut transitions) = (String::new(), String::new(), String::new());
    for at in 0..count {
        modules += &format!(
            "  H{at}: {{services: {{Heat: continuous}}, inputs: [Setpoint], signals: [Temperature]}}\n"
        );
        steps += &format!("  h{at}_0: [start: H{at}.Heat]\n");
        for stage in 1..=STAGES {
            steps += &format!("  h{at}_{stage}: [{{set: H{at}.Setpoint, to: {stage}}}]\n");
            let until = format!("H{at}.Temperature >= {}", stage - 1);
            transitions += &format!("  - {{from: h{at}_{}, to: h{at}_{stage}, when: {until}}}\n", stage - 1);
        }
    }
    let [first, last] =
        [0, STAGES].map(|stage| (0..count).map(|at| format!("h{at}_{stage}, ")).collect::<String>());
    let ends = format!("  - {{from: begin, to: [{first}]}}\n  - {{from: [{last}], to: end}}\n");
    (
        format!("version: 1\nmodules:\n{modules}"),
        format!("version: 1\nsteps:\n  begin: []\n{steps}transitions:\n{transitions}{ends}"),
    )
}
