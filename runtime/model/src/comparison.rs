//! Arithmetic on signals. It is linear, because then the gate can decide exactly what can hold.

use std::cmp::Ordering;

use crate::SignalId;
use crate::unit::{tidy, tidy_sum};

/// A sum of signals, each times a factor, plus a constant.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Linear {
    /// Sorted by signal, each signal once, no factor zero.
    terms: Vec<(SignalId, f64)>,
    constant: f64,
}

impl Linear {
    /// A constant.
    pub fn number(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    /// A signal's value.
    pub fn signal(signal: SignalId) -> Self {
        Self { terms: vec![(signal, 1.0)], constant: 0.0 }
    }

    /// The constant, if no signal is involved.
    pub fn as_number(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// The sum of the two.
    pub fn plus(mut self, other: Self) -> Self {
        for (signal, factor) in other.terms {
            match self.terms.binary_search_by_key(&signal, |term| term.0) {
                Ok(at) => self.terms[at].1 = tidy_sum(self.terms[at].1, factor),
                Err(at) => self.terms.insert(at, (signal, factor)),
            }
        }
        self.terms.retain(|term| term.1 != 0.0);
        self.constant = tidy_sum(self.constant, other.constant);
        self
    }

    /// This, times a constant.
    pub fn scaled(mut self, by: f64) -> Self {
        let scale = |value: f64| if by.abs() == 1.0 { value * by } else { tidy(value * by) };
        self.terms.iter_mut().for_each(|term| term.1 = scale(term.1));
        self.terms.retain(|term| term.1 != 0.0);
        self.constant = scale(self.constant);
        self
    }

    /// The product; `None` if both sides involve signals.
    pub fn times(self, other: Self) -> Option<Self> {
        match (self.as_number(), other.as_number()) {
            (_, Some(by)) => Some(self.scaled(by)),
            (Some(by), None) => Some(other.scaled(by)),
            (None, None) => None,
        }
    }

    /// The quotient; `None` if the divisor involves a signal or is zero.
    pub fn over(self, divisor: &Self) -> Option<Self> {
        divisor.as_number().filter(|&by| by != 0.0).map(|by| self.scaled(1.0 / by))
    }
}

/// How two numbers must compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `==`
    Equal,
    /// `!=`
    Unequal,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}

impl Relation {
    /// Every relation.
    pub const ALL: [Self; 6] =
        [Self::AtMost, Self::AtLeast, Self::Equal, Self::Unequal, Self::Less, Self::Greater];

    /// How conditions write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        }
    }

    /// Whether it holds between two numbers that compare this way.
    pub fn admits(self, ordering: Ordering) -> bool {
        match self {
            Self::Less => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Equal => ordering.is_eq(),
            Self::Unequal => ordering.is_ne(),
            Self::AtLeast => ordering.is_ge(),
            Self::Greater => ordering.is_gt(),
        }
    }
}

/// A sum of signals against a bound.
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    terms: Vec<(SignalId, f64)>,
    relation: Relation,
    bound: f64,
}

impl Comparison {
    /// `left` against `right`; `None` if a number in them is not finite.
    pub fn new(left: Linear, relation: Relation, right: Linear) -> Option<Self> {
        let Linear { terms, constant } = left.plus(right.scaled(-1.0));
        let finite = constant.is_finite() && terms.iter().all(|term| term.1.is_finite());
        finite.then_some(Self { terms, relation, bound: 0.0 - constant })
    }

    /// A binary signal is on.
    pub fn switch(signal: SignalId) -> Self {
        Self { terms: vec![(signal, 1.0)], relation: Relation::Unequal, bound: 0.0 }
    }

    /// The signals on the left, each with its factor.
    pub fn terms(&self) -> &[(SignalId, f64)] {
        &self.terms
    }

    /// How the left must compare with the bound.
    pub fn relation(&self) -> Relation {
        self.relation
    }

    /// The number on the right.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// Whether it holds for these readings; `None` if one is missing or not a number.
    pub fn truth(&self, reading: impl Fn(SignalId) -> Option<f64>) -> Option<bool> {
        let mut sum = 0.0;
        for &(signal, factor) in &self.terms {
            sum = tidy_sum(sum, factor * reading(signal)?);
        }
        sum.partial_cmp(&self.bound).map(|ordering| self.relation.admits(ordering))
    }
}
