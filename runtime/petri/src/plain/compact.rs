//! From a plain net to a compact one, with the proof that the two behave alike.
//!
//! The compact net holds a transition back where it would put a second token in a unit. If no reachable
//! marking does hold one back, the units are true and the plain net is safe.

use std::collections::BTreeMap;

use polgate_text::printable;

use super::{ArcKind, PlainNet, PlainTransition, PlainUnit, infer};
use crate::{Analysis, Budget, Formula, Net, OutOfBudget, Space, Transition, Unit, UnitId, Value};

/// A net can put a second token on a place.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the net is not safe: {} can put a second token on {}", printable(.transition), printable(.place))]
#[non_exhaustive]
pub struct NotSafe {
    /// The transition that can.
    pub transition: String,
    /// The place.
    pub place: String,
}

impl PlainNet {
    /// The compact form of the net, which has the same transitions in the same positions, and its analysis.
    ///
    /// The net's own units are used if they prove true; otherwise units are inferred from its arcs.
    pub fn analyze(&self, budget: &Budget) -> Result<(Net, Analysis), NotSafe> {
        let mut claimed = self.units_are_plausible();
        loop {
            let units = if claimed { self.units.clone() } else { infer::units(self) };
            let compact = Compact::new(self, &units);
            let analysis = match compact.check(budget) {
                Ok(Finding::Safe(mut space)) => space.analyze(),
                Ok(Finding::SecondToken(not_safe)) => return Err(not_safe),
                Ok(Finding::FalseUnit) => {
                    assert!(std::mem::take(&mut claimed), "inferred units hold by the net's structure");
                    continue;
                }
                Err(reason) => reason.into(),
            };
            return Ok((compact.net, analysis));
        }
    }

    /// Whether there are units, apart from each other, that each begin with at most one token.
    fn units_are_plausible(&self) -> bool {
        let mut taken = vec![false; self.places.len()];
        let mut places = self.units.iter().flat_map(|unit| &unit.places);
        let tokens =
            |unit: &PlainUnit| unit.places.iter().filter(|&&place| self.places[place].marked).count();
        !self.units.is_empty()
            && places.all(|&place| !std::mem::replace(&mut taken[place], true))
            && self.units.iter().all(|unit| tokens(unit) <= 1)
    }
}

enum Finding<'n> {
    Safe(Box<Space<'n>>),
    SecondToken(NotSafe),
    FalseUnit,
}

struct Compact<'p> {
    plain: &'p PlainNet,
    net: Net,
    /// The unit and value of each place. Value 0 is a unit without a token.
    homes: Vec<(UnitId, Value)>,
    /// For each transition, where the plain net enables it and the compact one does not.
    held_back: Vec<Formula>,
}

impl<'p> Compact<'p> {
    fn new(plain: &'p PlainNet, units: &[PlainUnit]) -> Self {
        let mut net = Net::new(&plain.name);
        let mut homes = vec![None; plain.places.len()];
        for PlainUnit { name, places } in units.iter().filter(|unit| !unit.places.is_empty()) {
            let names = places.iter().map(|&place| Some(plain.places[place].name.clone()));
            let marked = places.iter().zip(1..).find(|&(&place, _)| plain.places[place].marked);
            let initial = marked.map_or(0, |(_, value): (_, Value)| value).into();
            let unit = net.add_unit(Unit {
                name: name.clone(),
                places: [None].into_iter().chain(names).collect(),
                initial,
            });
            places.iter().zip(1..).for_each(|(&place, value)| homes[place] = Some((unit, value)));
        }
        let homes = (homes.into_iter().zip(&plain.places))
            .map(|(home, place)| {
                home.unwrap_or_else(|| (net.add_unit(Unit::flag(&place.name, place.marked)), 1))
            })
            .collect();
        let mut compact = Self { plain, net, homes, held_back: Vec::new() };
        plain.transitions.iter().for_each(|transition| compact.add(transition));
        compact
    }

    fn marked(&self, place: usize) -> Formula {
        Formula::is(self.homes[place].0, self.homes[place].1)
    }

    fn enabled(&self, transition: &PlainTransition) -> Formula {
        Formula::all(transition.arcs.iter().map(|&(kind, place)| match kind {
            ArcKind::Input | ArcKind::Test => self.marked(place),
            ArcKind::Inhibitor => !self.marked(place),
            ArcKind::Output => Formula::TRUE,
        }))
    }

    fn add(&mut self, plain: &PlainTransition) {
        let mut after: BTreeMap<_, _> =
            plain.places(ArcKind::Input).map(|place| (self.homes[place].0, 0)).collect();
        let room = Formula::all(plain.places(ArcKind::Output).map(|place| {
            let (unit, value) = self.homes[place];
            after.insert(unit, value).map_or(Formula::is(unit, 0), |before| (before == 0).into())
        }));
        let enabled = self.enabled(plain);
        self.held_back.push(Formula::all([enabled.clone(), !room.clone()]));
        let transition = Transition::new(&plain.name, Formula::all([enabled, room]));
        self.net.add_transition(
            after.into_iter().fold(transition, |so_far, (unit, value)| so_far.set(unit, value)),
        );
    }

    fn check(&self, budget: &Budget) -> Result<Finding<'_>, OutOfBudget> {
        let mut space = Box::new(Space::explore(&self.net, budget)?);
        let reachable = space.reachable();
        let held_back = space.holds_somewhere(reachable, &self.held_back)?;
        let Some(at) = held_back.iter().position(|&held| held) else { return Ok(Finding::Safe(space)) };
        let transition = &self.plain.transitions[at];
        for place in transition.places(ArcKind::Output) {
            let doubles = Formula::all([self.enabled(transition), self.marked(place)]);
            if !transition.arcs.contains(&(ArcKind::Input, place))
                && space.holds_somewhere(reachable, [&doubles])?[0]
            {
                let place = self.plain.places[place].name.clone();
                return Ok(Finding::SecondToken(NotSafe { transition: transition.name.clone(), place }));
            }
        }
        Ok(Finding::FalseUnit)
    }
}
