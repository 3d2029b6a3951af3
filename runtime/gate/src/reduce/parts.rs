//! What is left of a net, cut into parts that have nothing to do with each other and numbered without gaps.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use polgate_petri::{Formula, Marking, Net, Transition, TransitionId, Unit, UnitId, Value, Values};

use super::{NetView, units_of};
use crate::net::Watch;

/// A net of its own, and where its pieces are in the whole net.
#[derive(Default)]
pub(crate) struct Part {
    pub(crate) net: Net,
    /// By unit: the whole net's unit, and its value for each of this one's.
    pub(crate) units: Vec<(UnitId, Vec<Value>)>,
    /// By transition.
    pub(crate) transitions: Vec<TransitionId>,
    pub(crate) watched: Vec<(Watch, Formula)>,
}

impl Part {
    /// This part's share of a marking of the whole net, if it has all those places.
    pub(crate) fn share_of(&self, whole: &Marking) -> Option<Marking> {
        let value =
            |(unit, values): &(UnitId, Vec<Value>)| Some(values.binary_search(&whole[*unit]).ok()? as Value);
        self.units.iter().map(value).collect::<Option<_>>().map(Marking)
    }

    /// A value of one of its units, as the whole net has it.
    pub(crate) fn in_whole(&self, unit: UnitId, value: Value) -> Value {
        self.units[unit.0].1[value as usize]
    }
}

/// For each unit of the whole net that is in a part: that part, and the unit's number there.
type Homes = Vec<Option<(usize, UnitId)>>;

impl NetView<'_> {
    /// All that is left, as one net.
    pub(crate) fn remainder(&self) -> Net {
        self.cut([self.units().collect()]).swap_remove(0).net
    }

    /// The independent parts, the recipe's first. A unit that is down to one place is in none.
    pub(crate) fn parts(&self) -> Vec<Part> {
        let recipe: Vec<_> = self.units().filter(|&unit| self.role(unit).is_recipe()).collect();
        let varies = |unit: &UnitId| self.present[unit.0].len() > 1 || self.role(*unit).is_recipe();
        let mut groups = UnionFind::new(self.present.len());
        let mut tie = |units: Vec<UnitId>| {
            let units: Vec<_> = units.into_iter().filter(varies).collect();
            for pair in units.windows(2) {
                groups.union(pair[0].0, pair[1].0);
            }
        };
        self.transitions().for_each(|(_, transition)| tie(transition.support()));
        self.observed.iter().for_each(|condition| tie(units_of(condition).into_iter().collect()));
        self.whole.net.initial_within.iter().for_each(|set| tie(set.units().collect()));
        tie(recipe.clone());
        let mut members: IndexMap<_, Vec<_>> =
            recipe.iter().map(|unit| (groups.find_mut(unit.0), Vec::new())).collect();
        self.units()
            .filter(varies)
            .for_each(|unit| members.entry(groups.find_mut(unit.0)).or_default().push(unit));
        self.cut(members.into_values())
    }

    fn cut(&self, groups: impl IntoIterator<Item = Vec<UnitId>>) -> Vec<Part> {
        let mut homes: Homes = vec![None; self.present.len()];
        let mut parts = Vec::new();
        for units in groups {
            let mut part = Part { net: Net::new(&self.whole.net.name), ..Part::default() };
            for unit in units {
                let (whole, values) =
                    (&self.whole.net[unit], Vec::from_iter(self.present[unit.0].iter().copied()));
                let places = values.iter().map(|&value| whole.places[value as usize].clone()).collect();
                let initial = renumbered(self.initial(unit), &values);
                homes[unit.0] = Some((
                    parts.len(),
                    part.net.add_unit(Unit { name: whole.name.clone(), places, initial }),
                ));
                part.units.push((unit, values));
            }
            parts.push(part);
        }
        let home_of =
            |units: &mut dyn Iterator<Item = UnitId>| units.filter_map(|unit| Some(homes[unit.0]?.0)).next();
        for (id, transition) in self.transitions() {
            if let Some(home) = home_of(&mut transition.support().into_iter()) {
                let transition = self.moved_transition(transition, &homes, &parts[home]);
                parts[home].net.add_transition(transition);
                parts[home].transitions.push(id);
            }
        }
        for ((watch, _), condition) in self.whole.watched.iter().zip(&self.observed) {
            let part = &mut parts[home_of(&mut units_of(condition).into_iter()).unwrap_or(0)];
            part.watched.push((*watch, self.moved(condition, &homes, part)));
        }
        for set in &self.whole.net.initial_within {
            let part = &mut parts[home_of(&mut set.units()).unwrap_or(0)];
            let value = |unit: UnitId, value| {
                Some(part.units[homes[unit.0]?.1.0].1.binary_search(&value).ok()? as Value)
            };
            let set = set.translate(|unit| Some(homes[unit.0]?.1), value);
            part.net.initial_within.push(set);
        }
        parts
    }

    fn moved_transition(&self, transition: &Transition, homes: &Homes, part: &Part) -> Transition {
        let mut moved = Transition::new(&transition.name, self.moved(&transition.guard, homes, part));
        for effect in &transition.effects {
            if let Some((_, unit)) = homes[effect.unit.0]
                && let Ok(value) = part.units[unit.0].1.binary_search(&effect.value)
            {
                moved = moved.set_if(unit, value as Value, self.moved(&effect.when, homes, part));
            }
        }
        moved
    }

    fn moved(&self, formula: &Formula, homes: &Homes, part: &Part) -> Formula {
        formula.substitute(&mut |unit, values| match homes[unit.0] {
            Some((_, unit)) => Formula::is(unit, renumbered(values, &part.units[unit.0].1)),
            None => self.present[unit.0].iter().any(|&only| values.contains(only)).into(),
        })
    }
}

fn renumbered(values: &Values, left: &[Value]) -> Values {
    values.iter().filter_map(|value| Some(left.binary_search(&value).ok()? as Value)).collect()
}
