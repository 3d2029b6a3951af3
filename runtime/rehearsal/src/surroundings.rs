//! All that a rehearsal leaves to its caller.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Entry, Input, Time};
use polgate_gate::Verdict;
use polgate_model::{Beginning, Change, Chart, Plant, Target};

/// What becomes of a command that is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// The module gets it, and the link sees what it does.
    Answered,
    /// The module ignores it, and the link can prove that.
    Ignored,
    /// The module gets it, but the link cannot tell.
    ReplyLost,
    /// The module never gets it, and the link cannot tell.
    RequestLost,
}

/// What really happens, whatever the engine makes of it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Fact<'a> {
    /// The engine is told this.
    Heard(&'a Input),
    /// A command leaves the runtime.
    Sent(Target),
    /// A command of the runtime's gets to its module.
    Received {
        /// The command.
        target: Target,
        /// Whether the module carries it out.
        taken: bool,
    },
    /// The modules make a move.
    Moved(&'a [Change]),
}

/// The journal, the gate and the network. By default nothing takes time and nothing fails.
pub trait Surroundings {
    /// Appends an entry to the journal.
    fn record(&mut self, now: Time, entry: Entry) -> io::Result<()>;

    /// Asks the gate.
    fn verify(&mut self, plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning) -> Verdict;

    /// Makes the journal durable.
    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// How long the next message takes.
    fn delay(&mut self) -> Duration {
        Duration::ZERO
    }

    /// Whether the next change of state goes unreported. Half a second later its service is read.
    fn misses_state(&mut self) -> bool {
        false
    }

    /// What becomes of this command.
    fn fate(&mut self, _target: Target) -> Fate {
        Fate::Answered
    }

    /// Looks on.
    fn notice(&mut self, _now: Time, _fact: Fact<'_>) {}
}
