//! The net as a reduction rule sees it, and what the rule may propose.

use crate::{State, Stateful};

/// What is left of the net of a plant and a recipe. Each unit holds one token, which transitions move among
/// its places. Numbers stay the same throughout, so those that are left have gaps between them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Net {
    /// The units, by rising number.
    pub units: Vec<Unit>,
    /// The transitions, by rising number.
    pub transitions: Vec<Transition>,
    /// The conditions that the verdict hangs on: that the recipe has finished, is unsafe, or meets a `never`.
    pub observed: Vec<Formula>,
}

/// What a unit stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A service.
    Service,
    /// Whether a command is pending.
    Pending,
    /// Whether a condition on signals or answers holds.
    Signal,
    /// Whether a state that the recipe asks about is reached.
    Milestone,
    /// A branch of the recipe, or its end.
    Recipe,
    /// Something for which this version of the interface has no word.
    Other,
}

/// Places among which one token moves.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unit {
    /// Its number.
    pub id: u32,
    /// Its name: for a service, the path.
    pub name: String,
    /// What it stands for.
    pub role: Role,
    /// The places that are left.
    pub places: Vec<Place>,
    /// Whether the verdict reads it, so that it cannot be dropped.
    pub is_observed: bool,
    /// Whether its exact value passes from one recipe to the next, so that its places cannot be fused.
    pub is_pinned: bool,
}

/// One value of one unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId {
    /// The unit's number.
    pub unit: u32,
    /// The value.
    pub value: u32,
}

/// A place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    /// Its unit and value.
    pub id: PlaceId,
    /// The state that it stands for, if it is a service's.
    pub state: Option<ServiceState>,
    /// Whether it may be marked at the beginning.
    pub is_initial: bool,
    /// False if the host can show that it is never marked.
    pub can_be_marked: bool,
}

/// A state of a service or of one procedure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ServiceState {
    /// The path of the service or the procedure.
    pub subject: String,
    /// The state.
    pub state: State,
}

/// A transition.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Transition {
    /// Its number.
    pub id: u32,
    /// Its name.
    pub name: String,
    /// It is enabled where this holds.
    pub guard: Formula,
    /// What it changes. Where several effects on one unit apply, the last one wins.
    pub effects: Vec<Effect>,
    /// False if the host can show that it never fires.
    pub can_fire: bool,
}

/// A unit's token goes to a place, if a condition holds before the transition fires.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Effect {
    /// Where the token goes.
    pub place: PlaceId,
    /// The condition.
    pub when: Formula,
}

/// A condition on the tokens.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Formula {
    /// Its terms in postfix order: an `All` or an `Any` follows its parts.
    pub terms: Vec<Term>,
}

/// One term of a [`Formula`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Term {
    /// A test of one unit.
    Test(Test),
    /// So many parts all hold. True if there is none.
    All(u32),
    /// One of so many parts holds. False if there is none.
    Any(u32),
}

/// A unit has one of some values, or if `negated` none of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Test {
    /// The unit's number.
    pub unit: u32,
    /// The values.
    pub values: Vec<u32>,
    /// Whether the unit must have none of them.
    pub negated: bool,
}

/// One change to the net. The host applies it whole if it can justify it, and otherwise says why not.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Proposal {
    /// These places are never marked.
    RemovePlaces(Vec<PlaceId>),
    /// These transitions never fire.
    RemoveTransitions(Vec<u32>),
    /// Nothing that is observed or that stays depends on these units.
    DropUnits(Vec<u32>),
    /// The token may move on from here at once: one transition needs nothing else and does nothing else, and
    /// whatever can happen or is observed here is the same afterwards.
    Fuse(PlaceId),
    /// The signal condition with this number can be whatever a guard needs.
    FreeSignal(u32),
    /// This state is never entered. The host cannot check that, so it needs the grant `assumptions`.
    NeverEnters(Assumption),
}

/// Knowledge that the host cannot check. It is listed in the verdict, and a batch holds if it proves false.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Assumption {
    /// The state that is never entered.
    pub avoided: ServiceState,
    /// Why not.
    pub reason: String,
}

impl Proposal {
    /// A service or a procedure never enters this state.
    pub fn never_enters(subject: &impl Stateful, state: State, reason: impl Into<String>) -> Self {
        let avoided = ServiceState { subject: subject.path().to_owned(), state };
        Self::NeverEnters(Assumption { avoided, reason: reason.into() })
    }
}

impl Test {
    /// Whether it holds while its unit has this value.
    pub fn holds_at(&self, value: u32) -> bool {
        self.values.contains(&value) != self.negated
    }
}

impl Formula {
    /// Its tests.
    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.terms.iter().filter_map(|term| if let Term::Test(test) = term { Some(test) } else { None })
    }

    /// Whether it holds; `None` if that hangs on a test that `known` cannot answer.
    pub fn truth(&self, known: impl Fn(&Test) -> Option<bool>) -> Option<bool> {
        let mut stack = Vec::new();
        for term in &self.terms {
            let mut join = |count: u32, decisive: bool| {
                let parts = stack.split_off(stack.len().saturating_sub(count as usize));
                if parts.contains(&Some(decisive)) {
                    Some(decisive)
                } else {
                    (!parts.contains(&None)).then_some(!decisive)
                }
            };
            let truth = match term {
                Term::Test(test) => known(test),
                Term::All(count) => join(*count, false),
                Term::Any(count) => join(*count, true),
            };
            stack.push(truth);
        }
        stack.pop().flatten()
    }
}

impl Transition {
    /// Its guard, and the conditions of its effects.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        [&self.guard].into_iter().chain(self.effects.iter().map(|effect| &effect.when))
    }
}
