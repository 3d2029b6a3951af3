//! `polgate demo`

use std::fs;
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};

use polgate_engine::Outcome;
use polgate_project::Pins;
use polgate_server::{Role, Settings, Users};
use polgate_sim::Setup;
use serde_json::json;

use super::{run, serve, simulate};
use crate::exit::{Ending, Exit, Failure};
use crate::operator::{self, Desk};
use crate::terminal::Terminal;
use crate::{load, proof, verdict};

macro_rules! embedded {
    ($($path:literal),* $(,)?) => { &[$(($path, include_bytes!(concat!("../../demo/", $path)))),*] };
}

/// The example, as examples/ and recipes/ have it.
const FILES: &[(&str, &[u8])] = embedded![
    "plant.yaml",
    "mtp/dosing.mtp",
    "mtp/reactor.mtp",
    "mtp/column.mtp",
    "plugins/dosing.wasm",
    "recipes/wrong-misses-a-state.yaml",
    "recipes/start-up.yaml",
    "recipes/run.yaml",
    "recipes/run-guarded.yaml",
    "recipes/shut-down.yaml",
    "recipes/trial-batch.yaml",
    "recipes/wrong-closes-solvent.yaml",
    "recipes/library/charge.yaml",
    "recipes/library/heat-and-hold.yaml",
    "recipes/library/inert.yaml",
    "recipes/library/transfer.yaml",
    "scenarios/control-room.yaml",
];
const SPEED: f64 = 5.0;

/// Simulate the example plant, see one recipe refused and another run over OPC UA
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate demo\n  polgate demo --serve")]
pub struct Demo {
    /// Open the control room on it instead, until Ctrl-C
    #[arg(long)]
    serve: bool,
    /// The control room's address, on loopback [default: 127.0.0.1:8658, or else a free port]
    #[arg(long, value_name = "ADDR", requires = "serve", value_parser = serve::address)]
    listen: Option<SocketAddr>,
}

impl Demo {
    pub fn run(self, terminal: Terminal) -> Ending {
        let cannot =
            |cause| Failure::Message(Exit::Unfinished, format!("cannot unpack the example: {cause}"));
        let folder = tempfile::Builder::new().prefix("polgate-demo-").tempdir().map_err(cannot)?;
        // Working there keeps the file names in messages short.
        unpack(folder.path()).and_then(|()| std::env::set_current_dir(folder.path())).map_err(cannot)?;
        if self.serve {
            control_room(self.listen, terminal)
        } else {
            operator::runtime()?.block_on(show(terminal))
        }
    }
}

fn unpack(folder: &Path) -> std::io::Result<()> {
    FILES.iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, bytes)
    })
}

fn control_room(listen: Option<SocketAddr>, terminal: Terminal) -> Ending {
    let (live, data, modules) = (Path::new("live.yaml"), Path::new("batches"), operator::runtime()?);
    let example = load::plant_with(Path::new("plant.yaml"), Pins::Required, terminal)?;
    let mut setup = Setup::at_speed(SPEED);
    setup.script = example.scenario(Path::new("scenarios/control-room.yaml"))?.script;
    let _simulator = modules.block_on(simulate::serve(&example, setup, Some(live)))?;

    let mut settings = Settings::default();
    match listen {
        Some(address) if !address.ip().is_loopback() => {
            return Err(Failure::bad_input("the demo listens on loopback alone"));
        }
        Some(address) => settings.listen = address,
        None if TcpListener::bind(settings.listen).is_err() => settings.listen.set_port(0),
        None => {}
    }
    settings.recipes = Some("recipes".into());
    let (user, password) = ("engineer", Users::random_password());
    Users::at(data).add(user, Role::Engineer, &password)?;
    let (project, budget) = (load::plant_with(live, Pins::Required, terminal)?, proof::Budget::default());
    serve::until_ended(project, data, &settings, &operator::Setup::new(&budget, terminal), |url| {
        terminal.note("Start with Recipes, start-up. The plant is simulated, and Ctrl-C throws it all away.");
        match terminal.json {
            true => terminal.print_json(&json!({ "url": url, "user": user, "password": password })),
            false => {
                terminal.print(format_args!("serving {url}\nsign in as {user} with the password {password}"))
            }
        }
    })
}

async fn show(terminal: Terminal) -> Ending {
    let say = |text: &str| if terminal.json { Ok(()) } else { terminal.print(text) };
    let (live, data) = (Path::new("live.yaml"), Path::new("batches"));
    let example = load::plant_with(Path::new("plant.yaml"), Pins::Required, terminal)?;
    let (simulator, _) = simulate::serve(&example, Setup::at_speed(SPEED), Some(live)).await?;
    let mut project = load::plant_with(live, Pins::Required, terminal)?;
    say(
        "The plant has four dosing modules, a reactor and a column, each now an OPC UA server on this computer.",
    )?;

    let mut outcomes = Vec::new();
    for (name, heading) in [
        ("wrong-misses-a-state", "\nFirst a recipe that would work on most days.\n"),
        ("start-up", "\nNow the plant's start-up.\n"),
    ] {
        say(heading)?;
        let recipes = run::recipes(
            &mut project,
            &[PathBuf::from(format!("recipes/{name}.yaml"))],
            &load::Parameters::default(),
        )?;
        let batch = Desk::default();
        let batch = batch.attend(terminal, false, async |setup, console| {
            polgate_supervisor::run(&project, &recipes, data, setup, console).await
        });
        for ending in batch.await.map_err(|cause| Failure::Message(Exit::Unfinished, cause.to_string()))? {
            if let Some(verdict) = ending.verdict.as_ref().filter(|_| ending.outcome == Outcome::Refused) {
                let shown = verdict::Shown {
                    verdict,
                    sources: &ending.sources,
                    style: terminal.results_style(),
                    in_full: false,
                };
                say(&format!("\n{shown}"))?;
            }
            say(&format!(
                "\n{name}: {}. The modules have counted {} writes so far.",
                ending.outcome,
                simulator.writes()
            ))?;
            outcomes.push(ending.outcome);
        }
    }
    if terminal.json {
        terminal.print_json(&json!({ "outcomes": outcomes }))?;
    }
    Ok(if outcomes == [Outcome::Refused, Outcome::Completed] { Exit::Done } else { Exit::Unfinished })
}
