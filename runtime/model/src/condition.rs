//! Conditions on states, signals, timers and an operator's answers.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Comparison, ProcedureId, ServiceId, ServiceState, SignalId, State};

/// One state of one service, under one procedure or any.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct StateTest {
    /// The service.
    pub service: ServiceId,
    /// The procedure, or `None` for any. Idle has no procedure, so there it does not count.
    pub procedure: Option<ProcedureId>,
    /// The state.
    pub state: State,
}

impl StateTest {
    /// Whether its service, being in `actual`, meets the test.
    pub fn matches(self, actual: ServiceState) -> bool {
        actual.state() == self.state && self.procedure.zip(actual.procedure()).is_none_or(|(a, b)| a == b)
    }
}

/// A condition that has no `and`, `or` or `not` in it.
#[derive(Debug, Clone, PartialEq)]
pub enum Atom {
    /// The service is in the state.
    Is(StateTest),
    /// The service has been in the state since its last Start.
    Reached(StateTest),
    /// The live values compare so.
    Signal(Comparison),
    /// The transition's steps finished their actions this long ago.
    After(Duration),
    /// An operator has said yes to this question.
    Confirmed(Arc<str>),
}

/// A Boolean formula over [`Atom`]s. Its constructors fold constants away.
#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    /// Always or never.
    Constant(bool),
    /// One atom.
    Atom(Atom),
    /// The opposite.
    Not(Box<Condition>),
    /// Every one.
    All(Vec<Condition>),
    /// At least one.
    Any(Vec<Condition>),
}

impl Condition {
    /// Always holds.
    pub const TRUE: Self = Self::Constant(true);
    /// Never holds.
    pub const FALSE: Self = Self::Constant(false);

    /// The service is in this state, under any procedure.
    pub fn is(service: ServiceId, state: State) -> Self {
        Atom::Is(StateTest { service, procedure: None, state }).into()
    }

    /// Every one of the parts.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    /// At least one of the parts.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Self>, conjunction: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == conjunction => {}
                Self::Constant(decisive) => return Self::Constant(decisive),
                Self::All(nested) if conjunction => kept.extend(nested),
                Self::Any(nested) if !conjunction => kept.extend(nested),
                other => kept.push(other),
            }
        }
        match kept.len() {
            0 => Self::Constant(conjunction),
            1 => kept.swap_remove(0),
            _ if conjunction => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    /// The condition with each atom replaced.
    pub fn map(&self, replace: &mut impl FnMut(&Atom) -> Self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(*value),
            Self::Atom(atom) => replace(atom),
            Self::Not(inner) => !inner.map(replace),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map(replace))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map(replace))),
        }
    }

    /// What is left to ask once the atoms that `known` can answer are put in.
    pub fn given(&self, mut known: impl FnMut(&Atom) -> Option<bool>) -> Self {
        self.map(&mut |atom| known(atom).map_or_else(|| atom.clone().into(), Self::Constant))
    }

    /// Whether it holds; `None` if that hangs on an atom that `known` cannot answer.
    pub fn truth(&self, known: impl FnMut(&Atom) -> Option<bool>) -> Option<bool> {
        match self.given(known) {
            Self::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Every atom in it, from left to right.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        let mut unvisited = vec![self];
        std::iter::from_fn(move || {
            loop {
                match unvisited.pop()? {
                    Self::Constant(_) => {}
                    Self::Atom(atom) => return Some(atom),
                    Self::Not(inner) => unvisited.push(inner),
                    Self::All(parts) | Self::Any(parts) => unvisited.extend(parts.iter().rev()),
                }
            }
        })
    }

    /// The services whose states it reads, with repeats.
    pub fn services(&self) -> impl Iterator<Item = ServiceId> {
        self.atoms().filter_map(|atom| match atom {
            Atom::Is(test) | Atom::Reached(test) => Some(test.service),
            _ => None,
        })
    }

    /// The signals that it reads, with repeats.
    pub fn signals(&self) -> impl Iterator<Item = SignalId> {
        self.atoms()
            .flat_map(|atom| if let Atom::Signal(comparison) = atom { comparison.terms() } else { &[] })
            .map(|term| term.0)
    }

    /// The parts of its outermost `or`, or itself.
    pub fn alternatives(&self) -> &[Self] {
        if let Self::Any(parts) = self { parts } else { std::slice::from_ref(self) }
    }
}

impl From<Atom> for Condition {
    fn from(atom: Atom) -> Self {
        match atom {
            Atom::Signal(comparison) if comparison.terms().is_empty() => {
                Self::Constant(comparison.truth(|_| None) == Some(true))
            }
            atom => Self::Atom(atom),
        }
    }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}
