//! The reachable markings of a net, and the questions that can be asked of them.

use num_bigint::BigUint;

use crate::dd::{EMPTY, Forest, Halt, Node, Outcome};
use crate::{Budget, Formula, Marking, Markings, Net, OutOfBudget, UnitId, Values, race};

/// A set of reachable markings. It means something only to the [`Space`] that made it, and there equal
/// sets are `==`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Set(pub(crate) Node);

impl Set {
    /// The empty set.
    pub const EMPTY: Self = Self(EMPTY);

    /// Whether it holds no marking.
    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

/// The state space of a net, on decision diagrams.
///
/// No answer depends on the order in which the diagrams hold the units. A call that runs out of budget
/// leaves the space and its sets valid.
///
/// ```
/// use polgate_petri::{Budget, Formula, Net, Space, Transition, Unit};
///
/// let mut net = Net::new("door");
/// let door = net.add_unit(Unit::new("door", ["shut", "open", "jammed"], 0));
/// net.add_transition(Transition::new("open", Formula::is(door, 0)).set(door, 1));
/// net.add_transition(Transition::new("jam", Formula::is(door, 1)).set(door, 2));
///
/// let mut space = Space::explore(&net, &Budget::default())?;
/// let dead = space.dead(space.reachable())?;
/// let trace = space.trace(space.initial(), dead)?.expect("it is reachable");
/// assert_eq!((trace.transitions.len(), trace.end[door]), (2, 2));
/// # Ok::<(), polgate_petri::OutOfBudget>(())
/// ```
pub struct Space<'n> {
    net: &'n Net,
    pub(crate) forest: Forest,
    initial: Set,
    reachable: Set,
}

impl<'n> Space<'n> {
    /// Orders the units and finds the reachable markings. The budget covers all later calls too.
    pub fn explore(net: &'n Net, budget: &Budget) -> Result<Self, OutOfBudget> {
        let (forest, [initial, reachable]) = race::explore(net, budget)?;
        Ok(Self { net, forest, initial: Set(initial), reachable: Set(reachable) })
    }

    /// The net.
    pub fn net(&self) -> &'n Net {
        self.net
    }

    /// The markings in which the net begins.
    pub fn initial(&self) -> Set {
        self.initial
    }

    /// The markings that the net can reach.
    pub fn reachable(&self) -> Set {
        self.reachable
    }

    pub(crate) fn run<T: Send>(
        &mut self,
        task: &'static str,
        work: impl FnOnce(&mut Forest) -> Outcome<T> + Send,
    ) -> Result<T, OutOfBudget> {
        self.forest.meter.task = task;
        self.forest.meter.budget().check()?;
        self.forest.run(work).map_err(|halt| match halt {
            Halt::Budget(reason) => reason,
            Halt::Yield => unreachable!("the winner of a race has no turns"),
        })
    }

    /// The markings of `set` in which `formula` holds.
    pub fn select(&mut self, set: Set, formula: &Formula) -> Result<Set, OutOfBudget> {
        // The parts are applied one by one, since a diagram of them all can be far larger than the set.
        let (parts, any) = match formula {
            Formula::Any(parts) => (&parts[..], true),
            other => (other.conjuncts(), false),
        };
        let selected = self.run("testing conditions", |forest| {
            let parts: Vec<_> =
                parts.iter().map(|part| forest.condition(part, any)).collect::<Outcome<_>>()?;
            let rest = forest.exclude(set.0, &parts)?;
            if any { forest.difference(forest.top(), set.0, rest) } else { Ok(rest) }
        });
        selected.map(Set)
    }

    /// The markings in either set.
    pub fn union(&mut self, a: Set, b: Set) -> Result<Set, OutOfBudget> {
        self.run("combining sets", |forest| forest.union(forest.top(), a.0, b.0)).map(Set)
    }

    /// The markings in both sets.
    pub fn intersection(&mut self, a: Set, b: Set) -> Result<Set, OutOfBudget> {
        self.run("combining sets", |forest| forest.intersection(forest.top(), a.0, b.0)).map(Set)
    }

    /// The markings in `a` but not in `b`.
    pub fn difference(&mut self, a: Set, b: Set) -> Result<Set, OutOfBudget> {
        self.run("combining sets", |forest| forest.difference(forest.top(), a.0, b.0)).map(Set)
    }

    /// The markings that `from` can reach, its own included.
    pub fn forward(&mut self, from: Set) -> Result<Set, OutOfBudget> {
        self.run("searching forward", |forest| forest.saturate(forest.top(), from.0)).map(Set)
    }

    /// The reachable markings that can reach `to`, its own included.
    pub fn backward(&mut self, to: Set) -> Result<Set, OutOfBudget> {
        self.backward_within(self.reachable, to)
    }

    /// The same within a set that holds `to` and that no transition leaves.
    pub(crate) fn backward_within(&mut self, within: Set, to: Set) -> Result<Set, OutOfBudget> {
        self.run("searching backward", |forest| forest.ancestors(within.0, to.0)).map(Set)
    }

    /// For each formula, whether it holds in some marking of `set`. Ask for many at once: they share
    /// one pass over the set.
    pub fn holds_somewhere<'f>(
        &mut self,
        set: Set,
        formulas: impl IntoIterator<Item = &'f Formula>,
    ) -> Result<Vec<bool>, OutOfBudget> {
        let formulas: Vec<_> = formulas.into_iter().collect();
        self.run("testing conditions", |forest| {
            let conditions: Outcome<Vec<_>> =
                formulas.iter().map(|each| forest.condition(each, true)).collect();
            forest.meets_each(set.0, &conditions?)
        })
    }

    /// For each transition, whether some marking of `set` enables it.
    pub fn enabled_somewhere(&mut self, set: Set) -> Result<Vec<bool>, OutOfBudget> {
        self.run("looking for dead transitions", |forest| forest.meets_each(set.0, &forest.guards()))
    }

    /// The markings of `set` that enable no transition.
    pub fn dead(&mut self, set: Set) -> Result<Set, OutOfBudget> {
        self.run("looking for dead markings", |forest| forest.exclude(set.0, &forest.guards())).map(Set)
    }

    /// How many markings `set` holds.
    pub fn count(&self, set: Set) -> BigUint {
        self.forest.count(set.0)
    }

    /// Whether `set` holds `marking`.
    pub fn contains(&self, set: Set, marking: &Marking) -> bool {
        self.forest.contains(set.0, marking)
    }

    /// The least marking of `set`.
    pub fn pick(&self, set: Set) -> Option<Marking> {
        self.forest.pick(set.0, |_, _| 0)
    }

    /// The set of `marking` alone, which is empty if the marking is not reachable.
    pub fn singleton(&mut self, marking: &Marking) -> Set {
        if !self.contains(self.reachable, marking) {
            return Set::EMPTY;
        }
        Set(self.forest.product(|unit| [marking[unit]].into_iter()))
    }

    /// For each unit, the values that it has somewhere in `set`.
    pub fn values(&self, set: Set) -> Vec<Values> {
        self.forest.values(set.0)
    }

    /// The combinations of values that `units` have in `set`.
    pub fn project(&mut self, set: Set, units: &[UnitId]) -> Result<Markings, OutOfBudget> {
        let kept = units.iter().copied().collect();
        let projected = self.run("combining sets", |forest| forest.forget(set.0, &kept))?;
        Ok(self.forest.export(projected, &kept))
    }
}
