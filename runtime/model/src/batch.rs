//! How a recipe moves on a plant.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    Action, Atom, Change, Chart, Command, Condition, EntryId, Fault, Never, Outcome, Party, Plant,
    PlantState, ServiceId, StateTest, StepId, TransitionId,
};

/// How far a recipe is as a whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Progress {
    /// Steps are active.
    Running,
    /// It fired into `end`. The services go on by themselves.
    Finished,
    /// A transition activated an active step, or reached `end` beside one. Nothing moves after that.
    Unsafe,
    /// A further fault has ended the `on_fault` steps. Only a proof with faults comes here.
    Held,
}

/// Where a recipe stands.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChartState {
    /// How far it is as a whole.
    pub progress: Progress,
    /// The active steps, each with the number of its actions that are done.
    pub active: BTreeMap<StepId, usize>,
    /// The chart's milestones that are reached.
    pub reached: BTreeSet<StateTest>,
    /// How many faults there have been.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub faults: u8,
}

fn is_zero(count: &u8) -> bool {
    *count == 0
}

/// Where a plant and a recipe stand.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BatchState {
    /// The plant.
    pub plant: PlantState,
    /// The recipe.
    pub chart: ChartState,
}

impl BatchState {
    /// The truth of an `is` or `reached` atom; `None` for any other.
    pub fn answers(&self, atom: &Atom) -> Option<bool> {
        match atom {
            Atom::Reached(test) => Some(self.chart.reached.contains(test)),
            other => self.plant.answers(other),
        }
    }
}

/// The states that a proof starts from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Beginning {
    /// What is known.
    pub state: BatchState,
    /// The modules' entries that may be pending too. Every combination of them is a beginning.
    pub unsettled: BTreeSet<EntryId>,
}

/// One indivisible step of a batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Move {
    /// A service makes its own change.
    Own(ServiceId),
    /// A signal makes a force pending.
    Arm(EntryId),
    /// The command of a force, an invoke or a sync by the runtime is carried out.
    Deliver(EntryId),
    /// A step performs its next action.
    Act(StepId),
    /// A transition fires.
    Fire(TransitionId),
    /// Something goes wrong. This is never among the [candidates](Batch::candidates).
    Fault(Fault),
}

/// How long ago the steps finished their actions.
#[derive(Clone, Copy)]
pub enum Clocks<'a> {
    /// Any time, as in a proof.
    Any,
    /// This long ago, as in a run.
    Known(&'a dyn Fn(StepId) -> Duration),
}

/// A recipe on a plant: the rules by which a [`BatchState`] moves.
#[derive(Debug, Clone, Copy)]
pub struct Batch<'a> {
    /// The plant.
    pub plant: &'a Plant,
    /// The recipe.
    pub chart: &'a Chart,
}

impl<'a> Batch<'a> {
    /// The recipe at its initial step, on the plant in this state.
    pub fn begin(self, plant: PlantState) -> BatchState {
        let reached = self.chart.milestones().filter(|test| test.matches(plant[test.service])).collect();
        let chart = ChartState {
            progress: Progress::Running,
            active: BTreeMap::from([(Chart::INITIAL, 0)]),
            reached,
            faults: 0,
        };
        BatchState { plant, chart }
    }

    /// The beginning of an offline check: the recipe's `begins`, the rest Idle, and nothing pending.
    pub fn offline_beginning(self) -> Beginning {
        let mut plant = PlantState::idle(self.plant);
        for &(service, state) in &self.chart.begins {
            plant.services[service.index()] = state;
        }
        Beginning { state: self.begin(plant), unsettled: BTreeSet::new() }
    }

    /// Every move that may have an outcome in this state. Trips are left out.
    pub fn candidates(self, state: &BatchState) -> Vec<Move> {
        let entries = self.plant.entry_ids().filter(|&entry| !self.plant[entry].is_trip());
        let own = self.plant.service_ids().map(Move::Own);
        let of_entries = entries.flat_map(|entry| [Move::Arm(entry), Move::Deliver(entry)]);
        self.recipe_moves(&state.chart).into_iter().chain(own).chain(of_entries).collect()
    }

    /// The next action of each active step that has one, and the transitions that are ready.
    pub fn recipe_moves(self, state: &ChartState) -> Vec<Move> {
        let mut moves = Vec::new();
        for &step in state.active.keys() {
            if self.next_action(state, step).is_some() {
                moves.push(Move::Act(step));
                continue;
            }
            let leaving = self.chart.leaving(step).iter().copied();
            let ready =
                leaving.filter(|&each| self.chart[each].from[0] == step && self.is_ready(state, each));
            moves.extend(ready.map(Move::Fire));
        }
        moves
    }

    /// The action that an active step performs next.
    pub fn next_action(self, state: &ChartState, step: StepId) -> Option<&'a Action> {
        self.chart[step].actions.get(*state.active.get(&step)?)
    }

    /// Whether all of a transition's steps are active and have finished their actions.
    pub fn is_ready(self, state: &ChartState, transition: TransitionId) -> bool {
        self.chart[transition]
            .from
            .iter()
            .all(|step| state.active.get(step) == Some(&self.chart[*step].actions.len()))
    }

    /// The ways in which a move can go in this state; none if it must wait whatever the signals say.
    pub fn outcomes(self, state: &BatchState, candidate: Move, clocks: Clocks<'_>) -> Vec<Outcome> {
        if state.chart.progress == Progress::Unsafe {
            return Vec::new();
        }
        match candidate {
            Move::Own(service) => self.plant.own_outcome(&state.plant, service).into_iter().collect(),
            Move::Arm(entry) => self.plant.arming_outcomes(&state.plant, entry),
            Move::Deliver(entry) => self.plant.delivery_outcomes(&state.plant, entry),
            Move::Act(step) => self.action_outcomes(state, step),
            Move::Fire(transition) if self.is_ready(&state.chart, transition) => Outcome::quiet(
                self.firing_condition(&state.chart, transition, clocks).given(|atom| state.answers(atom)),
            ),
            Move::Fire(_) => Vec::new(),
            Move::Fault(fault) => self.fault_outcomes(state, fault),
        }
    }

    /// The outcomes of a move that some signals, timers and answers allow: what the gate explores.
    pub fn possible_outcomes(self, state: &BatchState, candidate: Move) -> Vec<Outcome> {
        let mut outcomes = self.outcomes(state, candidate, Clocks::Any);
        outcomes.retain(|outcome| outcome.needs.can_hold());
        outcomes
    }

    /// Whether a step's next action is for an active service only, and would do nothing now.
    ///
    /// Looking and commanding are one move, since the service could end between two.
    pub fn skips(self, state: &BatchState, step: StepId) -> bool {
        let is_conditional =
            state.chart.active.get(&step).is_some_and(|&done| self.chart.is_if_active(step, done));
        is_conditional
            && self.next_action(&state.chart, step).and_then(Action::target).is_some_and(|target| {
                let now = state.plant[target.service];
                !now.state().is_active() || self.plant.table(now, target).is_none()
            })
    }

    fn action_outcomes(self, state: &BatchState, step: StepId) -> Vec<Outcome> {
        let Some(action) = self.next_action(&state.chart, step) else { return Vec::new() };
        if self.skips(state, step) {
            return Outcome::quiet(Condition::TRUE);
        }
        if self.pending_before(&state.plant, action).next().is_some() {
            return Vec::new();
        }
        match action.target() {
            Some(target) => self.plant.command_outcomes(&state.plant, target, Party::Runtime),
            None => Outcome::quiet(Condition::TRUE),
        }
    }

    /// The pending commands that an action has to let go first.
    pub(crate) fn pending_before(self, state: &PlantState, action: &Action) -> impl Iterator<Item = EntryId> {
        let urgent = action.target().is_some_and(|target| target.command.is_urgent());
        let service = action.service().filter(|_| !urgent);
        service.into_iter().flat_map(move |service| self.plant.ahead_of_recipe(state, service))
    }

    /// What must hold for a ready transition to fire and win, with the timers put in and the states still open.
    pub fn firing_condition(
        self,
        state: &ChartState,
        transition: TransitionId,
        clocks: Clocks<'_>,
    ) -> Condition {
        let ways = self.ways_to_fire(transition, clocks).into_iter().map(|(holds, rivals)| {
            let ready = rivals.into_iter().filter(|&(rival, _)| self.is_ready(state, rival));
            Condition::all(std::iter::once(holds).chain(ready.map(|(_, wins)| !wins)))
        });
        Condition::any(ways)
    }

    /// The ways in which a ready transition can win, one for each waiting time that it may need.
    ///
    /// A way is what must hold, and for each rival the condition under which that rival, if it is ready, wins
    /// instead. No `after` is left in either.
    pub fn ways_to_fire(
        self,
        transition: TransitionId,
        clocks: Clocks<'_>,
    ) -> Vec<(Condition, Vec<(TransitionId, Condition)>)> {
        let from = |of: TransitionId| self.chart[of].from.iter();
        let waited = |of: TransitionId| match clocks {
            Clocks::Known(waited) => from(of).map(|&step| waited(step)).min().unwrap_or_default(),
            // The best case for this transition: its own steps are old enough, and all others are new.
            Clocks::Any
                if of == transition || from(of).all(|step| self.chart[transition].from.contains(step)) =>
            {
                Duration::MAX
            }
            Clocks::Any => Duration::ZERO,
        };
        let after = |of: TransitionId, time: Duration| {
            self.chart[of]
                .when
                .given(|atom| if let Atom::After(wait) = atom { Some(*wait <= time) } else { None })
        };
        let waits = self.chart[transition].when.atoms().filter_map(|atom| match atom {
            Atom::After(wait) if *wait <= waited(transition) => Some(*wait),
            _ => None,
        });
        let waits: BTreeSet<_> = waits.chain([Duration::ZERO]).collect();
        let rivals = self.chart.rivals(transition);
        let way = |wait: Duration| {
            let beaten_by = rivals.iter().filter_map(|&rival| {
                // A rival that is listed later has to be strictly quicker.
                let within =
                    if rival < transition { wait } else { wait.checked_sub(Duration::from_nanos(1))? };
                Some((rival, after(rival, within.min(waited(rival)))))
            });
            (after(transition, wait), beaten_by.collect())
        };
        waits.into_iter().map(way).collect()
    }

    /// Makes a move, with the changes of one of its outcomes.
    pub fn apply(self, state: &mut BatchState, made: Move, changes: &[Change]) {
        match made {
            Move::Own(_) => {}
            Move::Arm(entry) => {
                state.plant.pending.insert(entry);
            }
            Move::Deliver(entry) => {
                state.plant.pending.remove(&entry);
            }
            Move::Act(step) => *state.chart.active.entry(step).or_default() += 1,
            Move::Fire(transition) => self.fire(&mut state.chart, transition),
            Move::Fault(_) => self.suffer_fault(&mut state.chart),
        }
        self.apply_changes(state, changes);
    }

    /// Changes services, by a move or from outside the proof, and keeps `reached` and what is pending in step.
    pub fn apply_changes(self, state: &mut BatchState, changes: &[Change]) {
        self.plant.apply(&mut state.plant, changes);
        for change in changes {
            for milestone in self.chart.milestones_of(change.service) {
                if milestone.matches(change.to) {
                    state.chart.reached.insert(milestone);
                } else if change.command == Some(Command::Start) {
                    state.chart.reached.remove(&milestone);
                }
            }
        }
    }

    fn fire(self, state: &mut ChartState, transition: TransitionId) {
        let transition = &self.chart[transition];
        for step in &transition.from {
            state.active.remove(step);
        }
        let doubled = transition.to.iter().any(|&step| state.active.insert(step, 0).is_some());
        if doubled || transition.ends && !state.active.is_empty() {
            state.progress = Progress::Unsafe;
            state.active.clear();
        } else if transition.ends {
            state.progress = Progress::Finished;
        }
    }

    /// The forbidden conditions that this state meets, for some values of the signals.
    pub fn violations(self, state: &PlantState) -> impl Iterator<Item = &'a Never> {
        self.plant.nevers.iter().filter(|never| never.condition.given(|atom| state.answers(atom)).can_hold())
    }
}
