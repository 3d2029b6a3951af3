//! The `on_fault` steps taking over, and what a further fault does to them.

use std::collections::BTreeMap;

use polgate_model::{Chart, Progress, StepId};

use crate::flight::Purpose;
use crate::mode::Mode;
use crate::{Engine, Event};

impl Engine {
    /// The `on_fault` step replaces all active steps, and the gate is asked whether it can finish.
    pub(crate) fn take_over(&mut self, handler: StepId) {
        self.kept.handling_fault = true;
        self.kept.state.chart.active = BTreeMap::from([(handler, 0)]);
        self.kept.finished_at.clear();
        self.kept.clocks.clear();
        self.active_since.clear();
        self.live.questions.clear();
        self.setbacks.clear();
        self.flights.values_mut().for_each(|flight| flight.is_overtaken = true);
        self.prove_anew();
        self.record(Event::Step { step: self.chart[handler].name.clone() });
    }

    /// Whether the `on_fault` steps wait for a trip's command. In a proof with faults they begin after it.
    pub(crate) fn awaits_trip(&self) -> bool {
        let is_trip = |purpose| matches!(purpose, Purpose::Entry(entry) if self.plant[entry].is_trip());
        self.kept.handling_fault && self.flights.values().any(|flight| is_trip(flight.purpose))
    }

    /// Lets the `on_fault` steps go on after a further trip, overrun or service that goes its own way, wherever a
    /// proof with faults has them go on. Says whether they do.
    pub(crate) fn weathers(&mut self, message: &str) -> bool {
        let chart = &self.kept.state.chart;
        let is_handling = self.kept.handling_fault
            && chart.progress == Progress::Running
            && (self.mode.is_midway() || matches!(self.mode, Mode::Checking { .. }));
        let Some(handler) = self.chart.on_fault.filter(|_| is_handling) else { return false };
        let unmoved = chart.active.get(&handler) == Some(&0);
        let restarts = self.chart.provisos().restarts_on_fault && !(unmoved && chart.active.len() == 1);
        // Steps that themselves bring the fault about must not begin anew for ever.
        let goes_on = if restarts { self.restarts < Chart::MOST_FAULTS } else { unmoved };
        if goes_on {
            self.record(Event::Alarm { message: message.to_owned() });
            self.restarts += u8::from(restarts);
            if restarts { self.take_over(handler) } else { self.recheck() }
        }
        goes_on
    }
}
