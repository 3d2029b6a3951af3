//! How the simulated modules of a dry run begin, and how long they take.

use std::time::Duration;

use polgate_gate::Verified;
use polgate_model::{Batch, ServiceState, SignalId, State, Window};
use polgate_project::Scenario;
use polgate_sim_core::{Core, Setup, Stay};

use super::{EXECUTION, TRANSIENT};
use crate::Staging;
use crate::wishes::{not_yet, wishes};

/// Which of its declared durations a procedure takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    Shortest,
    Middle,
    Longest,
}

impl Pace {
    pub fn of(self, Window { least, most, .. }: Window, state: State) -> Duration {
        match (self, most) {
            (Self::Shortest, _) => least,
            (Self::Middle, Some(most)) => (least + most) / 2,
            (Self::Longest, Some(most)) => most,
            (_, None) => least.max(if state == State::Execute { EXECUTION } else { TRANSIENT }),
        }
    }
}

pub(super) fn of(proof: &Verified, scenario: &Scenario, staging: &Staging, pace: Pace) -> Setup {
    let (batch @ Batch { plant, chart }, state) = (proof.batch(), &proof.beginning().state.plant);
    let mut setup = Setup::default();
    (setup.transient, setup.execution) = (TRANSIENT, EXECUTION);
    let states = plant.service_ids().map(|service| (service, state[service]));
    setup.begins = states.filter(|&(_, state)| state != ServiceState::IDLE).collect();
    setup.pending = state.pending.iter().copied().collect();
    setup.wanted = wishes(chart);
    if !scenario.is_written && pace == Pace::Middle {
        setup.readings = first_values(batch);
    }
    // Of two values for one signal, and of two stays for one state, the later counts.
    setup.readings.extend(staging.snapshot.iter().flat_map(|live| live.signals.clone()));
    let declared = staging.durations.iter().map(|(service, procedure, state, window)| {
        (service, procedure, state, Stay::For(pace.of(window, state)))
    });
    setup.script = scenario.script.clone();
    setup.script.stays.splice(..0, declared);
    setup
}

/// Values that meet the plant's interlocks and, as far as those allow, none of the recipe's waits.
fn first_values(Batch { plant, chart }: Batch<'_>) -> Vec<(SignalId, Option<f64>)> {
    if chart.transitions.iter().all(|transition| transition.when.signals().next().is_none()) {
        return Vec::new();
    }
    let mut setup = Setup::default();
    setup.wanted = not_yet(chart);
    let core = Core::new(plant, setup);
    SignalId::all(plant.signals.len()).map(|signal| (signal, core.signal(signal))).collect()
}
