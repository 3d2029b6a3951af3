//! The side conditions of fusing a place away.
//!
//! Let the token go from `here` to `next` by a transition that needs nothing else and does nothing else. Suppose that
//! every other transition that can fire with the token `here` can also fire with it at `next`, to the same effect, and
//! that every observed condition that holds `here` holds at `next`. Then moving on loses no way to finish and hides
//! nothing forbidden. It can always happen, so it adds none either. The token may as well move on at once.

use polgate_petri::{Formula, Transition, TransitionId, Value};

use super::checker::given;
use super::{NetView, Place, Rejection};

impl NetView<'_> {
    /// Whether [`Proposal::Fuse`](super::Proposal::Fuse) would be accepted now, and if so where the token goes on to.
    pub fn check_fusion(&self, here: Place) -> Result<(TransitionId, Place), Rejection> {
        self.check_place(here)?;
        let unit = here.unit;
        if self.is_pinned(unit) {
            return Err(Rejection::Observed(self.unit_name(unit).to_owned()));
        }
        let mut ways_on =
            self.transitions_of(unit).filter_map(|(id, each)| Some((id, self.plain_way_on(each, here)?)));
        let (way_on, next) = ways_on.next().ok_or_else(|| Rejection::NoPlainWayOn(self.place_name(here)))?;
        // A trace has to know which place of the whole net it begins in.
        if self.is_initial(here) && self.initial(unit).len() > 1 {
            return Err(Rejection::Initial(self.place_name(here)));
        }
        let lasts = |formula: &Formula| survives(formula, here, next.value);
        for (_, other) in self.transitions_of(unit).filter(|&(id, _)| id != way_on && self.can_fire(id)) {
            let same_effects =
                || other.effects.iter().all(|effect| lasts(&effect.when) && lasts(&!effect.when.clone()));
            if !(lasts(&other.guard) && same_effects() || given(&other.guard, here).is_false()) {
                return Err(Rejection::Read { reader: other.name.clone(), read: self.place_name(here) });
            }
        }
        if !self.users[unit.0].observations.iter().all(|&at| lasts(&self.observed[at])) {
            return Err(Rejection::Observed(self.place_name(here)));
        }
        Ok((way_on, next))
    }

    fn plain_way_on(&self, transition: &Transition, here: Place) -> Option<Place> {
        let [effect] = transition.effects.as_slice() else { return None };
        let next = Place { unit: effect.unit, value: effect.value };
        let only_here = matches!(&transition.guard, Formula::In(unit, values) if *unit == here.unit && values.iter().eq([here.value]));
        let moves_on = effect.when.is_true() && next.unit == here.unit && next != here;
        (only_here && moves_on && self.check_place(next).is_ok()).then_some(next)
    }

    pub(super) fn fuse(&mut self, here: Place) -> Result<(), Rejection> {
        let (way_on, next) = self.check_fusion(here)?;
        self.transitions[way_on.0] = None;
        for id in &self.users[here.unit.0].transitions {
            let effects = self.transitions[id.0].iter_mut().flat_map(|transition| &mut transition.effects);
            effects
                .filter(|effect| (effect.unit, effect.value) == (here.unit, here.value))
                .for_each(|effect| effect.value = next.value);
        }
        if self.is_initial(here) {
            self.initial[here.unit.0] = next.value.into();
        }
        self.present[here.unit.0].remove(&here.value);
        self.fused.insert(here, (way_on, next.value));
        self.untidy.insert(here.unit);
        Ok(())
    }
}

/// Whether every test in the formula that the token meets `here` is also met at `next`.
fn survives(formula: &Formula, here: Place, next: Value) -> bool {
    match formula {
        Formula::In(unit, values) => {
            *unit != here.unit || !values.contains(here.value) || values.contains(next)
        }
        Formula::NotIn(unit, values) => {
            *unit != here.unit || values.contains(here.value) || !values.contains(next)
        }
        Formula::All(parts) | Formula::Any(parts) => parts.iter().all(|part| survives(part, here, next)),
    }
}
