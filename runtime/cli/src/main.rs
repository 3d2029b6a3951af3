//! The `polgate` program: arguments and terminal output. The work is done in the other crates.

mod arguments;
mod commands;
mod exit;
mod load;
mod operator;
mod proof;
mod snippet;
mod terminal;
mod verdict;

use std::process::ExitCode;

use clap::Parser;
use tracing_appender::non_blocking::NonBlockingBuilder;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;

use crate::arguments::Arguments;
use crate::terminal::Terminal;

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    let terminal = Terminal::new(json);
    // The OPC UA stack logs every retry; the links say what matters in the plant's words.
    let filter =
        EnvFilter::try_from_env("POLGATE_LOG").unwrap_or_else(|_| EnvFilter::new("off,polgate=warn"));
    // Whatever the filter says: libraries' finer levels print keys, and messages before they are encrypted.
    let no_keys =
        filter_fn(|log| log.target().starts_with("polgate") || *log.level() <= tracing::Level::WARN);
    // A stalled terminal or pipe loses lines, and stalls nothing that logs.
    let (writer, _flushed_at_exit) =
        NonBlockingBuilder::default().buffered_lines_limit(10_000).finish(std::io::stderr());
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(writer).with_ansi(false);
    // Its own complaint about a closed pipe would panic, in the middle of a batch.
    log.log_internal_errors(false).finish().with(no_keys).init();
    command.run(terminal).unwrap_or_else(|failure| failure.report(terminal)).into()
}
