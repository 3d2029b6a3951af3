//! What every command that asks the gate shares: its budget, and a sign of life during long work.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar};
use polgate_gate::{Interruption, Options, Status};

use crate::exit::{Exit, Failure};
use crate::terminal::Terminal;

/// Quick work shows nothing.
const QUIET_FOR: Duration = Duration::from_secs(1);

/// What the gate may spend.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Budget {
    /// Give up as undecided after this long, such as 90s or 5m [default: 60s]
    #[arg(long, value_name = "DURATION", value_parser = time)]
    time_limit: Option<Duration>,
    /// Give up as undecided beyond this much memory for states, in MiB [default: 2048]
    #[arg(long, value_name = "MIB")]
    memory_limit: Option<usize>,
}

fn time(text: &str) -> Result<Duration, polgate_project::DurationError> {
    let is_bare = text.parse::<f64>().is_ok();
    polgate_project::parse_duration(&format!("{text}{}", if is_bare { "s" } else { "" }))
}

impl Budget {
    /// The options within this budget. Drop them before printing a result: that takes the progress line away.
    pub fn limit(&self, mut options: Options, terminal: Terminal) -> Options {
        options.time = self.time_limit.unwrap_or(options.time);
        options.memory = self.memory_limit.map_or(options.memory, |mib| mib.saturating_mul(1 << 20));
        let progress = Progress {
            terminal,
            began: Instant::now(),
            next: Mutex::new(QUIET_FOR),
            bar: ProgressBar::new_spinner(),
        };
        options.progress = Some(Arc::new(move |status| progress.show(status)));
        options
    }
}

struct Progress {
    terminal: Terminal,
    began: Instant,
    /// How long after the beginning to show something again.
    next: Mutex<Duration>,
    bar: ProgressBar,
}

impl Progress {
    fn show(&self, status: Status) {
        let spent = self.began.elapsed();
        let mut next = self.next.lock().unwrap_or_else(PoisonError::into_inner);
        if spent < *next {
            return;
        }
        let line = format!("{}: {} s, {}", status.task, spent.as_secs(), HumanBytes(status.memory as u64));
        // A terminal gets one line that changes, and a log a new line now and then.
        if self.bar.is_hidden() {
            self.terminal.note(line);
            *next = spent + Duration::from_secs(5);
        } else {
            self.bar.set_message(line);
            self.bar.tick();
            *next = spent + Duration::from_millis(100);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// A failed rule is a fault in what the user loaded. Anything else leaves the question open.
pub fn exit_after(interruption: &Interruption) -> Exit {
    if matches!(interruption, Interruption::RuleFailed { .. }) { Exit::BadInput } else { Exit::Undecided }
}

impl From<Interruption> for Failure {
    fn from(interruption: Interruption) -> Self {
        Self::Message(exit_after(&interruption), interruption.to_string())
    }
}
