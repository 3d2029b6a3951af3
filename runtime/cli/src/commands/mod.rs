//! The commands, a file each.

mod verify;

use crate::exit::Ending;
use crate::terminal::Terminal;

#[derive(clap::Subcommand)]
pub enum Command {
    Verify(verify::Verify),
}

impl Command {
    pub fn run(self, terminal: Terminal) -> Ending {
        match self {
            Self::Verify(command) => command.run(terminal),
        }
    }
}
