//! Signal conditions change freely, but within one move a signal has one value.
//!
//! Each condition is a unit that knows nothing of the others. So where a guard tests two that share a signal,
//! such as `L > 90` and `L < 5`, it also gets the exact condition on the states under which it can hold.

use std::time::Duration;

use polgate_model::{Atom, Condition};
use polgate_petri::{Formula, UnitId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Signals {
    units: FxHashMap<String, UnitId>,
    conditions: FxHashMap<UnitId, Condition>,
}

impl Signals {
    pub(super) fn named(&self, name: &str) -> Option<UnitId> {
        self.units.get(name).copied()
    }

    pub(super) fn add(&mut self, name: String, unit: UnitId, condition: Condition) {
        self.units.insert(name, unit);
        self.conditions.insert(unit, condition);
    }

    pub(super) fn are_read_by(&self, formula: &Formula) -> bool {
        let mut found = false;
        formula.for_each_test(&mut |unit, _| found |= self.conditions.contains_key(&unit));
        found
    }

    /// The guard, narrowed if its signal tests cannot turn out independently.
    pub(super) fn made_exact(&self, guard: Formula) -> Formula {
        let (mut signals, mut questions, mut entangled) = (FxHashSet::default(), FxHashSet::default(), false);
        guard.for_each_test(&mut |unit, _| {
            let Some(condition) = self.conditions.get(&unit) else { return };
            for signal in condition.signals().collect::<FxHashSet<_>>() {
                entangled |= !signals.insert(signal);
            }
            for atom in condition.atoms() {
                entangled |= matches!(atom, Atom::Confirmed(question) if !questions.insert(question));
            }
        });
        if entangled { Formula::all([self.for_some_values(&guard), guard]) } else { guard }
    }

    /// The condition on the other units under which some signal values make the formula hold.
    pub(super) fn for_some_values(&self, formula: &Formula) -> Formula {
        if !self.are_read_by(formula) {
            return formula.clone();
        }
        let mut others = Vec::new();
        let solved = self.to_condition(formula, &mut others).for_some_values();
        to_formula(&solved, &|atom| match atom {
            Atom::After(at) => others[at.as_secs() as usize].clone(),
            _ => unreachable!("the solver leaves no signal and no answer"),
        })
    }

    /// The solver leaves timers alone, so a timer can stand in for each part that reads no signal.
    fn to_condition<'f>(&self, formula: &'f Formula, others: &mut Vec<&'f Formula>) -> Condition {
        if !self.are_read_by(formula) {
            others.push(formula);
            return Atom::After(Duration::from_secs(others.len() as u64 - 1)).into();
        }
        match formula {
            Formula::In(unit, values) | Formula::NotIn(unit, values) => {
                let condition = self.conditions[unit].clone();
                if matches!(formula, Formula::In(..)) == values.contains(1) { condition } else { !condition }
            }
            Formula::All(parts) => Condition::all(parts.iter().map(|part| self.to_condition(part, others))),
            Formula::Any(parts) => Condition::any(parts.iter().map(|part| self.to_condition(part, others))),
        }
    }
}

pub(super) fn to_formula(condition: &Condition, of_atom: &dyn Fn(&Atom) -> Formula) -> Formula {
    match condition {
        Condition::Constant(value) => (*value).into(),
        Condition::Atom(atom) => of_atom(atom),
        Condition::Not(inner) => !to_formula(inner, of_atom),
        Condition::All(parts) => Formula::all(parts.iter().map(|part| to_formula(part, of_atom))),
        Condition::Any(parts) => Formula::any(parts.iter().map(|part| to_formula(part, of_atom))),
    }
}
