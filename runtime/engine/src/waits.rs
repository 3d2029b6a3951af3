//! What a batch is waiting for, in the plant's words.

use std::time::Duration;

use polgate_model::{
    Action, ActionKind, Atom, Condition, ModuleId, Move, StepId, TransitionId, duration_text,
};

use crate::Engine;
use crate::flight::Purpose;
use crate::footprint::Footprint;
use crate::mode::Mode;

impl Engine {
    /// One sentence for each step or transition that waits, and for each module that is out of reach.
    pub fn waits(&self) -> Vec<String> {
        let links = self.live.down.values().map(|(_, cause)| cause.clone());
        let of_batch = match &self.mode {
            Mode::Running(_) if !self.kept.state.chart.active.is_empty() => None,
            Mode::Tending => None,
            Mode::Running(_) => {
                Some("the recipe has ended, and waits for the commands that its end sets off")
            }
            Mode::Checking { .. } => Some("the recipe waits for the gate"),
            Mode::Unholding { .. } => Some("the batch waits for its services to take Unhold"),
            Mode::Holding { .. } => Some("the batch waits for its services to take Hold"),
            Mode::Ending { .. } => Some("the batch waits for its services to come to rest"),
            Mode::Held { .. } => Some("the batch is held, and waits for an operator"),
        };
        if let Some(wait) = of_batch {
            return links.chain([wait.to_owned()]).collect();
        }
        let moves = self.batch().recipe_moves(&self.kept.state.chart).into_iter();
        let of_moves = moves.filter_map(|waiting| match waiting {
            Move::Act(step) => {
                let action = self.batch().next_action(&self.kept.state.chart, step)?;
                Some(format!("step {} {}", self.chart[step].name, self.action_wait(step, action)))
            }
            Move::Fire(transition) => Some(self.transition_wait(transition)),
            _ => None,
        });
        links.chain(of_moves).collect()
    }

    /// What one active step waits for: its next action, or else each of its transitions.
    pub fn step_waits(&self, step: StepId) -> Vec<String> {
        if let Some(action) = self.batch().next_action(&self.kept.state.chart, step) {
            return vec![self.action_wait(step, action)];
        }
        let wait = |&id: &TransitionId| match (self.chart.deferred_by(id), &self.chart[id].when) {
            (Some((next, action)), _) => self.action_wait(next, action),
            (_, when) if *when == Condition::TRUE => "waits for the other branches".to_owned(),
            (_, when) => format!("waits for {}", self.plant.condition_text(when)),
        };
        let least = self.chart.window(step).least;
        let ways = self.chart.leaving(step).iter();
        // A transition of this step alone that has no condition waits for nothing else.
        let ways = ways.filter(|&&id| {
            least.is_zero() || self.chart[id].when != Condition::TRUE || self.chart[id].from.len() > 1
        });
        let stays = (!least.is_zero()).then(|| format!("stays for at least {}", duration_text(least)));
        stays.into_iter().chain(ways.map(wait)).collect()
    }

    /// The recipe's questions that have no answer yet.
    pub fn open_questions(&self) -> impl Iterator<Item = &std::sync::Arc<str>> {
        self.live.questions.iter().filter(|(_, answered)| !**answered).map(|(question, _)| question)
    }

    fn action_wait(&self, step: StepId, action: &Action) -> String {
        let obstacles =
            self.batch().obstacles(&self.cautious_state().plant, action, &|needs| self.holds(needs));
        let mut causes: Vec<_> =
            obstacles.iter().map(|obstacle| self.plant.obstacle_text(obstacle)).collect();
        causes.extend(
            self.setbacks.get(&(Purpose::Step(step), action.service())).map(|setback| setback.cause.clone()),
        );
        if causes.is_empty() {
            causes.push("the module has not answered yet".to_owned());
        }
        format!("waits to {}: {}", self.plant.action_text(action), causes.join("; "))
    }

    fn transition_wait(&self, id: TransitionId) -> String {
        if let Some((step, action)) = self.chart.deferred_by(id) {
            return format!("step {} {}", self.chart[step].name, self.action_wait(step, action));
        }
        if let Some((step, ripe)) = self.too_young(id) {
            let left = Duration::from_secs((ripe - self.now).as_secs_f64().ceil() as u64);
            return format!(
                "{} waits {} more, since step {} lasts at least {}",
                self.chart.transition_name(id),
                duration_text(left),
                self.chart[step].name,
                duration_text(self.chart.window(step).least)
            );
        }
        let transition = &self.chart[id];
        let ready_since = transition.from.iter().filter_map(|step| self.kept.finished_at.get(step)).max();
        let waited = ready_since.map(|&since| self.now.saturating_sub(since)).unwrap_or_default();
        let is_met =
            |atom: &Atom| if let Atom::After(wait) = atom { Some(*wait <= waited) } else { self.truth(atom) };
        let parts = if let Condition::All(parts) = &transition.when {
            &parts[..]
        } else {
            std::slice::from_ref(&transition.when)
        };
        let open = Condition::all(parts.iter().filter(|part| part.truth(is_met) != Some(true)).cloned());
        let name = self.chart.transition_name(id);
        if open == Condition::TRUE {
            return format!("{name} waits for a value that decides between it and another transition");
        }
        let mut facts: Vec<_> = open.atoms().flat_map(|atom| self.facts(atom, waited)).collect();
        facts.dedup();
        let facts = if facts.is_empty() { String::new() } else { format!(" (now {})", facts.join(", ")) };
        format!("{name} waits for {}{facts}", self.plant.condition_text(&open))
    }

    fn facts(&self, atom: &Atom, waited: Duration) -> Vec<String> {
        match atom {
            Atom::Is(test) | Atom::Reached(test) if self.live.known.contains(&test.service) => {
                vec![self.plant.state_text(test.service, self.kept.state.plant[test.service])]
            }
            Atom::Is(test) | Atom::Reached(test) => {
                vec![format!("{} is unknown", self.plant.service_name(test.service))]
            }
            Atom::Signal(comparison) => (comparison.terms().iter())
                .map(|(signal, _)| {
                    let value =
                        self.live.signals.get(signal).map_or_else(|| "unknown".to_owned(), f64::to_string);
                    format!("{} is {value}", self.plant.signal_name(*signal))
                })
                .collect(),
            Atom::After(_) => {
                vec![format!("{} have passed", duration_text(Duration::from_secs(waited.as_secs())))]
            }
            Atom::Confirmed(_) => Vec::new(),
        }
    }

    /// The modules that the waiting actions and transitions need an answer from.
    pub(crate) fn awaited_modules(&self) -> Vec<ModuleId> {
        let plant = &*self.plant;
        let of_condition = |when: &Condition| {
            let of_signals = when.signals().map(|signal| plant[signal].module);
            when.services().map(|service| plant[service].module).chain(of_signals).collect::<Vec<_>>()
        };
        let of_command = |target: polgate_model::Target| {
            let interlocks = plant
                .wiring(target.service)
                .interlocks
                .iter()
                .filter(|lock| lock.target.command == target.command);
            let read = Footprint::of(plant, target).reads.into_iter().map(|service| plant[service].module);
            read.chain(interlocks.flat_map(|lock| of_condition(&lock.allows))).collect::<Vec<_>>()
        };
        let of_action = |action: &Action| match action.kind {
            ActionKind::Command(target, _) => of_command(target),
            ActionKind::Set(service, _) => vec![plant[service].module],
            ActionKind::Write(input, _) => vec![plant[input].module],
        };
        let of_move = |waiting| match waiting {
            Move::Fire(transition) => match self.chart.deferred_by(transition) {
                Some((_, action)) => of_action(action),
                None => of_condition(&self.chart[transition].when),
            },
            Move::Act(step) => {
                self.batch().next_action(&self.kept.state.chart, step).map(of_action).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        let pending = self.kept.state.plant.pending.iter().flat_map(|&entry| of_command(plant[entry].target));
        self.batch()
            .recipe_moves(&self.kept.state.chart)
            .into_iter()
            .flat_map(of_move)
            .chain(pending)
            .collect()
    }
}
