//! The net of a plant, alone or with a recipe.
//!
//! It is built from the rules as they are declared, and never asks the model what a move does. So the two
//! are independent accounts of one behaviour, and each checks the other.
//!
//! The units are, in this order: one for each service, a flag for each entry that can be pending, and then the
//! signal conditions and the recipe's milestones and branches.

mod branches;
mod builder;
mod commands;
mod effects;
mod faults;
pub(crate) mod places;
mod plant;
mod published;
mod recipe;
mod signals;
mod sync_chain;

use std::collections::BTreeSet;

use polgate_model::{
    Atom, Batch, BatchState, ChartState, Condition, EntryId, Move, Plant, PlantState, Progress, ServiceId,
    StateTest, StepId, Target, TransitionId,
};
use polgate_petri::{Formula, Marking, Net, UnitId, Value, Values};

pub(crate) use recipe::{Ends, Start, recipe_net};

/// What a unit of the net stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A service. Its places are Idle and the other states of each procedure.
    Service(ServiceId),
    /// Whether the command of a force, an invoke or a sync by the runtime is pending.
    Pending(EntryId),
    /// Whether a condition on signals or answers holds. It may change at any time.
    Signal,
    /// Whether a state that the recipe asks about is reached.
    Milestone(StateTest),
    /// A branch of the recipe. After its resting place come these: each a step, with so many actions done.
    Branch(Vec<(StepId, usize)>),
    /// Whether the recipe has finished.
    End,
    /// How many faults there have been.
    Faults,
    /// Whether a fault in the `on_fault` steps has held the batch.
    Held,
}

impl Role {
    /// Whether its value passes from one recipe to the next.
    pub(crate) fn is_carried(&self) -> bool {
        matches!(self, Self::Service(_) | Self::Pending(_))
    }

    pub(crate) fn is_recipe(&self) -> bool {
        matches!(self, Self::Branch(_) | Self::End | Self::Faults | Self::Held)
    }
}

/// What a transition of the net stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A move of the batch.
    Move(Move),
    /// A command that anyone may give, in the net of a plant alone.
    Command(Target),
    /// A signal condition changes.
    Signal,
}

/// What the gate asks of the reachable markings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Watch {
    /// The recipe has finished. With faults, also: it is held, or has had fewer than the net allows.
    Finished,
    /// It has finished beside an active step.
    Overrun,
    /// This transition can activate a step that is active.
    Doubling(TransitionId),
    /// The `never` at this position is met.
    Never(usize),
    /// The `on_fault` steps have ended, and the safe condition is not met.
    NotSafe,
}

/// A net, and what its parts mean.
#[derive(Debug, Clone, Default)]
pub(crate) struct PlantNet {
    pub(crate) net: Net,
    /// By unit.
    pub(crate) roles: Vec<Role>,
    /// By transition.
    pub(crate) causes: Vec<Cause>,
    /// Their conditions read no signal unit.
    pub(crate) watched: Vec<(Watch, Formula)>,
}

impl PlantNet {
    pub(crate) fn unit_ids(&self) -> impl Iterator<Item = UnitId> + Clone + use<> {
        (0..self.roles.len()).map(UnitId)
    }

    /// Whether some values of the signals make a guard hold.
    pub(crate) fn can_hold(&self, guard: &Formula, marking: &Marking) -> bool {
        match guard {
            // A guard whose signal tests are not independent also states its exact condition without them.
            Formula::In(unit, _) | Formula::NotIn(unit, _) => {
                self.roles[unit.0] == Role::Signal || guard.holds(marking)
            }
            Formula::All(parts) => parts.iter().all(|part| self.can_hold(part, marking)),
            Formula::Any(parts) => parts.iter().any(|part| self.can_hold(part, marking)),
        }
    }

    /// The markings in which some values of the signals make a condition on the plant hold.
    pub(crate) fn where_possible(&self, plant: &Plant, condition: &Condition) -> Formula {
        let of_atom =
            |atom: &Atom| if let Atom::Is(test) = atom { places::meets(plant, *test) } else { Formula::TRUE };
        self.with_every_idle(plant, &signals::to_formula(&condition.for_some_values(), &of_atom))
    }

    /// The published net has an Idle place for each procedure. A test for the first is one for them all.
    pub(crate) fn with_every_idle(&self, plant: &Plant, formula: &Formula) -> Formula {
        formula.substitute(&mut |unit, values| match self.roles[unit.0] {
            Role::Service(service) if values.contains(0) => {
                let further = places::count(plant, service)..self.net[unit].size();
                Formula::is(unit, values.iter().chain(further).collect::<Values>())
            }
            _ => Formula::is(unit, values.clone()),
        })
    }

    /// The marking of a state. Every signal condition is false in it.
    pub(crate) fn marking_of(&self, state: &BatchState) -> Marking {
        Marking(self.roles.iter().map(|role| value_in(role, state)).collect())
    }

    /// The state of a marking.
    pub(crate) fn state_of(&self, batch: Batch<'_>, marking: &Marking) -> BatchState {
        let chart = ChartState {
            progress: Progress::Running,
            active: [].into(),
            reached: BTreeSet::new(),
            faults: 0,
        };
        let mut state = BatchState { plant: PlantState::idle(batch.plant), chart };
        for (role, &value) in self.roles.iter().zip(&marking.0).filter(|&(_, &value)| value != 0) {
            match role {
                Role::Service(service) => state.plant.services[service.index()] = places::state_at(value),
                Role::Pending(entry) => state.plant.pending.extend([*entry]),
                Role::Signal => {}
                Role::Milestone(test) => state.chart.reached.extend([*test]),
                Role::Branch(positions) => state.chart.active.extend([positions[value as usize - 1]]),
                Role::End => state.chart.progress = Progress::Finished,
                Role::Faults => state.chart.faults = value as u8,
                Role::Held => state.chart.progress = Progress::Held,
            }
        }
        state
    }
}

fn value_in(role: &Role, state: &BatchState) -> Value {
    match role {
        Role::Service(service) => places::value_of(state.plant[*service]),
        Role::Pending(entry) => state.plant.pending.contains(entry).into(),
        Role::Signal => 0,
        Role::Milestone(test) => state.chart.reached.contains(test).into(),
        Role::Branch(positions) => {
            let is_here = |(step, done): &(StepId, usize)| state.chart.active.get(step) == Some(done);
            positions.iter().position(is_here).map_or(0, |at| at as Value + 1)
        }
        Role::End => (state.chart.progress == Progress::Finished).into(),
        Role::Faults => state.chart.faults.into(),
        Role::Held => (state.chart.progress == Progress::Held).into(),
    }
}
