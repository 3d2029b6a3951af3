//! Finds the moves of the model that account for what the modules show.
//!
//! Observations are incomplete and out of order: a state that lasted one PLC cycle is missed, and two services
//! that changed together are reported apart. So this is a search, for a run of the modules' own moves and of
//! the commands on their way that passes through every observed state and ends in the last.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashSet};

use polgate_model::{
    Change, Command, EntryId, EntryKind, Outcome, Party, Plant, PlantState, ServiceId, ServiceState, State,
    Target, Trigger,
};

/// Beyond this many states, for each observation, there is taken to be no account.
const EFFORT: usize = 400;

/// What is to be accounted for, of one service.
#[derive(Debug, Clone)]
pub(crate) struct Trail {
    /// The states that it was seen in since the model's, in order: at least one.
    pub seen: Vec<ServiceState>,
    /// The runtime's command that is on its way to it.
    pub sent: Option<Target>,
    /// Whether that command is known to be taken.
    pub taken: bool,
}

/// Who made a move.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mover {
    /// The service itself.
    Own,
    /// The runtime, whose command arrived.
    Runtime,
    /// A module, for this force or invoke.
    Module(EntryId),
}

/// One move of an account.
#[derive(Debug, Clone)]
pub(crate) struct Explained {
    pub mover: Mover,
    pub changes: Vec<Change>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    state: PlantState,
    unsettled: BTreeSet<EntryId>,
    /// By trail: how many of its states are passed, and whether its command has arrived.
    progress: BTreeMap<ServiceId, (usize, bool)>,
}

/// An account of all the trails that infers little, if there is one.
pub(crate) fn explain(
    plant: &Plant,
    state: &PlantState,
    unsettled: &BTreeSet<EntryId>,
    trails: &BTreeMap<ServiceId, Trail>,
) -> Option<Vec<Explained>> {
    let search = Search { plant, trails };
    let progress = trails.keys().map(|&service| (service, (0, false))).collect();
    let start = Position { state: state.clone(), unsettled: unsettled.clone(), progress };
    let mut queue = BinaryHeap::from([Reverse((search.remaining(&start), 0, 0))]);
    let effort = EFFORT * search.remaining(&start);
    let mut visited = HashSet::from([start.clone()]);
    let mut nodes = vec![(start, None::<(usize, Explained)>)];
    while let Some(Reverse((remaining, length, at))) = queue.pop().filter(|_| nodes.len() < effort) {
        if remaining == 0 {
            let steps = std::iter::successors(nodes[at].1.as_ref(), |(parent, _)| nodes[*parent].1.as_ref());
            let mut account: Vec<_> = steps.map(|(_, step)| step.clone()).collect();
            account.reverse();
            return Some(account);
        }
        for (next, step) in search.successors(&nodes[at].0) {
            if visited.insert(next.clone()) {
                queue.push(Reverse((search.remaining(&next), length + 1, nodes.len())));
                nodes.push((next, Some((at, step))));
            }
        }
    }
    None
}

struct Search<'a> {
    plant: &'a Plant,
    trails: &'a BTreeMap<ServiceId, Trail>,
}

impl Search<'_> {
    fn remaining(&self, position: &Position) -> usize {
        let open = |(trail, &(passed, arrived)): (&Trail, &(usize, bool))| {
            trail.seen.len() - passed + usize::from(trail.taken && !arrived)
        };
        self.trails.values().zip(position.progress.values()).map(open).sum()
    }

    fn successors(&self, from: &Position) -> Vec<(Position, Explained)> {
        let mut successors = Vec::new();
        for (&service, trail) in self.trails {
            let (passed, arrived) = from.progress[&service];
            if passed == trail.seen.len() {
                continue;
            }
            let mut moves =
                vec![(Mover::Own, self.plant.own_outcome(&from.state, service).into_iter().collect())];
            if let Some(target) = trail.sent.filter(|_| !arrived) {
                // The runtime's interlocks were checked when it was sent. Now only the module's count.
                moves.push((Mover::Runtime, self.plant.command_outcomes(&from.state, target, Party::Module)));
            }
            let entries = self.plant.wiring(service).incoming.iter();
            moves.extend(entries.map(|&entry| (Mover::Module(entry), self.deliveries(from, entry))));
            for (mover, outcomes) in moves {
                for Outcome { changes, .. } in
                    outcomes.into_iter().filter(|outcome: &Outcome| outcome.needs.can_hold())
                {
                    successors.extend(
                        self.after(from, mover, &changes).map(|next| (next, Explained { mover, changes })),
                    );
                }
            }
        }
        successors
    }

    fn deliveries(&self, from: &Position, id: EntryId) -> Vec<Outcome> {
        let entry = &self.plant[id];
        if entry.enforced_by != Party::Module || entry.is_trip() {
            return Vec::new();
        }
        // That a signal made a module's force pending shows only when it is carried out.
        let by_signal = entry.kind == EntryKind::Force
            && matches!(&entry.trigger, Trigger::Signal(when) if when.can_hold());
        if !by_signal && !from.unsettled.contains(&id) {
            return self.plant.delivery_outcomes(&from.state, id);
        }
        let mut armed = from.state.clone();
        armed.pending.insert(id);
        self.plant.delivery_outcomes(&armed, id)
    }

    /// The position after a move, unless it changes a service past the last that was seen of it.
    fn after(&self, from: &Position, mover: Mover, changes: &[Change]) -> Option<Position> {
        let mut progress = from.progress.clone();
        for change in changes {
            let (passed, _) = progress.get_mut(&change.service)?;
            *passed += usize::from(*self.trails[&change.service].seen.get(*passed)? == change.to);
        }
        let mut next = Position { state: from.state.clone(), unsettled: from.unsettled.clone(), progress };
        match mover {
            Mover::Own => {}
            Mover::Runtime => next.progress.get_mut(&changes[0].service)?.1 = true,
            Mover::Module(entry) => {
                next.state.pending.remove(&entry);
                next.unsettled.remove(&entry);
            }
        }
        self.plant.apply(&mut next.state, changes);
        settle(self.plant, &next.state, &mut next.unsettled);
        Some(next)
    }
}

/// Drops the doubt about entries that are now pending for certain, and about invokes whose source has left.
pub(crate) fn settle(plant: &Plant, state: &PlantState, unsettled: &mut BTreeSet<EntryId>) {
    unsettled.retain(|entry| match (&plant[*entry].trigger, plant[*entry].kind) {
        _ if state.pending.contains(entry) => false,
        (Trigger::Entering(source), EntryKind::Invoke) => source.matches(state[source.service]),
        _ => true,
    });
}

/// The changes by which someone outside the proof took a service from one state to another.
///
/// One command is inferred at most, and never that a procedure ended by itself before it: after a reboot
/// nothing may count as completed. Failing that, the service jumps.
pub(crate) fn outside_changes(
    plant: &Plant,
    service: ServiceId,
    from: ServiceState,
    to: ServiceState,
) -> Vec<Change> {
    let own_run =
        |from: ServiceState| std::iter::successors(Some(from), |&state| plant.own_change(service, state));
    let own = |to| Change { service, command: None, to };
    let run_to_goal = |from| Some(own_run(from).take(own_run(from).position(|state| state == to)? + 1));
    if let Some(states) = run_to_goal(from) {
        return states.skip(1).map(own).collect();
    }
    for (length, before) in own_run(from).enumerate() {
        for command in Command::ALL {
            let target = Target { service, procedure: to.procedure(), command };
            let Some(entered) = plant.table(before, target) else { continue };
            if let Some(after) = run_to_goal(entered) {
                let commanded = Change { service, command: Some(command), to: entered };
                return own_run(from)
                    .skip(1)
                    .take(length)
                    .map(own)
                    .chain([commanded])
                    .chain(after.skip(1).map(own))
                    .collect();
            }
        }
        if before.state() == State::Execute {
            break;
        }
    }
    // Stop in Idle and the like: outside the table, but a sync still has to follow the command.
    let led_here = |command: &Command| {
        command.leads_to() == to.state() || command.leads_to().own_change(false) == Some(to.state())
    };
    vec![Change {
        service,
        command: Command::ALL.into_iter().filter(|command| command.is_protective()).find(led_here),
        to,
    }]
}
