//! Polaris resets a service by itself once it is Completed, and its recipes rely on that.
//!
//! Here a recipe has to say so. A reset goes before the next Start and before the end, and until then
//! Completed stands for the Idle that Polaris would have made of it.

use std::collections::{BTreeMap, BTreeSet};

use polgate_model::{Atom, Command, Condition, Origin, Plant, ServiceId, State};

use super::{Operation, Step};
use crate::draft::{Action, Draft};
use crate::notes::Notes;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Idle,
    /// Started, and not on its way to Completed.
    Busy,
    /// Completed, or on its way there.
    Ending,
}

/// The phases that each service can be in at some place. One that is absent is Idle.
#[derive(Clone, Default, PartialEq)]
struct Phases(BTreeMap<ServiceId, BTreeSet<Phase>>);

impl Phases {
    fn of(&self, service: ServiceId) -> BTreeSet<Phase> {
        self.0.get(&service).cloned().unwrap_or_else(|| [Phase::Idle].into())
    }

    fn ending(&self) -> impl Iterator<Item = ServiceId> {
        self.0.iter().filter(|(_, phases)| phases.contains(&Phase::Ending)).map(|(&service, _)| service)
    }

    fn perform(&mut self, plant: &Plant, Operation { service, procedure, command, .. }: &Operation) {
        let phase = match command {
            Some(Command::Start) if plant[*service][*procedure].self_completing => Phase::Ending,
            Some(Command::Start | Command::Stop | Command::Abort) => Phase::Busy,
            Some(Command::Complete) => Phase::Ending,
            Some(Command::Reset) => Phase::Idle,
            _ => return,
        };
        self.0.insert(*service, [phase].into());
    }

    fn joined(&self, other: &Self) -> Self {
        Self(
            self.0
                .keys()
                .chain(other.0.keys())
                .map(|&service| (service, &self.of(service) | &other.of(service)))
                .collect(),
        )
    }
}

/// The phases on entering each step, on any way there.
fn on_entry(plant: &Plant, steps: &[Step]) -> BTreeMap<usize, Phases> {
    let mut known = BTreeMap::from([(0, Phases::default())]);
    let mut changed = BTreeSet::from([0]);
    while let Some(at) = changed.pop_first() {
        let mut phases = known[&at].clone();
        steps[at].operations.iter().for_each(|operation| phases.perform(plant, operation));
        for next in steps[at].transitions.iter().filter_map(|transition| transition.0) {
            let joined = known.get(&next).map_or_else(|| phases.clone(), |before| before.joined(&phases));
            if known.insert(next, joined.clone()) != Some(joined) {
                changed.insert(next);
            }
        }
    }
    known
}

struct Lowering<'a> {
    plant: &'a Plant,
    draft: Draft,
    changed: bool,
}

pub(super) fn lower(plant: &Plant, steps: Vec<Step>, origin: &Origin, notes: &mut Notes) -> Draft {
    let mut entries = on_entry(plant, &steps);
    let mut lowering = Lowering { plant, draft: Draft::default(), changed: false };
    for step in &steps {
        let at = lowering.draft.add_step(&step.name, Vec::new());
        lowering.draft.steps[at].comment = step.description.clone();
    }
    for (position, step) in steps.into_iter().enumerate() {
        lowering.step(position, step, entries.remove(&position).unwrap_or_default());
    }
    if lowering.changed {
        let message = "Polaris resets completed services by itself: those resets are written out, and a wait for the Idle after one waits for Completed";
        notes.warn(origin, message);
    }
    lowering.draft
}

impl Lowering<'_> {
    fn step(&mut self, mut at: usize, step: Step, mut phases: Phases) {
        for operation in step.operations {
            if operation.command == Some(Command::Start) {
                at = self.reset(at, operation.service, &phases, &step.name);
            }
            phases.perform(self.plant, &operation);
            self.draft.steps[at].actions.push(operation.action);
        }
        for (next, when) in step.transitions {
            let when = when.map(&mut |atom| self.as_without_reset(atom, &phases));
            let when = (when != Condition::TRUE).then(|| self.plant.condition_text(&when));
            if next.is_some() || phases.ending().next().is_none() {
                self.draft.link(&[at], next.as_slice(), when);
                continue;
            }
            let finish = self.draft.add_step("finish", Vec::new());
            self.draft.link(&[at], &[finish], when);
            let last = phases.ending().fold(finish, |at, service| self.reset(at, service, &phases, "finish"));
            self.draft.link(
                &[last],
                &[],
                phases.ending().map(|service| self.is(service, State::Idle)).collect::<Vec<_>>(),
            );
        }
    }

    fn as_without_reset(&mut self, atom: &Atom, phases: &Phases) -> Condition {
        match atom {
            Atom::Is(test)
                if test.state == State::Idle && phases.of(test.service).contains(&Phase::Ending) =>
            {
                self.changed = true;
                let idle = (phases.of(test.service).len() > 1).then(|| atom.clone().into());
                Condition::any(idle.into_iter().chain([Condition::is(test.service, State::Completed)]))
            }
            _ => atom.clone().into(),
        }
    }

    /// Resets the service if Polaris would have, and gives the step that goes on from there.
    fn reset(&mut self, at: usize, service: ServiceId, phases: &Phases, name: &str) -> usize {
        let phases = phases.of(service);
        if !phases.contains(&Phase::Ending) {
            return at;
        }
        self.changed = true;
        let reset = Action {
            comment: "Polaris does this by itself".to_owned(),
            ..Action::command(Command::Reset, self.plant.service_name(service))
        };
        if phases.len() == 1 {
            self.draft.steps[at].actions.push(reset);
            return at;
        }
        let resetting = self.draft.add_step(format!("{name}_reset"), vec![reset]);
        let next = self.draft.add_step(name, Vec::new());
        self.draft.link(&[at], &[next], [self.is(service, State::Idle)]);
        self.draft.link(&[at], &[resetting], [self.is(service, State::Completed)]);
        self.draft.link(&[resetting], &[next], []);
        next
    }

    fn is(&self, service: ServiceId, state: State) -> String {
        format!("{} is {state}", self.plant.service_name(service))
    }
}
