//! Results go to standard output, progress and logs to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use serde::Serialize;

use crate::exit::Failure;

/// Whether a stream shows colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Plain,
    Colour,
}

impl Style {
    fn of(stream: &impl IsTerminal) -> Self {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let unable = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if stream.is_terminal() && !declined && !unable { Self::Colour } else { Self::Plain }
    }
}

/// The two output streams. Callers make users' text printable before it comes here.
#[derive(Debug, Clone, Copy)]
pub struct Terminal {
    /// Whether results are wanted as JSON.
    pub json: bool,
}

impl Terminal {
    pub fn new(json: bool) -> Self {
        Self { json }
    }

    pub fn results_style(self) -> Style {
        Style::of(&io::stdout())
    }

    pub fn notes_style(self) -> Style {
        Style::of(&io::stderr())
    }

    /// Writes a result. A reader that has gone away, like `head`, is no error.
    pub fn write(self, result: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let mut out = BufWriter::new(io::stdout().lock());
        match result(&mut out).and_then(|()| out.flush()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::bad_input(format_args!("cannot write to standard output: {cause}")))
            }
            _ => Ok(()),
        }
    }

    /// Writes a result and ends the line.
    pub fn print(self, result: impl Display) -> Result<(), Failure> {
        self.write(|out| writeln!(out, "{result}"))
    }

    pub fn print_json(self, result: &impl Serialize) -> Result<(), Failure> {
        self.write(|out| {
            serde_json::to_writer_pretty(&mut *out, result)?;
            writeln!(out)
        })
    }

    /// Writes a line of progress. A batch must not fail because nobody reads this, so neither does it.
    pub fn note(self, line: impl Display) {
        writeln!(io::stderr().lock(), "{line}").ok();
    }
}
