//! `polgate man`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory};
use clap_mangen::roff::{Roff, roman};
use serde_json::json;

use crate::arguments::Arguments;
use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// Write the man page, or one for each command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate man | man -l -\n  polgate man --out ~/.local/share/man/man1")]
pub struct Man {
    /// Write polgate.1 and the page of each command into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Man {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut program = Arguments::command().disable_help_subcommand(true);
        program.build();
        match &self.out {
            Some(folder) => {
                let written = fs::create_dir_all(folder).and_then(|()| write_all(&program, folder));
                let pages = written.map_err(|cause| {
                    Failure::bad_input(format_args!("cannot write to {}: {cause}", folder.display()))
                })?;
                if terminal.json {
                    terminal.print_json(&json!({ "pages": pages }))?;
                } else {
                    terminal.print(format_args!("wrote {pages} pages"))?;
                }
            }
            None if terminal.json => {
                let mut page = Vec::new();
                render(&program, &mut page).map_err(Failure::bad_input)?;
                terminal.print_json(&json!({ "page": String::from_utf8_lossy(&page) }))?;
            }
            None => terminal.write(|out| render(&program, out))?,
        }
        Ok(Exit::Done)
    }
}

/// Writes the pages of a command and of those under it, and counts them.
fn write_all(command: &Command, folder: &Path) -> io::Result<usize> {
    let name = command.get_display_name().unwrap_or(command.get_name());
    render(command, &mut fs::File::create(folder.join(format!("{name}.1")))?)?;
    Ok(1 + command.get_subcommands().map(|inner| write_all(inner, folder)).sum::<io::Result<usize>>()?)
}

fn render(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let page = clap_mangen::Man::new(command.clone()).source(concat!("polgate ", env!("CARGO_PKG_VERSION")));
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    if command.has_subcommands() {
        page.render_subcommands_section(out)?;
    }
    // The generator's own section would run the examples together into one paragraph.
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let (notes, examples) = help.split_once("Example:\n").unwrap_or((&help, ""));
    let mut rest = Roff::new();
    if !notes.is_empty() {
        rest.control("SH", ["NOTES"]).text([roman(notes.trim())]);
    }
    rest.control("SH", ["EXAMPLES"]).control("nf", []);
    for line in examples.lines() {
        rest.text([roman(line.trim())]);
    }
    rest.control("fi", []).to_writer(out)
}
