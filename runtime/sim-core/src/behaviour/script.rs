//! Plays a [`Script`](crate::Script) on the modules.

use std::time::Duration;

use polgate_model::{ProcedureId, ServiceId, ServiceState, State};

use super::{Core, scaled};
use crate::{Incident, Stay};

/// How often a moving signal is given a new value.
const TICK: Duration = Duration::from_secs(1);

/// How far a script has got.
#[derive(Debug, Clone, Default)]
pub(super) struct Playing {
    /// How many incidents have happened.
    incidents: usize,
    /// The courses that are moving, each with its rate, and since when.
    rates: Vec<(usize, f64)>,
    since: Duration,
    /// The stays that wait for a condition now, by service.
    awaited: Vec<(ServiceId, usize)>,
}

impl Core {
    pub(super) fn open_script(&mut self) {
        self.setup.script.incidents.sort_by_key(|incident| incident.0);
        for course in &self.setup.script.courses {
            self.schedule.leave_alone(course.signal);
            self.signals[course.signal.index()] = course.initial;
        }
    }

    pub(super) fn next_cue(&self) -> Option<Duration> {
        let tick = (!self.playing.rates.is_empty())
            .then(|| self.playing.since.saturating_add(scaled(TICK, self.setup.speed)));
        self.next_incident().map(|next| next.0).into_iter().chain(tick).min()
    }

    fn next_incident(&self) -> Option<(Duration, Incident)> {
        let &(at, incident) = self.setup.script.incidents.get(self.playing.incidents)?;
        Some((scaled(at, self.setup.speed), incident))
    }

    /// Lets the incidents that are due happen.
    pub(super) fn play_cue(&mut self) {
        self.move_signals();
        let now = self.now;
        // Acting on the modules advances them, which must not play the later ones first.
        let due: Vec<_> = std::iter::from_fn(|| {
            let (_, incident) = self.next_incident().filter(|next| next.0 <= now)?;
            self.playing.incidents += 1;
            Some(incident)
        })
        .collect();
        for incident in due {
            match incident {
                Incident::Signal(signal, value) => self.set_signal(now, signal, value),
                // A command that the service does not accept then has no effect, as on a real module.
                Incident::Command(target) => _ = self.trip(now, target),
                Incident::Reboot(module) => {
                    let services =
                        self.plant.service_ids().filter(|&service| self.plant[service].module == module);
                    for service in services.collect::<Vec<_>>() {
                        self.put(now, service, ServiceState::IDLE);
                    }
                }
            }
        }
    }

    /// Brings the moving signals up to now.
    pub(super) fn move_signals(&mut self) {
        let seconds = (self.now - self.playing.since).as_secs_f64() * self.setup.speed;
        self.playing.since = self.now;
        for (index, rate) in if seconds > 0.0 { self.playing.rates.clone() } else { Vec::new() } {
            let course = &self.setup.script.courses[index];
            let (signal, (least, greatest)) = (course.signal, course.bounds);
            let moved = |value: f64| (value + rate * seconds).max(least.min(value)).min(greatest.max(value));
            // Rounded, so that ten steps of 0.1 make 1.
            self.show(signal, self.signal(signal).map(|value| (moved(value) * 1e12).round() / 1e12));
        }
    }

    /// Takes the rates that hold from now on, and says whether a stay has come to its end.
    pub(super) fn follow_script(&mut self) -> bool {
        let script = &self.setup.script;
        let moving = script.courses.iter().enumerate().filter_map(|(index, course)| {
            let rate: f64 = course.rates.iter().filter(|rate| self.holds(&rate.0)).map(|rate| rate.1).sum();
            let value = self.signal(course.signal)?;
            (rate > 0.0 && value < course.bounds.1 || rate < 0.0 && value > course.bounds.0)
                .then_some((index, rate))
        });
        self.playing.rates = moving.collect();
        let is_over =
            |&(_, stay): &(_, usize)| matches!(&script.stays[stay].3, Stay::Until(goal) if self.holds(goal));
        let (over, awaited): (Vec<_>, _) = self.playing.awaited.iter().copied().partition(is_over);
        self.playing.awaited = awaited;
        self.ripe.extend(over.iter().map(|over| over.0));
        !over.is_empty()
    }

    /// How long the script has a service stay in the state that it has just entered.
    pub(super) fn scripted_stay(&mut self, service: ServiceId) -> Option<Duration> {
        self.playing.awaited.retain(|awaited| awaited.0 != service);
        let here: (ServiceId, ProcedureId, State) =
            (service, self.state[service].procedure()?, self.state[service].state());
        let index = self.setup.script.stays.iter().rposition(|stay| (stay.0, stay.1, stay.2) == here)?;
        match self.setup.script.stays[index].3 {
            Stay::For(duration) => Some(duration),
            Stay::PerUnit(parameter, seconds) => {
                let amount = self.parameter(service, parameter)?.as_number()?;
                Some(Duration::try_from_secs_f64(amount.abs() * seconds).unwrap_or(Duration::MAX))
            }
            Stay::Until(_) => {
                self.playing.awaited.push((service, index));
                Some(Duration::MAX)
            }
        }
    }
}
