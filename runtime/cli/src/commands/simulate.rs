//! `polgate simulate`

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use polgate_model::ModuleId;
use polgate_project::Project;
use polgate_sim::{Setup, Simulator};
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::{load, operator};

/// Serve each module of a plant over OPC UA on a free loopback port, until Ctrl-C
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate simulate plant.yaml --write-plant live.yaml --speed 10")]
pub struct Simulate {
    /// The plant file
    plant: PathBuf,
    /// When all modules listen, write the same plant with their endpoints here
    #[arg(long, value_name = "OUT")]
    write_plant: Option<PathBuf>,
    /// Run this many times as fast
    #[arg(long, value_name = "N", default_value_t = 1.0, value_parser = speed)]
    speed: f64,
    /// Begin in this recipe's `begins`, let its signal conditions come true, and show its units
    #[arg(long, value_name = "RECIPE")]
    recipe: Option<PathBuf>,
    /// Take the modules' durations, signals and events from this scenario file
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    parameters: load::Parameters,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|speed| (1e-3..=1e9).contains(speed))
        .ok_or("expected a number from 0.001 to 1e9")
}

impl Simulate {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant(&self.plant, terminal)?;
        let mut setup = Setup::at_speed(self.speed);
        if let Some(recipe) = &self.recipe {
            let chart = load::recipe(&mut project, recipe, &self.parameters)?;
            setup.begins.clone_from(&chart.begins);
            setup.wanted = polgate_rehearsal::wishes(&chart);
            (project.plant, _) = polgate_rehearsal::with_recipe_units(&project.plant, &chart);
        }
        let scenario =
            self.scenario.as_ref().map(|path| project.scenario(path)).transpose()?.unwrap_or_default();
        setup.script = scenario.script;
        let is_the_plant = |out: &&PathBuf| {
            out.canonicalize().is_ok_and(|out| self.plant.canonicalize().is_ok_and(|plant| plant == out))
        };
        if let Some(out) = self.write_plant.as_ref().filter(is_the_plant) {
            return Err(Failure::bad_input(format_args!(
                "{} is the plant file itself; write to another",
                out.display()
            )));
        }
        operator::runtime()?.block_on(async {
            let ended = operator::ended();
            let (simulator, endpoints) = serve(&project, setup, self.write_plant.as_deref()).await?;
            let listed = project.plant.modules.iter().map(|module| module.name.as_str()).zip(&endpoints);
            if terminal.json {
                let modules: Vec<_> =
                    listed.map(|(name, endpoint)| json!({ "name": name, "endpoint": endpoint })).collect();
                terminal.print_json(&json!({ "modules": modules }))?;
            } else {
                terminal.write(|out| {
                    listed
                        .into_iter()
                        .try_for_each(|(name, endpoint)| writeln!(out, "{}  {endpoint}", printable(name)))
                })?;
            }
            terminal.note("serving until Ctrl-C");
            let tell = |module: ModuleId, how: &str| terminal.note(format_args!("{} is {how}", printable(&project.plant[module].name)));
            tokio::select! {
                _ = ended => Ok(Exit::Done),
                cause = play_links(&simulator, &scenario.links, self.speed, tell) => Err(Failure::Message(Exit::Unfinished, cause.to_string())),
            }
        })
    }
}

/// Ends and restarts servers as a scenario's `disconnect`s say. It returns only if one cannot listen again.
async fn play_links(
    simulator: &Simulator,
    links: &[(Duration, ModuleId, bool)],
    speed: f64,
    tell: impl Fn(ModuleId, &str),
) -> polgate_sim::Error {
    let began = Instant::now();
    for &(at, module, is_up) in links {
        tokio::time::sleep(at.div_f64(speed).saturating_sub(began.elapsed())).await;
        if !is_up {
            simulator.end(module).await;
        } else if let Err(cause) = simulator.restart(module).await {
            return cause;
        }
        tell(module, if is_up { "back" } else { "out of reach" });
    }
    std::future::pending().await
}

/// Starts the servers and gives their endpoints. The plant file appears whole, so a script may wait for it.
pub(super) async fn serve(
    project: &Project,
    setup: Setup,
    out: Option<&Path>,
) -> Result<(Simulator, Vec<String>), Failure> {
    let descriptions: Vec<_> =
        project.modules.iter().map(|binding| Arc::clone(&binding.description)).collect();
    let simulator = Simulator::start(&project.plant, &descriptions, setup).await;
    let simulator = simulator.map_err(|cause| Failure::Message(Exit::Unfinished, cause.to_string()))?;
    let endpoints: Vec<_> =
        ModuleId::all(descriptions.len()).map(|module| simulator.endpoint(module).to_string()).collect();
    if let Some(out) = out {
        let write = || {
            let folder =
                out.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            std::fs::create_dir_all(folder)?;
            let mut unfinished =
                tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
            unfinished.write_all(project.with_endpoints(&endpoints)?.as_bytes())?;
            unfinished.persist(out).map(drop).map_err(|failed| failed.error)
        };
        write()
            .map_err(|cause| Failure::bad_input(format_args!("cannot write {}: {cause}", out.display())))?;
    }
    Ok((simulator, endpoints))
}
