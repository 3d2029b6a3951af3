//! The one place where a proposal is justified, and then applied.
//!
//! Each kind of proposal keeps two things: which observed conditions some reachable marking meets, and whether every
//! reachable marking can still reach one in which the recipe has finished. The verdict hangs on nothing else.

use std::collections::BTreeSet;

use polgate_model::StateTest;
use polgate_petri::{Formula, TransitionId, UnitId, Values};

use super::view::{reads, units_of};
use super::{NetView, Place, Proposal};
use crate::net::{Cause, Role, places};

/// Why the checker does not accept a proposal. The net is then left as it was.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// It names something that the net does not have, or no longer has.
    #[error("the net has no such {0}")]
    Absent(&'static str),
    /// A place that is said to be dead may not be.
    #[error("it cannot be shown that {0} is never marked")]
    MayBeMarked(String),
    /// A transition that is said to be dead may not be.
    #[error("it cannot be shown that {0} never fires")]
    MayFire(String),
    /// The verdict reads this.
    #[error("the verdict depends on {0}")]
    Observed(String),
    /// Something that stays reads this.
    #[error("{reader} depends on {read}")]
    Read {
        /// The transition.
        reader: String,
        /// The unit or the place.
        read: String,
    },
    /// A place to be fused has no transition that only moves its token on.
    #[error("no transition leaves {0} that needs nothing else and does nothing else")]
    NoPlainWayOn(String),
    /// The beginning stands in the way.
    #[error("{0} may be marked at the beginning")]
    Initial(String),
    /// A unit that is to be freed is no signal condition.
    #[error("{0} is not a signal condition")]
    NotASignal(String),
    /// Unchecked knowledge from a rule that is not granted it.
    #[error("it cannot be checked that a state is never entered, and the rule is not granted `assumptions`")]
    NotTrusted,
    /// Unchecked knowledge that the rule did not state when it was first asked.
    #[error("what is assumed must be proposed for the unreduced net")]
    TooLate,
}

impl NetView<'_> {
    pub(super) fn justify_and_apply(&mut self, proposal: &Proposal) -> Result<(), Rejection> {
        match proposal {
            Proposal::RemovePlaces(places) => self.remove_places(places),
            Proposal::RemoveTransitions(transitions) => self.remove_transitions(transitions),
            Proposal::DropUnits(units) => self.drop_units(&units.iter().copied().collect()),
            Proposal::Fuse(place) => self.fuse(*place),
            Proposal::FreeSignal(unit) => self.free_signal(*unit),
            Proposal::NeverEnters { test, .. } => self.check_knowledge(*test).and(Err(Rejection::TooLate)),
        }
    }

    /// What little can be checked of "never enters": that there is such a state, and the batch does not begin in it.
    pub(super) fn check_knowledge(&self, test: StateTest) -> Result<(), Rejection> {
        let service = self.plant().services.get(test.service.index()).ok_or(Rejection::Absent("service"))?;
        if test.procedure.is_some_and(|named| named.index() >= service.procedures.len()) {
            return Err(Rejection::Absent("procedure"));
        }
        let unit = places::unit_of(test.service);
        let begun = self.whole.net[unit].initial.iter().find(|&value| test.matches(places::state_at(value)));
        begun.map_or(Ok(()), |value| Err(Rejection::Initial(self.place_name(Place { unit, value }))))
    }

    pub(super) fn check_place(&self, place: Place) -> Result<(), Rejection> {
        let is_present = self.present.get(place.unit.0).is_some_and(|left| left.contains(&place.value));
        if is_present { Ok(()) } else { Err(Rejection::Absent("place")) }
    }

    /// A place that no reachable marking has makes no difference to any of them.
    fn remove_places(&mut self, places: &[Place]) -> Result<(), Rejection> {
        for &place in places {
            self.check_place(place)?;
            if self.can_be_marked(place) {
                return Err(Rejection::MayBeMarked(self.place_name(place)));
            }
        }
        for place in places {
            self.present[place.unit.0].remove(&place.value);
            self.untidy.insert(place.unit);
        }
        Ok(())
    }

    /// Nor does a transition that no reachable marking enables.
    fn remove_transitions(&mut self, transitions: &[TransitionId]) -> Result<(), Rejection> {
        for &id in transitions {
            let transition =
                self.transitions.get(id.0).and_then(Option::as_ref).ok_or(Rejection::Absent("transition"))?;
            if self.can_fire(id) {
                return Err(Rejection::MayFire(transition.name.clone()));
            }
        }
        transitions.iter().for_each(|id| self.transitions[id.0] = None);
        Ok(())
    }

    /// If neither an observed condition nor a change to another unit reads these units, then the other units
    /// move exactly as before without them.
    fn drop_units(&mut self, units: &BTreeSet<UnitId>) -> Result<(), Rejection> {
        for &unit in units {
            if !self.has_unit(unit) {
                return Err(Rejection::Absent("unit"));
            }
            if self.is_observed(unit) {
                return Err(Rejection::Observed(self.unit_name(unit).to_owned()));
            }
        }
        let users: BTreeSet<_> =
            units.iter().flat_map(|&unit| self.transitions_of(unit)).map(|user| user.0).collect();
        for transition in users.iter().filter_map(|id| self.transitions[id.0].as_ref()) {
            let staying = transition.effects.iter().filter(|effect| !units.contains(&effect.unit));
            let mut conditions: Vec<_> = staying.map(|effect| &effect.when).collect();
            conditions.extend((!conditions.is_empty()).then_some(&transition.guard));
            if let Some(unit) = conditions.into_iter().flat_map(units_of).find(|unit| units.contains(unit)) {
                return Err(Rejection::Read {
                    reader: transition.name.clone(),
                    read: self.unit_name(unit).to_owned(),
                });
            }
        }
        for id in users {
            self.transitions[id.0].take_if(|transition| {
                transition.effects.retain(|effect| !units.contains(&effect.unit));
                transition.effects.is_empty()
            });
        }
        units.iter().for_each(|unit| self.present[unit.0].clear());
        Ok(())
    }

    /// A signal condition can change just before any move, and only guards read it. So a transition can fire
    /// exactly if one of the two values meets its guard.
    fn free_signal(&mut self, unit: UnitId) -> Result<(), Rejection> {
        if !self.has_unit(unit) {
            return Err(Rejection::Absent("unit"));
        }
        if *self.role(unit) != Role::Signal {
            return Err(Rejection::NotASignal(self.unit_name(unit).to_owned()));
        }
        for &id in &self.users[unit.0].transitions {
            if self.whole.causes[id.0] == Cause::Signal {
                self.transitions[id.0] = None;
            } else if let Some(transition) = &mut self.transitions[id.0] {
                transition.guard = for_either_value(&transition.guard, unit);
            }
        }
        self.present[unit.0].clear();
        Ok(())
    }
}

/// The formula that holds where one of a flag's two values makes `formula` hold.
fn for_either_value(formula: &Formula, flag: UnitId) -> Formula {
    let Formula::Any(alternatives) = formula else {
        let (reading, mut others): (Vec<_>, Vec<_>) =
            formula.conjuncts().iter().cloned().partition(|part| reads(part, flag));
        others.push(match reading.as_slice() {
            [alone @ Formula::Any(_)] => for_either_value(alone, flag),
            _ => {
                let reading = Formula::all(reading);
                Formula::any([0, 1].map(|value| given(&reading, Place { unit: flag, value })))
            }
        });
        return Formula::all(others);
    };
    Formula::any(alternatives.iter().map(|alternative| for_either_value(alternative, flag)))
}

/// What is left of a formula while a place is marked.
pub(super) fn given(formula: &Formula, place: Place) -> Formula {
    formula.substitute(&mut |unit, values: &Values| {
        if unit == place.unit {
            values.contains(place.value).into()
        } else {
            Formula::is(unit, values.clone())
        }
    })
}
