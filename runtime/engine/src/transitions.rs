//! When a transition fires, and the timers and questions that it waits for.

use std::sync::Arc;
use std::time::Duration;

use polgate_model::{Atom, Clocks, Condition, Move, ServiceId, StepId, TransitionId};

use crate::{Engine, Event};

/// A transition fires no more often than this, so that a loop which never waits cannot flood the journal.
const LAP: Duration = Duration::from_millis(100);

impl Engine {
    pub(crate) fn try_to_fire(&mut self, transition: TransitionId) {
        if !self.mode.is_running() || !self.batch().is_ready(&self.kept.state.chart, transition) {
            return;
        }
        if self.too_young(transition).is_some_and(|(_, ripe)| !self.has_come(ripe))
            || self.is_early_for(transition)
        {
            return;
        }
        let chart = Arc::clone(&self.chart);
        let ready_since =
            chart[transition].from.iter().filter_map(|step| self.kept.finished_at.get(step)).max().copied();
        for atom in chart[transition].when.atoms() {
            if let (Atom::After(wait), Some(since)) = (atom, ready_since) {
                self.has_come(since + *wait);
            }
        }
        let waited = |step| {
            self.kept.finished_at.get(&step).map(|&since| self.now.saturating_sub(since)).unwrap_or_default()
        };
        let wins = self.batch().firing_condition(&self.kept.state.chart, transition, Clocks::Known(&waited));
        if wins.truth(|atom| self.truth(atom)) == Some(true) && self.live.unexplained.is_empty() {
            if self.fired_at.get(&transition).copied().is_none_or(|last| self.has_come(last + LAP)) {
                self.fire(transition);
            }
        } else if wins.truth(|atom| if let Atom::Confirmed(_) = atom { Some(true) } else { self.truth(atom) })
            == Some(true)
        {
            self.ask(transition);
        }
    }

    /// The truth of any atom but `after`. A state is unknown while a command may be changing it.
    pub(crate) fn truth(&self, atom: &Atom) -> Option<bool> {
        let (Atom::Is(test) | Atom::Reached(test)) = atom else { return self.live.answers(atom) };
        self.kept.state.answers(atom).filter(|_| self.is_sure_of(test.service))
    }

    /// Whether a service is within reach, and no command may be changing its state.
    pub(crate) fn is_sure_of(&self, service: ServiceId) -> bool {
        self.live.known.contains(&service)
            && !self.on_their_way().any(|flight| flight.footprint.chain.contains(&service))
    }

    /// Puts a transition's questions to the operator, once nothing else keeps it from firing.
    fn ask(&mut self, transition: TransitionId) {
        let chart = Arc::clone(&self.chart);
        for question in questions(&chart[transition].when) {
            if !self.live.questions.contains_key(question) {
                self.live.questions.insert(Arc::clone(question), false);
                self.record(Event::Question { question: question.to_string(), service: None });
            }
        }
        let unanswered =
            |atom: &Atom| if let Atom::Confirmed(_) = atom { self.live.answers(atom) } else { None };
        let mut ways_on = chart.rivals(transition).into_iter().chain([transition]);
        if !self.attended && ways_on.all(|way| !chart[way].when.given(unanswered).can_hold()) {
            let when = self.plant.condition_text(&chart[transition].when);
            self.hold(format!("the recipe waits for `{when}`, and no operator is there to answer"));
        }
    }

    fn fire(&mut self, id: TransitionId) {
        let chart = Arc::clone(&self.chart);
        let transition = &chart[id];
        self.fired_at.insert(id, self.now);
        let windowed = self
            .chart
            .deferred_by(id)
            .map(|(step, _)| step)
            .filter(|step| chart.provisos().windows.contains_key(step));
        let clock = transition.from.iter().find_map(|step| self.kept.clocks.get(step)).copied();
        self.kept.clocks.extend(windowed.zip(clock));
        for step in &transition.from {
            self.kept.finished_at.remove(step);
            self.kept.clocks.remove(step);
            self.active_since.remove(step);
            for question in chart.leaving(*step).iter().flat_map(|&way| questions(&chart[way].when)) {
                self.live.questions.remove(question);
            }
        }
        let names = |steps: &[StepId]| steps.iter().map(|&step| chart[step].name.clone()).collect::<Vec<_>>();
        let to = names(&transition.to).into_iter().chain(transition.ends.then(|| "end".to_owned())).collect();
        let when = (transition.when != Condition::TRUE).then(|| self.plant.condition_text(&transition.when));
        self.enter(
            Some(Move::Fire(id)),
            &[],
            Some(Event::Transition { from: names(&transition.from), to, when }),
        );
        names(&transition.to).into_iter().for_each(|step| self.record(Event::Step { step }));
    }

    /// Notes the time for each step that has just become active, or finished its actions.
    pub(crate) fn start_clocks(&mut self) {
        if !self.kept.started {
            return;
        }
        self.open_windows();
        let active = self.kept.state.chart.active.iter();
        for (&step, _) in active.filter(|&(&step, &done)| done == self.chart[step].actions.len()) {
            self.kept.finished_at.entry(step).or_insert(self.now);
        }
    }
}

fn questions(when: &Condition) -> impl Iterator<Item = &Arc<str>> {
    when.atoms().filter_map(|atom| if let Atom::Confirmed(question) = atom { Some(question) } else { None })
}
