//! From a compact net to a plain one: a copy of each transition for each way in which it can fire.

use std::collections::BTreeMap;

use polgate_text::printable;

use super::{ArcKind, Place, PlainNet, PlainTransition, PlainUnit};
use crate::{Formula, Net, Transition, UnitId, Value, Values};

/// Why a net has no plain form.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FlattenError {
    /// The copies are too many.
    #[error("with the copies of {}, the plain net would have more than {limit} transitions", printable(.transition))]
    TooManyCopies {
        /// The transition at which the limit was passed.
        transition: String,
        /// The limit.
        limit: usize,
    },
    /// A plain net has one initial marking.
    #[error("the net does not have exactly one initial marking")]
    NoSingleBeginning,
}

/// One way to fire: the values that it needs, and those that it gives.
#[derive(Clone, Default)]
struct Case {
    needs: BTreeMap<UnitId, Values>,
    gives: BTreeMap<UnitId, Value>,
}

impl Net {
    /// The plain net with the same reachable markings, if it has at most `max_transitions`.
    ///
    /// A transition with one copy keeps its name, and several are numbered. One whose guard contradicts
    /// itself has none.
    pub fn flatten(&self, max_transitions: usize) -> Result<PlainNet, FlattenError> {
        let initial = self.initial_marking().ok_or(FlattenError::NoSingleBeginning)?;
        let mut plain = PlainNet { name: self.name.clone(), ..PlainNet::default() };
        let mut place_of = Vec::new();
        for (unit, &begins) in self.units.iter().zip(&initial.0) {
            let mut add = |(name, value): (&Option<String>, Value)| {
                plain.places.push(Place { name: name.clone()?, marked: value == begins });
                Some(plain.places.len() - 1)
            };
            let places: Vec<_> = unit.places.iter().zip(0..).map(&mut add).collect();
            plain.units.push(PlainUnit {
                name: unit.name.clone(),
                places: places.iter().flatten().copied().collect(),
            });
            place_of.push(places);
        }
        for transition in &self.transitions {
            let copier =
                Copier { net: self, place_of: &place_of, room: max_transitions - plain.transitions.len() };
            let copies = copier.copies(transition).ok_or_else(|| FlattenError::TooManyCopies {
                transition: transition.name.clone(),
                limit: max_transitions,
            })?;
            let numbered = copies.len() > 1;
            plain.transitions.extend(copies.into_iter().zip(1..).map(|(arcs, n): (_, usize)| {
                PlainTransition {
                    name: if numbered { format!("{}_{n}", transition.name) } else { transition.name.clone() },
                    arcs,
                }
            }));
        }
        Ok(plain)
    }
}

/// Its methods give `None` when there is no room for the copies.
struct Copier<'a> {
    net: &'a Net,
    place_of: &'a [Vec<Option<usize>>],
    room: usize,
}

impl Copier<'_> {
    fn copies(&self, transition: &Transition) -> Option<Vec<Vec<(ArcKind, usize)>>> {
        let mut cases = self.restrict(vec![Case::default()], &transition.guard)?;
        for effect in &transition.effects {
            let passed = self.restrict(cases.clone(), &!effect.when.clone())?;
            cases = self.restrict(cases, &effect.when)?;
            for case in &mut cases {
                case.gives.insert(effect.unit, effect.value);
            }
            cases = self.fit(cases, passed)?;
        }
        let mut copies = Vec::new();
        for case in cases {
            copies = self.fit(copies, self.arcs(case)?)?;
        }
        copies.sort();
        copies.dedup();
        Some(copies)
    }

    fn fit<T>(&self, mut some: Vec<T>, more: Vec<T>) -> Option<Vec<T>> {
        some.extend(more);
        (some.len() <= self.room).then_some(some)
    }

    /// The cases, split so that `formula` holds in each.
    fn restrict(&self, mut cases: Vec<Case>, formula: &Formula) -> Option<Vec<Case>> {
        let (unit, allowed) = match formula {
            Formula::In(unit, values) => (*unit, values.clone()),
            Formula::NotIn(unit, values) => (*unit, values.complement(self.net[*unit].size())),
            Formula::All(parts) => {
                // The plain tests go first, so that they rule alternatives out before those multiply.
                let (choices, tests): (Vec<_>, Vec<_>) =
                    parts.iter().partition(|part| matches!(part, Formula::Any(_)));
                return tests
                    .into_iter()
                    .chain(choices)
                    .try_fold(cases, |cases, part| self.restrict(cases, part));
            }
            Formula::Any(parts) => {
                let (settled, open): (Vec<_>, Vec<_>) =
                    cases.into_iter().partition(|case| case.implies(formula));
                return parts
                    .iter()
                    .try_fold(settled, |all, part| self.fit(all, self.restrict(open.clone(), part)?));
            }
        };
        cases.retain_mut(|case| {
            let values = case.needs.entry(unit).or_insert_with(|| allowed.clone());
            *values = values.intersection(&allowed);
            !values.is_empty()
        });
        Some(cases)
    }

    /// The arcs of each copy that a case needs.
    fn arcs(&self, mut case: Case) -> Option<Vec<Vec<(ArcKind, usize)>>> {
        for &unit in case.gives.keys() {
            case.needs.entry(unit).or_insert_with(|| (0..self.net[unit].size()).collect());
        }
        let mut copies = vec![Vec::new()];
        for (&unit, values) in &case.needs {
            let ways = self.ways(unit, values, case.gives.get(&unit).copied());
            if copies.len() * ways.len() > self.room {
                return None;
            }
            match &ways[..] {
                [way] => copies.iter_mut().for_each(|arcs| arcs.extend(way)),
                _ => {
                    copies = copies
                        .iter()
                        .flat_map(|arcs| ways.iter().map(move |way| [&arcs[..], way].concat()))
                        .collect()
                }
            }
        }
        copies.iter_mut().for_each(|arcs| arcs.sort_unstable());
        Some(copies)
    }

    /// The ways to need one of `values` of a unit, and to give it the value `to`.
    fn ways(&self, unit: UnitId, values: &Values, to: Option<Value>) -> Vec<Vec<(ArcKind, usize)>> {
        let places = &self.place_of[unit.0];
        let place = |value: Value| places[value as usize];
        let others: Option<Vec<_>> = values.complement(places.len() as Value).iter().map(place).collect();
        let inhibit = |places: &mut dyn Iterator<Item = usize>| {
            places.map(|place| (ArcKind::Inhibitor, place)).collect()
        };
        // Copies multiply with those of every other unit, so they are worth several inhibitor arcs each.
        let fewer = |inhibitors| inhibitors == 0 || values.len() > 1 && inhibitors < 4 * values.len();
        if let Some(others) = others.filter(|others| to.is_none() && fewer(others.len())) {
            return vec![inhibit(&mut others.into_iter())];
        }
        let way = |from: Value| {
            let moves_to = to.filter(|&to| to != from);
            let mut arcs: Vec<_> = match place(from) {
                Some(place) => vec![(if moves_to.is_some() { ArcKind::Input } else { ArcKind::Test }, place)],
                None => inhibit(&mut places.iter().flatten().copied()),
            };
            arcs.extend(moves_to.and_then(place).map(|place| (ArcKind::Output, place)));
            arcs
        };
        values.iter().map(way).collect()
    }
}

impl Case {
    /// Whether the formula plainly holds wherever the case does.
    fn implies(&self, formula: &Formula) -> bool {
        let always = |unit, test: &dyn Fn(Value) -> bool| {
            self.needs.get(unit).is_some_and(|needed| needed.iter().all(test))
        };
        match formula {
            Formula::In(unit, values) => always(unit, &|value| values.contains(value)),
            Formula::NotIn(unit, values) => always(unit, &|value| !values.contains(value)),
            Formula::All(parts) => parts.iter().all(|part| self.implies(part)),
            Formula::Any(parts) => parts.iter().any(|part| self.implies(part)),
        }
    }
}
