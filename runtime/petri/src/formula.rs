//! Conditions on a marking.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::{Marking, Net, UnitId, Values};

/// A Boolean formula over "this unit has one of these values". Negate it with `!`.
///
/// The constructors fold constants and flatten nesting, so prefer them to the variants.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Formula {
    /// The unit has one of the values.
    In(UnitId, Values),
    /// The unit has none of the values.
    NotIn(UnitId, Values),
    /// Every part holds; true if there is none.
    All(Vec<Formula>),
    /// Some part holds; false if there is none.
    Any(Vec<Formula>),
}

impl Formula {
    /// Holds always.
    pub const TRUE: Self = Self::All(Vec::new());
    /// Holds never.
    pub const FALSE: Self = Self::Any(Vec::new());

    /// The unit has this value, or one of these.
    pub fn is(unit: UnitId, values: impl Into<Values>) -> Self {
        let values = values.into();
        if values.is_empty() { Self::FALSE } else { Self::In(unit, values) }
    }

    /// Every part holds.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => kept.extend(inner),
                part if part.is_false() => return Self::FALSE,
                part => kept.push(part),
            }
        }
        <[Self; 1]>::try_from(kept).map_or_else(Self::All, |[only]| only)
    }

    /// Some part holds.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Any(inner) => kept.extend(inner),
                part if part.is_true() => return Self::TRUE,
                part => kept.push(part),
            }
        }
        <[Self; 1]>::try_from(kept).map_or_else(Self::Any, |[only]| only)
    }

    /// Whether this is the constant [`Formula::TRUE`].
    pub fn is_true(&self) -> bool {
        matches!(self, Self::All(parts) if parts.is_empty())
    }

    /// Whether this is the constant [`Formula::FALSE`].
    pub fn is_false(&self) -> bool {
        matches!(self, Self::Any(parts) if parts.is_empty())
    }

    /// Whether the formula holds in `marking`.
    pub fn holds(&self, marking: &Marking) -> bool {
        match self {
            Self::In(unit, values) => values.contains(marking[*unit]),
            Self::NotIn(unit, values) => !values.contains(marking[*unit]),
            Self::All(parts) => parts.iter().all(|part| part.holds(marking)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(marking)),
        }
    }

    /// Calls `visit` with the unit and the values of each test, negated or not.
    pub fn for_each_test<'a>(&'a self, visit: &mut impl FnMut(UnitId, &'a Values)) {
        match self {
            Self::In(unit, values) | Self::NotIn(unit, values) => visit(*unit, values),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.for_each_test(visit)),
        }
    }

    /// The formula with `replace(unit, values)` in place of each test, and constants folded.
    pub fn substitute(&self, replace: &mut impl FnMut(UnitId, &Values) -> Self) -> Self {
        match self {
            Self::In(unit, values) => replace(*unit, values),
            Self::NotIn(unit, values) => !replace(*unit, values),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.substitute(replace))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.substitute(replace))),
        }
    }

    /// The parts that must all hold: those of an `All`, or else the formula itself.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// For the units that the formula confines, the values that they may have where it holds. It can
    /// name too many values, never too few.
    pub(crate) fn bounds(&self, net: &Net) -> FxHashMap<UnitId, Values> {
        let mut bounds = FxHashMap::default();
        match self {
            Self::In(unit, values) => bounds.extend([(*unit, values.clone())]),
            Self::NotIn(unit, values) => bounds.extend([(*unit, values.complement(net[*unit].size()))]),
            Self::All(parts) => {
                for (unit, values) in parts.iter().flat_map(|part| part.bounds(net)) {
                    bounds.entry(unit).and_modify(|old| *old = values.intersection(old)).or_insert(values);
                }
            }
            Self::Any(parts) => {
                let mut each = parts.iter().map(|part| part.bounds(net));
                bounds = each.next().unwrap_or_default();
                for other in each {
                    bounds.retain(|unit, values| {
                        other
                            .get(unit)
                            .map(|more| *values = values.iter().chain(more.iter()).collect())
                            .is_some()
                    });
                }
            }
        }
        bounds
    }
}

impl From<bool> for Formula {
    fn from(constant: bool) -> Self {
        if constant { Self::TRUE } else { Self::FALSE }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::In(unit, values) => Self::NotIn(unit, values),
            Self::NotIn(unit, values) => Self::In(unit, values),
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::not).collect()),
        }
    }
}
