//! `polgate completions`

use clap::CommandFactory;
use clap_complete::Shell;
use serde_json::json;

use crate::arguments::Arguments;
use crate::exit::{Ending, Exit};
use crate::terminal::Terminal;

/// Write the script with which a shell completes polgate's commands and flags
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    polgate completions bash > ~/.local/share/bash-completion/completions/polgate\n  \
    polgate completions fish > ~/.config/fish/completions/polgate.fish")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn run(self, terminal: Terminal) -> Ending {
        // Into memory first, since the generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "polgate", &mut script);
        if terminal.json {
            terminal.print_json(&json!({ "script": String::from_utf8_lossy(&script) }))?;
        } else {
            terminal.write(|out| out.write_all(&script))?;
        }
        Ok(Exit::Done)
    }
}
