//! `polgate inspect`

mod json;
mod text;

use std::path::PathBuf;

use polgate_text::printable;

use super::lint::place;
use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// A broken file can have hundreds, which would push the module off the screen.
const SHOWN_WARNINGS: usize = 10;

/// Show a module: services, procedures, parameters, signals, dependencies
#[derive(clap::Args)]
#[command(
    after_help = "With --json it gives the OPC UA nodes too.\n\nExample:\n  polgate inspect dosing.mtp"
)]
pub struct Inspect {
    /// The MTP: a .mtp, .zip, .aml or .aasx file
    mtp: PathBuf,
}

impl Inspect {
    pub fn run(self, terminal: Terminal) -> Ending {
        let module = polgate_mtp::read(&self.mtp).map_err(Failure::bad_input)?;
        if terminal.json {
            terminal.print_json(&json::module(&module))?;
        } else {
            terminal
                .write(|out| text::module(&module).iter().try_for_each(|line| writeln!(out, "{line}")))?;
        }
        for warning in module.warnings.iter().take(SHOWN_WARNINGS) {
            let place = place(&self.mtp, warning.entry.as_deref(), warning.line);
            terminal.note(printable(&format!("warning: {place}: {}", warning.message)));
        }
        if module.warnings.len() > SHOWN_WARNINGS {
            let more = module.warnings.len() - SHOWN_WARNINGS;
            terminal.note(format_args!("and {more} more; `polgate lint` lists them"));
        }
        Ok(Exit::Done)
    }
}
