//! The terminal as an operator's desk while batches run: progress out, words and signals in, outcomes last.

mod keyboard;
mod outcome;
mod progress;

use std::io::{self, IsTerminal};
use std::path::Path;

use polgate_gate::Options;
use polgate_plugin_host::Host;
use polgate_project::{Diagnostics, Pins, Project};
use polgate_supervisor::{self as supervisor, Console, Loader};
use tokio::runtime::Runtime;
use tokio::sync::mpsc;

use crate::exit::{Exit, Failure};
use crate::terminal::Terminal;
use crate::{load, proof};

pub use keyboard::ended;
pub use outcome::report;

/// What `run` and `resume` share.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Desk {
    /// The operator's name in the record [default: the login name]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Show every entry of the journal, not just steps and commands
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    budget: proof::Budget,
}

/// Loads plants and sets up the gate for the supervisor.
pub struct Setup<'a> {
    budget: &'a proof::Budget,
    pub terminal: Terminal,
}

impl<'a> Setup<'a> {
    pub fn new(budget: &'a proof::Budget, terminal: Terminal) -> Self {
        Self { budget, terminal }
    }
}

impl Loader for Setup<'_> {
    fn plant(&self, path: &Path) -> Result<Project, Diagnostics> {
        Project::load_with(path, &Host::with_user_cache(), Pins::Required)
    }

    fn options(&self, project: &Project) -> Options {
        let mut options = self.budget.limit(load::gate_options(project), self.terminal);
        // A batch asks the gate many times, and says itself when it waits for it.
        options.progress = None;
        options
    }
}

pub fn runtime() -> Result<Runtime, Failure> {
    Runtime::new()
        .map_err(|cause| Failure::Message(Exit::Unfinished, format!("cannot start threads: {cause}")))
}

impl Desk {
    /// Does the supervisor's work with this terminal as its console. `listens` says whether to read standard input.
    pub async fn attend(
        &self,
        terminal: Terminal,
        listens: bool,
        work: impl AsyncFnOnce(&Setup<'_>, &mut Console) -> Result<Vec<supervisor::Ending>, supervisor::Error>,
    ) -> Result<Vec<supervisor::Ending>, supervisor::Error> {
        let (sender, instructions) = mpsc::unbounded_channel();
        let signals = tokio::spawn(keyboard::hold_on_signal(sender.clone(), terminal));
        if listens {
            keyboard::listen(sender);
        }
        let attended = listens && io::stdin().is_terminal();
        let (notify, shown) = progress::show(terminal, self.verbose);
        let login = ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let user = self.user.clone().or(login).unwrap_or_else(|| "operator".to_owned());
        let mut console = Console { user, attended, instructions, notify };
        let endings = work(&Setup::new(&self.budget, terminal), &mut console).await;
        drop(console);
        shown.join().expect("showing progress does not panic");
        signals.abort();
        endings
    }
}
