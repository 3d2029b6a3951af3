//! Values for signals that nothing else drives, chosen so that recipes can go on.
//!
//! No trip may fire. Within that, each interlock and each wanted condition should hold, and no signal should
//! set a force off. Signals stay steady where one set of values does all that; where conditions exclude each
//! other, their signals take turns between sets.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use polgate_model::{Atom, Comparison, Condition, Plant, Rule, SignalId, ValueKind};

/// How many values one condition may try. This is a search for good defaults, not a proof.
const EFFORT: u32 = 400;

type Values = BTreeMap<SignalId, f64>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Wish {
    Always,
    Sometime,
    IfPossible,
}

#[derive(Debug, Clone)]
pub(crate) struct Schedule {
    /// For each group of signals that share conditions, its sets of values.
    groups: Vec<Vec<Values>>,
    /// The signals that are in those sets.
    driven: BTreeSet<SignalId>,
    /// Whether any group has sets that differ.
    varies: bool,
    /// The signals that show other values than their first set's, until the first turn.
    owed: BTreeSet<SignalId>,
    period: Duration,
    turns: u32,
}

impl Schedule {
    pub fn new(plant: &Plant, wanted: &[Condition], period: Duration) -> Self {
        let triggers = plant.signal_triggers().map(|(entry, when)| {
            (if plant[entry].is_trip() { Wish::Always } else { Wish::IfPossible }, !when.clone())
        });
        let interlocks = plant.dependencies.iter().filter_map(|dependency| match &dependency.rule {
            Rule::Enable(when) => Some(when.clone()),
            Rule::Disable(when) => Some(!when.clone()),
            _ => None,
        });
        let wishes =
            interlocks.chain(wanted.iter().cloned()).map(|when| (Wish::Sometime, when)).chain(triggers);
        let wishes = wishes.filter_map(|(wish, when)| Some((wish, on_signals(&when, true)?)));
        let groups: Vec<_> = groups(wishes).iter().map(|group| sets(plant, group)).collect();
        let driven = groups.iter().flatten().flat_map(Values::keys).copied().collect();
        Self { varies: varies(&groups), groups, driven, owed: BTreeSet::new(), period, turns: 0 }
    }

    /// The values of the present turn.
    pub fn values(&self) -> Vec<(SignalId, f64)> {
        let sets = self.groups.iter().map(|sets| &sets[self.turns as usize % sets.len()]);
        sets.flatten().map(|(&signal, &value)| (signal, value)).collect()
    }

    pub fn next_turn(&self) -> Option<Duration> {
        self.period.checked_mul(self.turns.checked_add(1)?).filter(|_| self.varies || !self.owed.is_empty())
    }

    pub fn turn(&mut self) -> Vec<(SignalId, f64)> {
        self.turns += 1;
        self.owed.clear();
        self.values()
    }

    /// Sees to it that a signal, which shows another value now, gets one from here at the next turn.
    pub fn owe_turn(&mut self, signal: SignalId) {
        self.owed.extend(self.driven.get(&signal));
    }

    /// Gives a signal up to someone who sets it.
    pub fn leave_alone(&mut self, signal: SignalId) {
        self.owed.remove(&signal);
        if self.driven.remove(&signal) {
            self.groups.iter_mut().flatten().for_each(|set| _ = set.remove(&signal));
            self.varies = varies(&self.groups);
        }
    }
}

fn varies(groups: &[Vec<Values>]) -> bool {
    groups.iter().any(|sets| sets[1..].iter().any(|set| *set != sets[0]))
}

/// What a condition, or its opposite, asks of the signals, whatever the services do; `None` if nothing.
fn on_signals(condition: &Condition, positive: bool) -> Option<Condition> {
    match condition {
        Condition::Atom(Atom::Signal(_)) => {
            Some(if positive { condition.clone() } else { !condition.clone() })
        }
        Condition::Atom(_) | Condition::Constant(_) => None,
        Condition::Not(inner) => on_signals(inner, !positive),
        Condition::All(parts) | Condition::Any(parts) => {
            let parts: Vec<_> = parts.iter().filter_map(|part| on_signals(part, positive)).collect();
            let is_all = matches!(condition, Condition::All(_)) == positive;
            (!parts.is_empty()).then(|| if is_all { Condition::all(parts) } else { Condition::any(parts) })
        }
    }
}

/// Gathers the wishes that share signals, each group in the order given.
fn groups(wishes: impl Iterator<Item = (Wish, Condition)>) -> Vec<Vec<(Wish, Condition)>> {
    let mut groups: Vec<(BTreeSet<SignalId>, BTreeMap<usize, _>)> = Vec::new();
    for (order, wish) in wishes.enumerate() {
        let mut signals: BTreeSet<_> = wish.1.signals().collect();
        let mut members = BTreeMap::from([(order, wish)]);
        for (more_signals, more_members) in
            groups.extract_if(.., |group| !group.0.is_disjoint(&signals)).collect::<Vec<_>>()
        {
            signals.extend(more_signals);
            members.extend(more_members);
        }
        groups.push((signals, members));
    }
    groups.into_iter().map(|group| group.1.into_values().collect()).collect()
}

/// Sets of values, until each wish that can be met is met by one. There is at least one.
fn sets(plant: &Plant, group: &[(Wish, Condition)]) -> Vec<Values> {
    let of = |kind| group.iter().filter(move |wish| wish.0 == kind).map(|wish| &wish.1);
    let mut values: Values =
        group.iter().flat_map(|wish| wish.1.signals()).map(|signal| (signal, 0.0)).collect();
    let mut unmet: Vec<_> = of(Wish::Sometime).collect();
    let mut sets = Vec::new();
    loop {
        let mut met = Vec::new();
        let in_order = of(Wish::Always)
            .chain(unmet.iter().copied())
            .chain(of(Wish::Sometime))
            .chain(of(Wish::IfPossible));
        for condition in in_order {
            if !met.contains(&condition) {
                met.push(condition);
                let mut search = Search {
                    plant,
                    conditions: &met,
                    values: &mut values,
                    fixed: Vec::new(),
                    effort: EFFORT,
                };
                if !search.repair() {
                    met.pop();
                }
            }
        }
        let before = unmet.len();
        unmet.retain(|condition| !holds(condition, &values));
        if unmet.len() < before || sets.is_empty() {
            sets.push(values.clone());
        }
        if unmet.is_empty() || unmet.len() == before {
            return sets;
        }
    }
}

fn holds(condition: &Condition, values: &Values) -> bool {
    let truth = |atom: &Atom| comparison(atom)?.truth(|signal| values.get(&signal).copied());
    condition.truth(truth) == Some(true)
}

fn comparison(atom: &Atom) -> Option<&Comparison> {
    if let Atom::Signal(comparison) = atom { Some(comparison) } else { None }
}

/// The signals that keep a condition from holding.
fn culprits(condition: &Condition, values: &Values) -> BTreeSet<SignalId> {
    match condition {
        _ if holds(condition, values) => BTreeSet::new(),
        Condition::All(parts) => parts
            .iter()
            .find(|part| !holds(part, values))
            .map(|part| culprits(part, values))
            .unwrap_or_default(),
        Condition::Any(parts) => parts.iter().flat_map(|part| culprits(part, values)).collect(),
        literal => literal.signals().collect(),
    }
}

struct Search<'a> {
    plant: &'a Plant,
    conditions: &'a [&'a Condition],
    values: &'a mut Values,
    /// The signals that this branch has changed, and so leaves as they are.
    fixed: Vec<SignalId>,
    effort: u32,
}

impl Search<'_> {
    /// Changes one signal after another until all conditions hold. On failure the values are as before.
    fn repair(&mut self) -> bool {
        let Some(broken) = self.conditions.iter().find(|condition| !holds(condition, self.values)) else {
            return true;
        };
        let mut steps = Vec::new();
        for signal in culprits(broken, self.values).into_iter().filter(|signal| !self.fixed.contains(signal))
        {
            let mut tried = self.values.clone();
            for value in self.candidates(signal) {
                tried.insert(signal, value);
                let wrong = self.conditions.iter().filter(|condition| !holds(condition, &tried)).count();
                let helps = culprits(broken, &tried) != culprits(broken, self.values);
                steps.extend(helps.then_some((wrong, signal, value)));
            }
        }
        steps.sort_by_key(|step| step.0);
        for (_, signal, value) in steps {
            let Some(effort) = self.effort.checked_sub(1) else { return false };
            self.effort = effort;
            let before = self.values.insert(signal, value);
            self.fixed.push(signal);
            if self.repair() {
                return true;
            }
            self.fixed.pop();
            self.values.extend(before.map(|before| (signal, before)));
        }
        false
    }

    /// A value from each stretch between the points where a comparison turns, then some beside them, then the points.
    fn candidates(&self, signal: SignalId) -> Vec<f64> {
        let turning_point = |comparison: &Comparison| {
            let &(_, factor) = comparison.terms().iter().find(|term| term.0 == signal)?;
            let others = comparison.terms().iter().filter(|term| term.0 != signal);
            Some(
                (comparison.bound()
                    - others.map(|&(other, factor)| factor * self.values[&other]).sum::<f64>())
                    / factor,
            )
        };
        let comparisons =
            self.conditions.iter().flat_map(|condition| condition.atoms().filter_map(comparison));
        let mut points: Vec<_> = comparisons.filter_map(turning_point).collect();
        points.sort_by(f64::total_cmp);
        points.dedup();
        let margin = |point: f64| if point == 0.0 { 1.0 } else { point.abs() / 2.0 };
        let between = points.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let beyond = [
            points.last().map(|&last| last + margin(last)),
            points.first().map(|&first| first - margin(first)),
        ];
        // Just beside a point is where the other signals' bounds most likely leave room.
        let beside = [0.05, -0.05, 1e-4, -1e-4]
            .into_iter()
            .flat_map(|by| points.iter().map(move |&point| point + by * margin(point)));
        let all = between.chain(beyond.into_iter().flatten()).chain(beside).chain(points.iter().copied());
        match self.plant[signal].kind {
            ValueKind::Binary => vec![0.0, 1.0],
            ValueKind::Integer => all.flat_map(|value| [value.ceil(), value.floor()]).collect(),
            // As a Float on the wire will show it.
            _ => all
                .filter_map(|value| (value as f32).to_string().parse::<f64>().ok())
                .filter(|value| value.is_finite())
                .collect(),
        }
    }
}
