//! What the modules show, as far as it is known.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use polgate_model::{Atom, Comparison, ModuleId, ServiceId, ServiceState, SignalId};

use crate::Time;

/// The observations, which the model's state follows as they are accounted for.
#[derive(Debug, Default)]
pub(crate) struct Live {
    /// The services whose last report is still good.
    pub known: BTreeSet<ServiceId>,
    /// The states that are not accounted for yet, with the time of the first.
    pub unexplained: BTreeMap<ServiceId, (Time, Vec<ServiceState>)>,
    /// The signals of good quality.
    pub signals: BTreeMap<SignalId, f64>,
    /// The signals of each comparison that is unknown, since they may have different scales.
    pub incomparable: BTreeSet<Vec<SignalId>>,
    /// The modules that are out of reach: since when, and why.
    pub down: BTreeMap<ModuleId, (Time, String)>,
    /// The recipe's open questions, and whether each has its yes.
    pub questions: BTreeMap<Arc<str>, bool>,
}

impl Live {
    /// Whether the model's state of a service is the one that it shows.
    pub fn is_read(&self, service: ServiceId) -> bool {
        self.known.contains(&service) && !self.unexplained.contains_key(&service)
    }

    fn is_incomparable(&self, comparison: &Comparison) -> bool {
        let signals = || comparison.terms().iter().map(|term| &term.0);
        self.incomparable.iter().any(|doubted| signals().eq(doubted))
    }

    /// The truth of an atom on signals or answers; `None` for any other, or if a value is unknown.
    pub fn answers(&self, atom: &Atom) -> Option<bool> {
        match atom {
            Atom::Signal(comparison) if self.is_incomparable(comparison) => None,
            Atom::Signal(comparison) => comparison.truth(|signal| self.signals.get(&signal).copied()),
            Atom::Confirmed(question) => Some(self.questions.get(question) == Some(&true)),
            _ => None,
        }
    }
}
