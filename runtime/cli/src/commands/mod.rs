//! The commands, a file each.

mod analyze;
mod certs;
mod inspect;
mod lint;
mod net;
mod plugin;
mod verify;

use crate::exit::Ending;
use crate::terminal::Terminal;

#[derive(clap::Subcommand)]
pub enum Command {
    Inspect(inspect::Inspect),
    Lint(lint::Lint),
    Verify(verify::Verify),
    Analyze(analyze::Analyze),
    Net(net::Net),
    Plugin(plugin::Plugin),
    Certs(certs::Certs),
}

impl Command {
    pub fn run(self, terminal: Terminal) -> Ending {
        match self {
            Self::Inspect(command) => command.run(terminal),
            Self::Lint(command) => command.run(terminal),
            Self::Verify(command) => command.run(terminal),
            Self::Analyze(command) => command.run(terminal),
            Self::Net(command) => command.run(terminal),
            Self::Certs(command) => command.run(terminal),
            Self::Plugin(command) => command.run(terminal),
        }
    }
}
