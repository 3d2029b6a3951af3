//! What can hold when signals and answers may take any value, but each only one at a time.
//!
//! The answer has to be exact. Too generous, and the gate would count on a way out that does not exist;
//! too strict, and it would miss a way into trouble. So comparisons are decided in rational numbers.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_rational::BigRational;

use crate::{Atom, Comparison, Condition, SignalId};

impl Condition {
    /// The condition on the remaining atoms under which some signal values and answers make this one hold.
    pub fn for_some_values(&self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(*value),
            Self::Any(parts) => Self::any(parts.iter().map(Self::for_some_values)),
            Self::All(parts) => {
                Self::all(independent_groups(parts).map(|group| split(group, &mut Vec::new())))
            }
            other => split(other.clone(), &mut Vec::new()),
        }
    }

    /// Whether some signal values and answers make it hold. Any other atom counts as able to.
    pub fn can_hold(&self) -> bool {
        self.for_some_values() != Self::FALSE
    }
}

/// Gathers the parts of an `and` that share a signal or a question, so that the cases add up and do not multiply.
fn independent_groups(parts: &[Condition]) -> impl Iterator<Item = Condition> {
    #[derive(PartialEq)]
    enum Unknown<'a> {
        Signal(SignalId),
        Answer(&'a str),
    }
    let mut groups: Vec<(Vec<Unknown<'_>>, Vec<Condition>)> = Vec::new();
    let mut settled = Vec::new();
    for part in parts {
        let questions = part.atoms().filter_map(|atom| match atom {
            Atom::Confirmed(question) => Some(Unknown::Answer(question)),
            _ => None,
        });
        let mut unknowns: Vec<_> = part.signals().map(Unknown::Signal).chain(questions).collect();
        if unknowns.is_empty() {
            settled.push(part.clone());
            continue;
        }
        let linked: Vec<_> =
            groups.extract_if(.., |group| group.0.iter().any(|u| unknowns.contains(u))).collect();
        let mut members = vec![part.clone()];
        for (more_unknowns, more_members) in linked {
            unknowns.extend(more_unknowns);
            members.extend(more_members);
        }
        groups.push((unknowns, members));
    }
    settled.into_iter().chain(groups.into_iter().map(|group| Condition::all(group.1)))
}

/// Tries each way in which the first signal comparison or answer can turn out, given what is `assumed`.
fn split(condition: Condition, assumed: &mut Vec<Inequality>) -> Condition {
    let open = condition.atoms().find(|atom| matches!(atom, Atom::Signal(_) | Atom::Confirmed(_))).cloned();
    match open {
        None => condition,
        Some(Atom::Signal(chosen)) => {
            Condition::any([Ordering::Less, Ordering::Greater, Ordering::Equal].into_iter().map(|ordering| {
                let rest = condition.given(|atom| match atom {
                    Atom::Signal(other) if other.terms() == chosen.terms() => {
                        implied(&chosen, ordering, other)
                    }
                    _ => None,
                });
                let before = assumed.len();
                assumed.extend(Inequality::stating(&chosen, ordering));
                let possible = rest != Condition::FALSE && feasible(assumed.clone());
                let result = if possible { split(rest, assumed) } else { Condition::FALSE };
                assumed.truncate(before);
                result
            }))
        }
        Some(question) => Condition::any(
            [true, false]
                .into_iter()
                .map(|yes| split(condition.given(|atom| (*atom == question).then_some(yes)), assumed)),
        ),
    }
}

/// What a sum's side of `chosen`'s bound says about `other`, which compares the same sum.
fn implied(chosen: &Comparison, side: Ordering, other: &Comparison) -> Option<bool> {
    let bounds = chosen.bound().partial_cmp(&other.bound())?;
    (side.is_eq() || bounds.is_eq() || side == bounds).then(|| other.relation().admits(side.then(bounds)))
}

/// `Σ factor · signal < bound`, or `<=`.
#[derive(Clone, PartialEq)]
struct Inequality {
    factors: BTreeMap<SignalId, BigRational>,
    bound: BigRational,
    strict: bool,
}

impl Inequality {
    /// The inequalities that put a comparison's sum on one side of its bound, or on it.
    fn stating(comparison: &Comparison, side: Ordering) -> Vec<Self> {
        let signed = |sign: f64| Self {
            factors: comparison
                .terms()
                .iter()
                .map(|&(signal, factor)| (signal, decimal(sign * factor)))
                .collect(),
            bound: decimal(sign * comparison.bound()),
            strict: side.is_ne(),
        };
        match side {
            Ordering::Less => vec![signed(1.0)],
            Ordering::Greater => vec![signed(-1.0)],
            Ordering::Equal => vec![signed(1.0), signed(-1.0)],
        }
    }

    /// The sum of an upper and a lower bound on `signal`, weighted so that the signal cancels.
    fn cancel(upper: &Self, lower: &Self, signal: SignalId) -> Self {
        let weight = -&upper.factors[&signal] / &lower.factors[&signal];
        let mut factors = upper.factors.clone();
        for (&other, factor) in &lower.factors {
            *factors.entry(other).or_default() += factor * &weight;
        }
        factors.retain(|_, factor| *factor != BigRational::default());
        Self { factors, bound: &upper.bound + &lower.bound * weight, strict: upper.strict || lower.strict }
    }
}

/// Fourier–Motzkin elimination.
fn feasible(mut system: Vec<Inequality>) -> bool {
    let zero = BigRational::default();
    while let Some(signal) = system.iter().find_map(|row| row.factors.keys().next().copied()) {
        let involved = system.extract_if(.., |row| row.factors.contains_key(&signal));
        let (uppers, lowers): (Vec<_>, Vec<_>) = involved.partition(|row| row.factors[&signal] > zero);
        for upper in &uppers {
            for lower in &lowers {
                let row = Inequality::cancel(upper, lower, signal);
                if !system.contains(&row) {
                    system.push(row);
                }
            }
        }
    }
    system.iter().all(|row| if row.strict { row.bound > zero } else { row.bound >= zero })
}

/// The number that the user wrote: 0.1 is a tenth, not the nearest binary fraction.
fn decimal(number: f64) -> BigRational {
    let text = number.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}{fraction}/1{}", "0".repeat(fraction.len()))
        .parse()
        .expect("comparisons hold finite numbers")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::{Linear, Relation, ServiceId, State};

    use super::*;

    fn compare(signals: &[(u32, f64)], relation: Relation, bound: f64) -> Condition {
        let term = |&(signal, factor): &(u32, f64)| Linear::signal(SignalId(signal)).scaled(factor);
        let sum = signals.iter().map(term).fold(Linear::default(), Linear::plus);
        Atom::Signal(Comparison::new(sum, relation, Linear::number(bound)).unwrap()).into()
    }

    #[test]
    fn decimals_are_exact_across_signals() {
        let chain = |relation| {
            Condition::all([
                compare(&[(0, 1.0), (1, -1.0)], Relation::AtLeast, 0.1),
                compare(&[(1, 1.0), (2, -1.0)], Relation::AtLeast, 0.7),
                compare(&[(0, 1.0), (2, -1.0)], relation, 0.8),
            ])
        };
        assert!(chain(Relation::AtMost).can_hold());
        assert!(!chain(Relation::Less).can_hold());
    }

    #[test]
    fn states_remain_when_signals_go() {
        let idle = Condition::is(ServiceId(0), State::Idle);
        let (high, low) =
            (compare(&[(0, 1.0)], Relation::Greater, 90.0), compare(&[(0, 1.0)], Relation::Less, 5.0));
        let condition = Condition::all([high, Condition::any([low, idle.clone()])]);
        assert_eq!(condition.for_some_values().truth(|_| Some(false)), Some(false));
        assert_eq!(condition.for_some_values().truth(|_| Some(true)), Some(true));
    }

    fn conditions() -> impl Strategy<Value = Condition> {
        let sums = prop::sample::select(vec![
            vec![(0, 1.0)],
            vec![(1, 1.0)],
            vec![(0, 1.0), (1, -1.0)],
            vec![(1, -1.0)],
        ]);
        let atom = (sums, prop::sample::select(&Relation::ALL[..]), -1..=1_i32);
        atom.prop_map(|(sum, relation, bound)| compare(&sum, relation, bound.into())).prop_recursive(
            3,
            12,
            4,
            |inner| {
                prop_oneof![
                    3 => prop::collection::vec(inner.clone(), 2..5).prop_map(Condition::all),
                    1 => prop::collection::vec(inner.clone(), 2..3).prop_map(Condition::any),
                    1 => inner.prop_map(|condition| !condition),
                ]
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        /// Lines at whole numbers cut the plane into pieces that each hold a point of this grid.
        #[test]
        fn agrees_with_trying_every_value(condition in conditions()) {
            let grid = || (-14..=14).map(|quarter| f64::from(quarter) / 4.0);
            let holds = |values: [f64; 2]| condition.truth(|atom| match atom {
                Atom::Signal(comparison) => comparison.truth(|signal| Some(values[signal.index()])),
                _ => None,
            });
            let witness = grid().any(|a| grid().any(|b| holds([a, b]) == Some(true)));
            prop_assert_eq!(condition.can_hold(), witness);
        }
    }
}
