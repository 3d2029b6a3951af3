//! One engine of a station, with those who wait for it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Ticket, Time};
use polgate_journal::BatchId;
use polgate_link as link;
use polgate_project::Project;
use tokio::sync::oneshot;

use super::starting::Claim;
use super::{Listing, News, Standing, Started};
use crate::Notice;
use crate::batch::Running;
use crate::field::Field;

/// What a batch waits for names values and times, which change with no entry in its journal.
const REPORT_EVERY: Duration = Duration::from_millis(500);

/// The steward's place among the batches, whose numbers begin at 1.
pub(super) const STEWARD: BatchId = BatchId(0);

pub(super) type Listener = Arc<dyn Fn(News) + Send + Sync>;

pub(super) struct Seat {
    pub running: Running,
    /// What its plant was loaded from. That of a recovered batch may be older than the station's.
    pub project: Arc<Project>,
    /// The links that it hears and uses.
    pub field: Field,
    pub orders: BTreeMap<Ticket, oneshot::Sender<Result<(), String>>>,
}

/// A batch that is not over.
pub(super) struct Guest {
    pub seat: Seat,
    pub listing: Listing,
    pub claim: Claim,
    /// Whether the steward has left the claim's services to it.
    pub has_services: bool,
    /// Whether the gate has passed it since the station opened.
    pub is_under_way: bool,
    pub starter: Option<oneshot::Sender<Started>>,
    reported: Option<(Standing, Time)>,
}

impl Seat {
    pub fn new(running: Running, project: Arc<Project>, field: Field) -> Self {
        Self { running, project, field, orders: BTreeMap::new() }
    }

    pub fn observe(&mut self, now: Time, module: &str, event: &link::Event) {
        if let Some(input) = self.field.has(module).then(|| self.running.input(module, event)).flatten() {
            self.running.handle(now, input);
        }
    }

    pub fn advance(&mut self, now: Time, listener: &Listener) {
        self.running.advance(now, &self.field, &notify(listener));
        for (ticket, result) in self.running.obeyed.drain(..) {
            // Whoever gave the order may have stopped waiting.
            self.orders.remove(&ticket).map(|waiting| waiting.send(result));
        }
    }
}

/// Turns the entries of any engine into news.
pub(super) fn notify(listener: &Listener) -> impl Fn(BatchId, Notice<'_>) {
    move |batch, notice| {
        if let Notice::Event(event) = notice {
            listener(News::Entry(Some(batch).filter(|&batch| batch != STEWARD), event.clone()));
        }
    }
}

impl Guest {
    pub fn new(seat: Seat, listing: Listing, claim: Claim) -> Self {
        Self { seat, listing, claim, has_services: false, is_under_way: false, starter: None, reported: None }
    }

    pub fn next_timer(&self) -> Option<Time> {
        let report = self.reported.as_ref().map(|(_, at)| *at + REPORT_EVERY);
        self.seat.running.next_timer().into_iter().chain(report).min()
    }

    fn standing(&self) -> Standing {
        let Running { engine, plant, chart, .. } = &self.seat.running;
        let (status, reason) = engine.status();
        Standing {
            listing: self.listing.clone(),
            plant: Arc::clone(plant),
            chart: Arc::clone(chart),
            status,
            interrupted: self.has_services && !self.is_under_way,
            reason: reason.map(str::to_owned),
            steps: engine.state().chart.active.keys().map(|&step| chart[step].name.clone()).collect(),
            waits: engine.waits(),
            questions: engine.open_questions().map(ToString::to_string).collect(),
            doubts: engine.doubts().iter().map(|target| plant.service_name(target.service)).collect(),
            owns: self.claim.services.iter().copied().collect(),
        }
    }

    pub fn report(&mut self, now: Time, has_entries: bool, listener: &Listener) {
        if has_entries || self.reported.as_ref().is_none_or(|(_, at)| *at + REPORT_EVERY <= now) {
            let standing = self.standing();
            if !self.reported.as_ref().is_some_and(|(last, _)| last.is_like(&standing)) {
                listener(News::Batch(Box::new(standing.clone())));
            }
            self.reported = Some((standing, now));
        }
    }

    pub fn answer_starter(&mut self) {
        let Running { id, engine, verdict, reason, .. } = &self.seat.running;
        if let Some(starter) = self.starter.take() {
            let (verdict, reason) = (verdict.clone(), reason.clone());
            // Whoever started it may have stopped waiting.
            starter.send(Started { batch: *id, runs: engine.is_armed(), verdict, reason }).ok();
        }
    }
}
