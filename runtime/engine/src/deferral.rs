//! Steps that are entered only when their first action can be made, so that the step before keeps its other ways out.
//!
//! The gate has explored entering at once and waiting there. Waiting one step earlier is one of those orders.

use polgate_model::{Action, BatchState, Clocks, Move, StepId, TransitionId};

use crate::Engine;
use crate::flight::Purpose;
use crate::footprint::Footprint;

impl Engine {
    /// Whether the action after a transition would wait: for the plant, or for another branch that gets there first.
    pub(crate) fn is_early_for(&self, transition: TransitionId) -> bool {
        let Some((step, action)) = self.chart.deferred_by(transition) else { return false };
        let (batch, mut state) = (self.batch(), self.cautious_state().into_owned());
        batch.apply(&mut state, Move::Fire(transition), &[]);
        let Some(target) = action.target() else { return !self.can_act(&state, step) };
        let footprint = Footprint::of(&self.plant, target);
        let is_rival = |&other: &StepId| {
            let next = batch.next_action(&state.chart, other).and_then(Action::target);
            let conflicts = next.is_some_and(|next| Footprint::of(&self.plant, next).conflicts(&footprint));
            other != step && conflicts && self.can_act(&state, other)
        };
        !self.is_clear(target, &footprint, Purpose::Step(step))
            || !self.can_act(&state, step)
            || state.chart.active.keys().any(is_rival)
    }

    /// Whether the model accepts a step's next action in this state, with the signals as they are.
    pub(crate) fn can_act(&self, state: &BatchState, step: StepId) -> bool {
        let outcomes = self.batch().outcomes(state, Move::Act(step), Clocks::Any);
        outcomes.iter().any(|outcome| self.holds(&outcome.needs))
    }
}
