//! The station's own thread: the loop between links, engines and callers, and services changing hands.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use polgate_engine::{Event, Input, Opening, Outcome, Request, Time};
use polgate_journal::{BatchId, Store};
use polgate_link as link;
use polgate_model::{ModuleId, Plant, ServiceId, SignalId, Snapshot};
use tokio::sync::mpsc;

use super::seat::{Guest, Listener, STEWARD, Seat};
use super::seen::Seen;
use super::starting::Claim;
use super::traffic::Traffic;
use super::{Call, ITSELF, News, Shared};
use crate::batch::Running;
use crate::clock::Clock;
use crate::session::{BURST, Mailbox, Message};

pub(super) struct Hall {
    pub shared: Arc<Shared>,
    pub clock: Clock,
    pub listener: Listener,
    pub messages: mpsc::UnboundedSender<Message>,
    pub watches: Store,
    pub steward: Seat,
    pub batches: BTreeMap<BatchId, Guest>,
    /// What the batches that are being started will own.
    pub claims: Vec<Claim>,
    /// By module of the station's plant.
    pub seen: Vec<Seen>,
    pub traffic: Traffic,
    /// The comparisons whose [scales](super::scales) have to be checked.
    pub unconverted: BTreeMap<Vec<SignalId>, u64>,
    pub is_closing: bool,
}

impl Hall {
    pub async fn run(
        mut self,
        mut messages: mpsc::UnboundedReceiver<Message>,
        [urgent, calls]: &mut [mpsc::Receiver<Call>; 2],
    ) {
        let mut burst = Vec::new();
        loop {
            self.advance();
            if self.is_closing && self.is_at_rest() {
                return self.finish().await;
            }
            let timer = self.next_timer().map(|time| self.clock.instant(time));
            tokio::select! {
                biased;
                Some(call) = urgent.recv() => call(&mut self),
                _ = messages.recv_many(&mut burst, BURST) => {}
                Some(call) = calls.recv() => call(&mut self),
                () = tokio::time::sleep_until(timer.unwrap_or_else(tokio::time::Instant::now)), if timer.is_some() => {}
            }
            // After a call too, so that no run of urgent ones keeps the engines from hearing the plant.
            burst.extend(std::iter::from_fn(|| messages.try_recv().ok()).take(BURST));
            burst.drain(..).for_each(|message| self.deliver(message));
        }
    }

    pub fn plant(&self) -> &Arc<Plant> {
        &self.shared.project.plant
    }

    pub fn mailbox(&self, batch: BatchId) -> Mailbox {
        Mailbox { batch: batch.0 as usize, messages: self.messages.clone() }
    }

    pub fn seat(&mut self, batch: BatchId) -> Option<&mut Seat> {
        match batch {
            STEWARD => Some(&mut self.steward),
            _ => self.batches.get_mut(&batch).map(|guest| &mut guest.seat),
        }
    }

    fn next_timer(&self) -> Option<Time> {
        self.batches
            .values()
            .map(Guest::next_timer)
            .chain([self.steward.running.next_timer()])
            .flatten()
            .min()
    }

    fn deliver(&mut self, message: Message) {
        let (batch, input) = match message {
            Message::Link(module, event) => return self.observe(&module, &event),
            Message::Verdict(_, _, withdrawn) if withdrawn.load(Ordering::Relaxed) => return,
            Message::Verdict(batch, verdict, _) => (batch, Input::Verdict(verdict)),
            Message::Engine(batch, input) => (batch, input),
        };
        let now = self.clock.now();
        if let Some(seat) = self.seat(BatchId(batch as u64)) {
            seat.running.handle(now, input);
        }
    }

    fn observe(&mut self, name: &str, event: &link::Event) {
        let Some(module) = self.steward.running.ids.module(name) else { return };
        self.seen[module.index()].note(event);
        if self.seen[module.index()].passes(event) {
            self.spread(name, event);
        }
        match event {
            link::Event::Up => self.check_scales(module),
            link::Event::Down { .. } => self.doubt_scales(module),
            _ => {}
        }
    }

    fn spread(&mut self, module: &str, event: &link::Event) {
        let now = self.clock.now();
        self.steward.observe(now, module, event);
        self.batches.values_mut().for_each(|guest| guest.seat.observe(now, module, event));
        self.traffic.0.iter().for_each(|carrier| carrier.observe(module, event));
    }

    /// Lets the engines hear of a module at which no command stands any more.
    pub fn admit(&mut self, module: ModuleId) {
        self.seen[module.index()].unwithdrawn.clear();
        let name = self.plant()[module].name.clone();
        let events: Vec<_> = self.seen[module.index()].replay().cloned().collect();
        events.iter().for_each(|event| self.spread(&name, event));
    }

    /// Every module's name with each event that brings a listener up to date.
    pub fn replay(&self) -> impl Iterator<Item = (&str, &link::Event)> {
        let modules = self.plant().modules.iter().zip(&self.seen);
        modules.flat_map(|(module, seen)| seen.replay().map(|event| (module.name.as_str(), event)))
    }

    pub fn snapshot(&self) -> Snapshot {
        let (mut snapshot, Running { ids, plant, .. }) = (Snapshot::default(), &self.steward.running);
        for (module, event) in self.replay() {
            match ids.module(module).and_then(|module| ids.input(plant, module, event)) {
                Some(Input::Service(service, state)) => drop(snapshot.states.insert(service, state)),
                Some(Input::Signal(signal, value)) => drop(snapshot.signals.insert(signal, value)),
                _ => {}
            }
        }
        snapshot
    }

    /// The live states, and what the engines know of how they came about.
    pub fn opening(&self) -> Opening {
        let mut before = self.steward.running.engine.memory();
        let holders = self.batches.values().filter(|guest| guest.has_services);
        holders.for_each(|guest| before.hand_over(guest.seat.running.engine.memory()));
        Opening { live: self.snapshot().states, before }
    }

    pub fn carry_routes(&mut self, plant: &Plant) {
        if let Some(mut carrier) = self.traffic.carrier_for(plant) {
            self.replay().for_each(|(module, event)| carrier.observe(module, event));
            carrier.router.start(&self.shared.field, &self.mailbox(STEWARD));
            self.traffic.0.push(carrier);
        }
    }

    fn advance(&mut self) {
        let now = self.clock.now();
        for batch in self.batches.keys().copied().collect::<Vec<_>>() {
            let Some(guest) = self.batches.get_mut(&batch) else { continue };
            let (entries, was_armed) = (guest.seat.running.journal.head().entries, guest.is_under_way);
            guest.seat.running.engine.inherit_rises(&self.steward.running.engine);
            guest.seat.advance(now, &self.listener);
            let running = &mut guest.seat.running;
            let is_over = running.engine.outcome().is_some_and(|(outcome, _)| outcome != Outcome::Held);
            let (has_entries, plant) =
                (running.journal.head().entries != entries, Arc::clone(&running.plant));
            if running.engine.is_armed() && !was_armed {
                self.hand_over(batch);
                self.carry_routes(&plant);
            }
            match self.batches.get_mut(&batch) {
                Some(guest) if !is_over => guest.report(now, has_entries, &self.listener),
                _ => self.dismiss(batch),
            }
        }
        self.steward.advance(now, &self.listener);
    }

    /// Gives a batch that has passed the gate its services.
    fn hand_over(&mut self, batch: BatchId) {
        let Some(guest) = self.batches.get_mut(&batch) else { return };
        guest.is_under_way = true;
        if !std::mem::replace(&mut guest.has_services, true) {
            // What is pending must last in this journal before the other drops it. A failure stays with the journal.
            guest.seat.running.journal.sync().ok();
            self.steward.running.engine.cede(self.clock.now(), &guest.claim.services, batch.0);
        }
        // And it must be gone from the steward's before the batch gives it, or a restart would give it again.
        self.steward.advance(self.clock.now(), &self.listener);
        if let Err(cause) = self.steward.running.journal.sync() {
            guest.seat.running.handle(self.clock.now(), Input::JournalFailed(cause.to_string()));
        }
        guest.report(self.clock.now(), true, &self.listener);
        guest.answer_starter();
        self.reserve();
    }

    /// The services that any batch has, or is about to have.
    pub fn claimed(&self) -> impl Iterator<Item = ServiceId> {
        let claims = self.batches.values().map(|guest| &guest.claim).chain(&self.claims);
        claims.flat_map(|claim| &claim.services).copied()
    }

    /// Tells the steward which services are to get only what protects from it.
    pub fn reserve(&mut self) {
        self.steward.running.engine.reserve(self.claimed().collect());
    }

    /// Seals the journal of a batch that is over, and takes its services back.
    fn dismiss(&mut self, batch: BatchId) {
        let Some(mut guest) = self.batches.remove(&batch) else { return };
        self.seal(&mut guest.seat.running);
        if guest.has_services {
            let is_free = |service: &&ServiceId| self.holder(**service).is_none();
            let free =
                guest.claim.services.difference(&guest.claim.beside).filter(is_free).copied().collect();
            self.steward.running.engine.take_back(&free, &guest.seat.running.engine);
            for (service, state) in self.snapshot().states.into_iter().filter(|(id, _)| free.contains(id)) {
                self.steward.running.handle(self.clock.now(), Input::Service(service, state));
            }
        }
        self.reserve();
        (self.listener)(News::Over(batch));
        guest.answer_starter();
    }

    fn seal(&self, Running { id, journal, .. }: &mut Running) {
        if let Err(cause) = self.shared.store.seal(*id, journal) {
            let message = format!("the journal cannot be written: {cause}");
            (self.listener)(News::Entry(Some(*id), Event::Alarm { message }));
        }
    }

    /// The batch whose engine has a service now.
    pub fn holder(&self, service: ServiceId) -> Option<BatchId> {
        let holds = |Guest { has_services, claim, .. }: &Guest| {
            *has_services && claim.services.contains(&service) && !claim.beside.contains(&service)
        };
        self.batches.iter().find_map(|(&batch, guest)| holds(guest).then_some(batch))
    }

    pub fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closing, true) {
            for guest in self.batches.values_mut() {
                guest
                    .seat
                    .running
                    .handle(self.clock.now(), Input::Operator(ITSELF.to_owned(), Request::Hold));
            }
        }
    }

    fn is_at_rest(&self) -> bool {
        self.batches.values().all(|guest| guest.seat.running.engine.outcome().is_some())
            && self.steward.running.engine.is_at_rest()
    }

    async fn finish(mut self) {
        for mut guest in std::mem::take(&mut self.batches).into_values() {
            self.seal(&mut guest.seat.running);
        }
        let ended = Event::Ended { outcome: Outcome::Completed, reason: Some("it was shut down".to_owned()) };
        let journal = &mut self.steward.running.journal;
        let written = journal.append(self.clock.now(), &ended).map_err(|cause| cause.to_string());
        let sealed = self.watches.seal(self.shared.watch, journal).map_err(|cause| cause.to_string());
        if let Err(cause) = written.and(sealed) {
            tracing::error!("the plant's journal cannot be written: {cause}");
        }
        futures::future::join_all(self.traffic.0.into_iter().map(|carrier| carrier.router.finish())).await;
        self.shared.field.close().await;
    }
}
