//! How the simulated modules of a dry run begin, and how long they take.

use std::time::Duration;

use polgate_gate::Verified;
use polgate_model::{Batch, Plant, ServiceState, SignalId, State, Window};
use polgate_project::Scenario;
use polgate_sim_core::{Core, Script, Setup, Stay};

use super::{EXECUTION, TRANSIENT};
use crate::Staging;
use crate::wishes::{not_yet, undisturbed, wishes};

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
    let (Batch { plant, chart }, state) = (proof.batch(), &proof.beginning().state.plant);
    let mut setup = Setup::default();
    (setup.transient, setup.execution) = (TRANSIENT, EXECUTION);
    if pace == Pace::Shortest {
        let stays = plant.service_ids().flat_map(|service| {
            let procedures = plant[service].procedure_ids();
            procedures.map(move |procedure| (service, procedure, State::Execute, Stay::For(Duration::ZERO)))
        });
        (setup.transient, setup.script.stays) = (Duration::ZERO, stays.collect());
    }
    let states = plant.service_ids().map(|service| (service, state[service]));
    setup.begins = states.filter(|&(_, state)| state != ServiceState::IDLE).collect();
    setup.pending = state.pending.iter().copied().collect();
    setup.wanted = wishes(chart);
    setup.readings.extend(staging.snapshot.iter().flat_map(|live| live.signals.clone()));
    let declared = staging.durations.iter().map(|(service, procedure, state, window)| {
        (service, procedure, state, Stay::For(pace.of(window, state)))
    });
    // Of two stays for one state the later counts.
    let stays = setup.script.stays.into_iter().chain(declared).chain(scenario.script.stays.clone());
    setup.script = Script { stays: stays.collect(), ..scenario.script.clone() };
    setup
}

/// The same with the signals of an ordinary day: no block is interrupted, and what the recipe waits for is not so at
/// first, as far as the plant's interlocks allow. `None` if the recipe reads no signal.
pub(super) fn ordinary(Batch { plant, chart }: Batch<'_>, plain: &Setup) -> Option<Setup> {
    chart.transitions.iter().find_map(|transition| transition.when.signals().next())?;
    let (mut setup, mut at_first) = (plain.clone(), Setup::default());
    setup.wanted = undisturbed(chart);
    at_first.wanted = not_yet(chart, setup.wanted.clone());
    let core = Core::new(plant, at_first);
    // Of two values for one signal the later counts, so those of a snapshot stand.
    setup
        .readings
        .splice(..0, SignalId::all(plant.signals.len()).map(|signal| (signal, core.signal(signal))));
    Some(setup)
}

/// The same with the signals that set a force or an invoke off, but no trip. `None` if the plant has none.
pub(super) fn eventful(plant: &Plant, plain: &Setup) -> Option<Setup> {
    let mut setup = plain.clone();
    let triggers = plant.signal_triggers().filter(|&(entry, _)| !plant[entry].is_trip());
    setup.wanted.extend(triggers.map(|(_, when)| when.clone()));
    (setup.wanted.len() > plain.wanted.len()).then_some(setup)
}
