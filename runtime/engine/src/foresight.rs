//! What a command can lead to where no proof covers it: between batches, and in a batch that is held.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashSet, VecDeque};

use polgate_model::{
    Atom, BatchState, Condition, EntryId, Move, Never, Party, Plant, PlantState, Rule, ServiceId,
    ServiceState, State, Target,
};

use crate::Engine;

/// The engine looks this many states ahead. It has modules to watch meanwhile.
const MOST_STATES: usize = 1000;

struct Ahead {
    states: HashSet<PlantState>,
    is_whole: bool,
}

impl Engine {
    /// The `never` that a command could make true, at once or as the modules go on by themselves in any order.
    pub(crate) fn forbids(&self, target: Target) -> Option<String> {
        let (plant, before) = (&*self.plant, &self.kept.state);
        let outcomes = plant.command_outcomes(&before.plant, target, Party::Runtime);
        let outcome =
            outcomes.iter().find(|way| self.holds(&way.needs) && !target.command.is_protective())?;
        let is_near = |service| self.groups.of(service) == self.groups.of(target.service);
        let nevers: Vec<_> =
            plant.nevers.iter().filter(|never| never.condition.services().any(is_near)).collect();
        if nevers.is_empty() {
            return None;
        }
        let mut after = before.clone();
        self.batch().apply_changes(&mut after, &outcome.changes);
        let near: BTreeSet<_> = plant.service_ids().filter(|&service| is_near(service)).collect();
        let comes = |never: &Never, Ahead { states, is_whole }: &Ahead, if_unsure: bool| {
            // Beyond what was searched, a module may have taken the targets of its dependencies anywhere.
            let is_free =
                |service| !is_whole && if_unsure && near.contains(&service) && is_commanded(plant, service);
            states.iter().any(|state| can_come_true(&never.condition, plant, state, &is_free))
        };
        let is_moved = |service| outcome.changes.iter().any(|change| change.service == service);
        let ahead = self.ahead(after, &near);
        let without_it = LazyCell::new(|| self.ahead(before.clone(), &near));
        let mut met = nevers.into_iter().filter(|never| comes(never, &ahead, true));
        // One that would come about all the same is no reason to keep a command from other services.
        let caused =
            met.find(|never| never.condition.services().any(is_moved) || !comes(never, &without_it, false));
        caused.map(|never| plant.condition_text(&never.condition))
    }

    /// The states that these services can come to by their own changes and their modules' dependencies.
    fn ahead(&self, from: BatchState, services: &BTreeSet<ServiceId>) -> Ahead {
        let (batch, plant) = (self.batch(), &*self.plant);
        let is_theirs = |entry: EntryId| {
            plant[entry].enforced_by == Party::Module && services.contains(&plant[entry].target.service)
        };
        let (mut seen, mut unvisited) = (HashSet::from([from.plant.clone()]), VecDeque::from([from]));
        while let Some(state) = unvisited.pop_front().filter(|_| seen.len() < MOST_STATES) {
            let deliveries = state.plant.pending.iter().copied().filter(|&entry| is_theirs(entry));
            for made in services.iter().copied().map(Move::Own).chain(deliveries.map(Move::Deliver)) {
                for outcome in batch.possible_outcomes(&state, made) {
                    let mut next = state.clone();
                    batch.apply(&mut next, made, &outcome.changes);
                    unvisited.extend(seen.insert(next.plant.clone()).then_some(next));
                }
            }
        }
        Ahead { is_whole: seen.len() < MOST_STATES, states: seen }
    }
}

/// Whether a module's own dependency gives this service a command.
fn is_commanded(plant: &Plant, service: ServiceId) -> bool {
    let mut rules = plant.dependencies.iter().filter(|rule| rule.enforced_by == Party::Module);
    rules.any(|rule| {
        rule.target.service == service && !matches!(rule.rule, Rule::Enable(_) | Rule::Disable(_))
    })
}

/// Tries one service after another in each state that it can come to by itself, and a free one in all.
fn can_come_true(
    condition: &Condition,
    plant: &Plant,
    from: &PlantState,
    is_free: &dyn Fn(ServiceId) -> bool,
) -> bool {
    let Some(service) = condition.services().next() else { return condition.can_hold() };
    let ahead: Vec<_> = if is_free(service) {
        let procedures = plant[service].procedure_ids();
        procedures.flat_map(|procedure| State::ALL.map(|state| ServiceState::new(state, procedure))).collect()
    } else {
        std::iter::successors(Some(from[service]), |&state| plant.own_change(service, state)).collect()
    };
    let mut rests = Vec::new();
    for state in ahead {
        let rest = condition.given(|atom| match atom {
            Atom::Is(test) if test.service == service => Some(test.matches(state)),
            _ => None,
        });
        if !rests.contains(&rest) {
            rests.push(rest);
        }
    }
    rests.iter().any(|rest| can_come_true(rest, plant, from, is_free))
}
