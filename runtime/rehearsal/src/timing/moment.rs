//! The model with clocks: what can happen next, and when.
//!
//! The runtime takes no time, and neither does a module to carry out what is pending. An interlock on signals counts
//! as met. A transition that is up to signals or operators can fire at any time, or wait.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use polgate_model::{
    Atom, Batch, BatchState, Change, Clocks, Condition, Durations, Move, Outcome, ServiceId, State, StepId,
    TransitionId, Window,
};

/// What a clock counts the time since.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Clock {
    /// It stands still.
    Zero,
    Batch,
    /// A service entered its state.
    Service(ServiceId),
    /// A step became active.
    Active(StepId),
    /// A step finished its actions.
    Ready(StepId),
}

/// A state of the model, and what its clocks are known to have passed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Moment {
    pub state: BatchState,
    /// The services that may have spent any part of the time of their state already.
    under_way: BTreeSet<ServiceId>,
    /// By step: the longest `after` of its transitions that has passed.
    waited: BTreeMap<StepId, Duration>,
    /// The steps whose least duration has passed.
    ripe: BTreeSet<StepId>,
}

/// What happens by itself while a clock is in a window, and at its end at the latest.
pub(super) struct Timer {
    pub clock: Clock,
    pub window: Window,
}

/// A move that needs no time, in one of its ways.
pub(super) struct Choice {
    pub made: Move,
    pub outcome: Outcome,
    /// Whether no time passes while it is possible.
    pub is_urgent: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub batch: Batch<'a>,
    pub durations: &'a Durations,
}

impl Rules<'_> {
    pub fn first(self, state: BatchState) -> Moment {
        let moving =
            |&service: &ServiceId| self.batch.plant.own_change(service, state.plant[service]).is_some();
        let under_way = self.batch.plant.service_ids().filter(moving).collect();
        Moment { state, under_way, waited: BTreeMap::new(), ripe: BTreeSet::new() }
    }

    /// The time after which an active step is a fault.
    pub fn limit(self, step: StepId) -> Option<Duration> {
        self.batch.chart.window(step).most.into_iter().chain(self.batch.chart[step].timeout).min()
    }

    fn is_young(self, moment: &Moment, step: StepId) -> bool {
        !self.batch.chart.window(step).least.is_zero() && !moment.ripe.contains(&step)
    }

    /// The next `after` that a step will have waited for, once it has finished its actions.
    fn next_wait(self, moment: &Moment, step: StepId) -> Option<Duration> {
        let chart = self.batch.chart;
        if self.batch.next_action(&moment.state.chart, step).is_some() {
            return None;
        }
        let waited = moment.waited.get(&step).copied().unwrap_or_default();
        let atoms = chart.leaving(step).iter().flat_map(|&way| chart[way].when.atoms());
        let waits = atoms.filter_map(|atom| if let Atom::After(wait) = atom { Some(*wait) } else { None });
        waits.filter(|&wait| wait > waited).min()
    }

    /// The clocks that matter, in their order.
    pub fn clocks(self, moment: &Moment) -> Vec<Clock> {
        let (plant, steps) = (self.batch.plant, || moment.state.chart.active.keys().copied());
        let moving = plant.service_ids().filter(|&id| plant.own_change(id, moment.state.plant[id]).is_some());
        let timed = steps().filter(|&step| self.limit(step).is_some() || self.is_young(moment, step));
        let waiting = steps().filter(|&step| self.next_wait(moment, step).is_some());
        let own = moving.map(Clock::Service).chain(timed.map(Clock::Active)).chain(waiting.map(Clock::Ready));
        [Clock::Zero, Clock::Batch].into_iter().chain(own).collect()
    }

    pub fn timer(self, moment: &Moment, clock: Clock) -> Option<Timer> {
        let exactly = |time| Window::new(time, Some(time));
        let window = match clock {
            Clock::Service(service) => {
                self.batch.plant.own_outcome(&moment.state.plant, service)?;
                let whole = self.durations.of(service, moment.state.plant[service]);
                if moment.under_way.contains(&service) {
                    Window::new(Duration::ZERO, whole.most)
                } else {
                    whole
                }
            }
            Clock::Active(step) if self.is_young(moment, step) => {
                exactly(self.batch.chart.window(step).least)
            }
            Clock::Ready(step) => exactly(self.next_wait(moment, step)?),
            _ => return None,
        };
        Some(Timer { clock, window })
    }

    /// The moment after a timer has gone off, and the clocks that begin anew.
    pub fn after_timer(self, moment: &Moment, Timer { clock, window }: &Timer) -> (Moment, Vec<Clock>) {
        let mut next = moment.clone();
        match *clock {
            Clock::Service(service) => {
                let outcome = self.batch.plant.own_outcome(&moment.state.plant, service);
                return self.after(
                    moment,
                    Move::Own(service),
                    &outcome.map(|own| own.changes).unwrap_or_default(),
                );
            }
            Clock::Active(step) => _ = next.ripe.insert(step),
            Clock::Ready(step) => _ = next.waited.insert(step, window.least),
            Clock::Zero | Clock::Batch => {}
        }
        (next, Vec::new())
    }

    /// The moment after a move, and the clocks that begin anew.
    pub fn after(self, moment: &Moment, made: Move, changes: &[Change]) -> (Moment, Vec<Clock>) {
        let mut next = moment.clone();
        self.batch.apply(&mut next.state, made, changes);
        let mut reset: Vec<_> = changes.iter().map(|change| Clock::Service(change.service)).collect();
        for &Change { service, to, .. } in changes {
            let goes_on = matches!(moment.state.plant[service].state(), State::Resuming | State::Unholding)
                && to.state() == State::Execute
                && self.batch.plant.own_change(service, to).is_some();
            _ = if goes_on { next.under_way.insert(service) } else { next.under_way.remove(&service) };
        }
        if let Move::Fire(transition) = made {
            for &step in &self.batch.chart[transition].from {
                next.waited.remove(&step);
                next.ripe.remove(&step);
                reset.extend([Clock::Active(step), Clock::Ready(step)]);
            }
        }
        (next, reset)
    }

    /// Whether a transition leads to a deferred step whose action would have to wait.
    fn is_early_for(self, state: &BatchState, transition: TransitionId) -> bool {
        self.batch.chart.deferred_by(transition).is_some_and(|(step, _)| {
            let mut after = state.clone();
            self.batch.apply(&mut after, Move::Fire(transition), &[]);
            self.batch.possible_outcomes(&after, Move::Act(step)).is_empty()
        })
    }

    /// The moves that are possible without any time passing.
    pub fn choices(self, moment: &Moment) -> Vec<Choice> {
        let (Batch { chart, .. }, state) = (self.batch, &moment.state);
        let waited = |step| moment.waited.get(&step).copied().unwrap_or_default();
        let mut choices = Vec::new();
        for made in self.batch.candidates(state) {
            let is_urgent = match made {
                Move::Own(_) => continue,
                Move::Fire(id) if chart[id].from.iter().any(|&step| self.is_young(moment, step)) => continue,
                Move::Fire(id) if self.is_early_for(state, id) => continue,
                Move::Act(_) => true,
                Move::Deliver(entry) => state.plant.pending.contains(&entry),
                _ => false,
            };
            let outcomes = self.batch.outcomes(state, made, Clocks::Known(&waited)).into_iter();
            choices.extend(outcomes.filter(|way| way.needs.can_hold()).map(|outcome| Choice {
                made,
                outcome,
                is_urgent,
            }));
        }
        // A transition cannot wait if, whatever the signals say, it or a rival fires.
        for at in 0..choices.len() {
            let Move::Fire(id) = choices[at].made else { continue };
            let rivals = chart.rivals(id);
            let is_among = |other: &&Choice| matches!(other.made, Move::Fire(other) if other == id || rivals.contains(&other));
            let any_fires =
                Condition::any(choices.iter().filter(is_among).map(|other| other.outcome.needs.clone()));
            choices[at].is_urgent = !(!any_fires).can_hold();
        }
        choices
    }
}
