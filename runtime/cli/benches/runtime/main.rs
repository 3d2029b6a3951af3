//! How fast `polgate run` answers a module, what a large, busy plant costs it, and how fast `polgate serve` tells.
//!
//! The real program runs against simulated modules in this process. It needs Linux, for `/proc`.

mod events;
mod latency;
mod load;
mod recovery;
mod stage;
mod tap;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// From a notification to the next command, and the whole recipe, beside an asyncua script
    Latency,
    /// Processor time and memory under 20,000 value changes a second
    Load,
    /// From a change in one of 100 modules to 20 event streams, for 30 seconds
    Events,
    /// From `resume` to the next command, with a million entries in the journal
    Recovery,
}

#[derive(Parser)]
struct Arguments {
    /// Measure this alone
    only: Option<Part>,
    /// The rounds of the latency's recipe, of four commands each
    #[arg(long, default_value_t = 250, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// How long the load lasts
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// The program to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_polgate"))]
    polgate: PathBuf,
    /// `cargo bench` passes this, and `cargo test` does not
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result {
    let Arguments { only, rounds, seconds, polgate, bench } = Arguments::parse();
    let polgate = std::path::absolute(polgate)?;
    let is_wanted = |part| bench && only.is_none_or(|only| only == part);
    if is_wanted(Part::Latency) {
        latency::measure(&polgate, rounds.into())?;
    }
    if is_wanted(Part::Load) {
        load::measure(&polgate, seconds)?;
    }
    if is_wanted(Part::Recovery) {
        recovery::measure(&polgate)?;
    }
    if is_wanted(Part::Events) {
        events::measure(&polgate, 30)?;
    }
    Ok(())
}
