//! Sets of a unit's values.

use std::fmt;

use smallvec::SmallVec;

/// One of a unit's values, counted from 0. A flag is 0 when clear and 1 when set.
pub type Value = u32;

/// A set of one unit's values. Collect it from an iterator, or convert a value or an array.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Values {
    /// Ascending, without repeats.
    members: SmallVec<[Value; 4]>,
}

impl Values {
    /// Whether `value` is in the set.
    pub fn contains(&self, value: Value) -> bool {
        self.members.binary_search(&value).is_ok()
    }

    /// The values, ascending.
    pub fn iter(&self) -> impl Iterator<Item = Value> + Clone + '_ {
        self.members.iter().copied()
    }

    /// How many values there are.
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The values in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        Self { members: self.iter().filter(|&value| other.contains(value)).collect() }
    }

    /// The other values of a unit that has `size` of them.
    pub fn complement(&self, size: Value) -> Self {
        Self { members: (0..size).filter(|&value| !self.contains(value)).collect() }
    }
}

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut members: SmallVec<[Value; 4]> = values.into_iter().collect();
        members.sort_unstable();
        members.dedup();
        Self { members }
    }
}

impl From<Value> for Values {
    fn from(value: Value) -> Self {
        Self::from_iter([value])
    }
}

impl<const N: usize> From<[Value; N]> for Values {
    fn from(values: [Value; N]) -> Self {
        Self::from_iter(values)
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
