//! `polgate plugin`

mod build;
mod inspect;
mod test;

use std::path::PathBuf;

use polgate_plugin_host::workshop;
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// Write, build, test and look into plugins, which give the gate a vendor's rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate plugin new mixer && polgate plugin test mixer")]
pub struct Plugin {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    New(New),
    Build(build::Build),
    Test(test::Test),
    Inspect(inspect::Inspect),
}

impl Plugin {
    pub fn run(self, terminal: Terminal) -> Ending {
        match self.action {
            Action::New(action) => action.run(terminal),
            Action::Build(action) => action.run(terminal),
            Action::Test(action) => action.run(terminal),
            Action::Inspect(action) => action.run(terminal),
        }
    }
}

/// Start a plugin in Rust, with tests and its own copy of the SDK
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate plugin new mixer")]
struct New {
    /// A new or empty folder; the plugin is named after it
    dir: PathBuf,
}

impl New {
    fn run(self, terminal: Terminal) -> Ending {
        let name = workshop::scaffold(&self.dir)?;
        let folder = self.dir.display().to_string();
        if terminal.json {
            terminal.print_json(&json!({ "name": name, "folder": folder }))?;
        } else {
            terminal.print(format_args!(
                "started the plugin {name} in {}\n\n\
                In that folder:\n  \
                src/lib.rs              has its rules\n  \
                polgate plugin test .   runs its unit tests, and the recipes in tests/\n  \
                polgate plugin build .  makes {name}.wasm",
                printable(&folder)
            ))?;
        }
        Ok(Exit::Done)
    }
}

impl From<workshop::Error> for Failure {
    fn from(cause: workshop::Error) -> Self {
        Self::bad_input(cause)
    }
}
