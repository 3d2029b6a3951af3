//! Asking the gate about the rest of the recipe, and taking its answer.

use std::collections::BTreeSet;

use polgate_gate::{Decision, Verdict, Verified};
use polgate_model::{Beginning, Change, Command, ServiceId, ServiceState, State};

use crate::mode::Mode;
use crate::{Engine, Event, Job, Outcome, Output};

/// What the gate is asked.
#[derive(Debug)]
pub(crate) struct Question {
    beginning: Beginning,
    /// The services that it takes as having been given Unhold.
    unheld: BTreeSet<ServiceId>,
}

impl Engine {
    pub(crate) fn ask_gate(&mut self) {
        let settling = self.due_since.keys().any(|entry| self.kept.unsettled.contains(entry));
        if settling
            || self.awaits_trip()
            || !self.live.unexplained.is_empty()
            || !self.kept.intents.is_empty()
        {
            return self
                .watch_links(self.kept.intents.keys().map(|&service| self.plant[service].module).collect());
        }
        // Unholding lets the process go on, so the recipe is proved for the state after it, before it is sent.
        let mut state = self.kept.state.clone();
        // The steps alone need not show that `on_fault` has taken over, and it is not to be proved against more faults.
        state.chart.faults = (self.kept.handling_fault && self.chart.faults > 0).into();
        for &service in &self.kept.held {
            let unheld = state.plant[service]
                .procedure()
                .map(|procedure| ServiceState::new(State::Unholding, procedure));
            let change = unheld.map(|to| Change { service, command: Some(Command::Unhold), to });
            self.batch().apply_changes(&mut state, change.as_slice());
        }
        let unsettled = self.kept.unsettled.difference(&state.plant.pending).copied().collect();
        let beginning = Beginning { state, unsettled };
        self.emit(Output::Verify(beginning.clone()));
        let asked = Some(Question { beginning, unheld: self.kept.held.clone() });
        self.switch(Mode::Checking { asked, is_midway: self.mode.is_midway() });
    }

    pub(crate) fn on_verdict(&mut self, verdict: &Verdict) {
        // If what the modules showed meanwhile lies outside the model, the question is void.
        self.account();
        let Mode::Checking { asked: Some(asked), .. } = &self.mode else { return };
        let proof = verdict.verified();
        let is_ours = |proof: &Verified| {
            *proof.beginning() == asked.beginning
                && std::ptr::eq(&**proof.plant(), &*self.plant)
                && std::ptr::eq(&**proof.chart(), &*self.chart)
        };
        let is_void = !self.live.unexplained.is_empty() || asked.unheld != self.kept.held;
        if is_void || proof.as_ref().is_some_and(|proof| !is_ours(proof)) {
            return self.recheck();
        }
        let is_first = !self.kept.started;
        self.kept.started |= proof.is_some();
        self.kept.departed &= proof.is_none();
        self.start_clocks();
        let interruption = verdict.interruption.iter().map(ToString::to_string);
        let findings: Vec<_> =
            verdict.findings.iter().map(|finding| finding.message.clone()).chain(interruption).collect();
        self.record(Event::Verdict {
            verdict: verdict.decision.to_string(),
            digest: proof.as_ref().map(|proof| proof.digest().to_owned()),
            findings: findings.clone(),
            assumptions: verdict.assumptions.iter().map(|assumption| assumption.message.clone()).collect(),
        });
        match (proof, verdict.decision) {
            (Some(proof), _) => self.go_on(proof, is_first),
            (None, Decision::Refused) if is_first => self.end(Outcome::Refused, None),
            (None, _) if is_first => self.end(Outcome::Undecided, None),
            (None, decision) => {
                self.hold(format!("the rest of the recipe is {decision}: {}", findings.join("; ")))
            }
        }
    }

    fn go_on(&mut self, proof: Verified, is_first: bool) {
        if is_first {
            self.record(Event::Step { step: self.chart[polgate_model::Chart::INITIAL].name.clone() });
        }
        if !std::mem::replace(&mut self.armed, true) {
            self.chores.extend(self.reach.internal.iter().copied().map(Job::Release));
        }
        self.switch(if self.kept.held.is_empty() {
            Mode::Running(Box::new(proof))
        } else {
            Mode::Unholding { since: self.now }
        });
    }
}
