//! Reductions: making the net smaller without changing the verdict.
//!
//! A [`ReductionRule`] looks at a [`NetView`] and returns [`Proposal`]s. It changes nothing itself. One checker
//! justifies each proposal before it is applied, whether the rule is built in or a plugin's, so a wrong rule can
//! cost time but not truth.

mod census;
mod checker;
mod fusion;
mod markable;
mod parts;
mod readers;
mod rules;
mod view;

use std::error::Error;
use std::sync::Arc;

use polgate_model::{Move, Plant, StateTest};
use polgate_petri::Budget;

use census::Census;
pub use census::Reduction;
pub use checker::Rejection;
pub(crate) use parts::Part;
pub use polgate_petri::{Effect, Formula, Transition, TransitionId, UnitId, Value, Values};
pub(crate) use readers::Readers;
pub use rules::built_in_rules;
use view::units_of;
pub use view::{NetView, Place};

pub use crate::net::{Cause, Role};
use crate::net::{PlantNet, places};
use crate::{Interruption, Options};

/// Why a rule could not make its proposals. It stops the verification.
pub type RuleError = Box<dyn Error + Send + Sync>;

/// A source of reductions.
pub trait ReductionRule: Send + Sync {
    /// Its name in reports: for a plugin's rule, the plugin's name.
    fn name(&self) -> &str;

    /// Whether the plant's owner takes its word for [`Proposal::NeverEnters`].
    ///
    /// Such a rule is asked twice: for that knowledge before all reductions, and then in its turn.
    fn may_assume(&self) -> bool {
        false
    }

    /// What it would take out of the net. The proposals are checked and applied one after another.
    fn propose(&self, net: &NetView<'_>) -> Result<Vec<Proposal>, RuleError>;
}

/// One change to the net. It is applied whole or not at all.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proposal {
    /// These places are never marked. The checker accepts those that [`NetView::can_be_marked`] denies.
    RemovePlaces(Vec<Place>),
    /// These transitions never fire. The checker accepts those that [`NetView::can_fire`] denies.
    RemoveTransitions(Vec<TransitionId>),
    /// Nothing that is observed or that stays depends on these units.
    DropUnits(Vec<UnitId>),
    /// This place has a transition that needs nothing else and does nothing but move its token on. Whatever can
    /// happen or is observed while the token is here is the same afterwards. So it may move on at once.
    Fuse(Place),
    /// This signal condition can be whatever a guard needs, so it needs no places.
    FreeSignal(UnitId),
    /// The service never enters this state. That cannot be checked, so it counts only from a rule that
    /// [may assume](ReductionRule::may_assume). It is listed in the verdict, and a batch holds if it proves false.
    NeverEnters {
        /// The service and the state.
        test: StateTest,
        /// Why not, in the author's words.
        reason: String,
    },
}

/// What the rules did, for the verdict.
#[derive(Debug, Default)]
pub(crate) struct Log {
    /// Kept only on request, since it names every place.
    pub(crate) reductions: Vec<Reduction>,
    pub(crate) rejections: Vec<(String, Rejection)>,
    pub(crate) ruled_out: Vec<Knowledge>,
}

/// That a service never enters a state, on a rule's word.
#[derive(Debug)]
pub(crate) struct Knowledge {
    pub(crate) test: StateTest,
    pub(crate) rule: String,
    pub(crate) reason: String,
}

fn ask(rule: &dyn ReductionRule, view: &NetView<'_>) -> Result<Vec<Proposal>, Interruption> {
    rule.propose(view).map_err(|error| Interruption::RuleFailed {
        rule: rule.name().to_owned(),
        message: error.to_string(),
    })
}

/// Takes out the moves that the trusted rules say never happen. This comes first, as it is about the plant itself.
pub(crate) fn assume(
    whole: &mut PlantNet,
    plant: &Plant,
    rules: &[Arc<dyn ReductionRule>],
    log: &mut Log,
) -> Result<(), Interruption> {
    for rule in rules.iter().filter(|rule| rule.may_assume()) {
        let view = NetView::new(whole, plant, false);
        for proposal in ask(rule.as_ref(), &view)? {
            if let Proposal::NeverEnters { test, reason } = proposal
                && view.check_knowledge(test).is_ok()
                && log.ruled_out.iter().all(|known| known.test != test)
            {
                log.ruled_out.push(Knowledge { test, rule: rule.name().to_owned(), reason });
            }
        }
    }
    let mut by_unit = rustc_hash::FxHashMap::<_, Vec<_>>::default();
    log.ruled_out.iter().for_each(|Knowledge { test, .. }| {
        by_unit.entry(places::unit_of(test.service)).or_default().push(test)
    });
    for (transition, cause) in whole.net.transitions.iter_mut().zip(&whole.causes) {
        // Nobody's word rules out a fault.
        if by_unit.is_empty() || matches!(cause, Cause::Move(Move::Fault(_))) {
            continue;
        }
        let entering = transition.effects.iter().filter(|effect| {
            let tests = by_unit.get(&effect.unit).into_iter().flatten();
            tests.into_iter().any(|test| test.matches(places::state_at(effect.value)))
        });
        let stays_out = Formula::all(entering.map(|effect| !effect.when.clone()));
        transition.guard = Formula::all([transition.guard.clone(), stays_out]);
    }
    Ok(())
}

/// Asks each rule in turn, and applies what the checker can justify.
pub(crate) fn reduce(
    view: &mut NetView<'_>,
    options: &Options,
    budget: &Budget,
    log: &mut Log,
) -> Result<(), Interruption> {
    for rule in &options.rules {
        let before = options.explain.then(|| Census::of(view));
        for proposal in ask(rule.as_ref(), view)? {
            let outcome = match proposal {
                Proposal::NeverEnters { test, .. }
                    if log.ruled_out.iter().any(|known| known.test == test) =>
                {
                    Ok(())
                }
                Proposal::NeverEnters { .. } if !rule.may_assume() => Err(Rejection::NotTrusted),
                proposal => view.justify_and_apply(&proposal),
            };
            log.rejections.extend(outcome.err().map(|rejection| (rule.name().to_owned(), rejection)));
            budget
                .check()
                .map_err(|cause| Interruption::Budget { cause, part: format!("the rule {}", rule.name()) })?;
        }
        view.tidy();
        log.reductions.extend(before.map(|before| before.gone_from(view, rule.name())));
    }
    Ok(())
}
