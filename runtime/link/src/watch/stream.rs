//! Merges notifications and polls into one stream in which nothing older follows anything newer. No I/O.
//!
//! Notifications lead, because they keep short states. A poll overrules them only after they have had time
//! to catch up and did not. From then on they may be older than the stream, so they are left out until the
//! server has answered a request that was made after the poll: by then its queues hold nothing older.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polgate_model::{ProcedureId, ServiceState, Value};
use polgate_mtp::{Kind, Module};

use super::pairing::{Pairing, Seen};
use crate::session::Sample;
use crate::{Event, Missing, Profile, Snapshot, wire};

/// Between two polls of what the subscription does not cover, or is in doubt about.
pub(super) const QUICK_POLL: Duration = Duration::from_millis(100);

/// What is watched. Each has a value, and may have a second node: a procedure's id, or a quality code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Service(usize),
    Signal { signal: usize, kind: Kind, has_quality: bool },
}

/// One message's samples, by item: those of its value and those of its second node.
pub(super) type Message = BTreeMap<usize, [Vec<Sample>; 2]>;

#[derive(Debug, Clone, PartialEq)]
enum Shown {
    State(Seen),
    Value(Option<Value>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Source {
    Polls,
    Notifications,
    /// Polls, until this publish request or a later one is answered.
    PollsUntil(u64),
}

struct Item {
    subject: Subject,
    source: Source,
    latest: [Option<Value>; 2],
    shown: Option<Shown>,
    /// Counts what was taken in, so that a poll can tell that it was overtaken.
    version: u64,
    /// When a poll last disagreed with the stream, and for how long polls have.
    doubted: Option<(Instant, Duration)>,
    /// The procedure of the service's run, which outlasts an unknown state.
    run: Option<ProcedureId>,
    expected: Option<ProcedureId>,
    /// The states since a command was written.
    trail: Option<Vec<ServiceState>>,
    /// The nodes that the server did not give at the last poll of a lenient link.
    missing: Vec<Missing>,
}

pub(super) struct Stream {
    module: Arc<Module>,
    profile: Profile,
    items: Vec<Item>,
    /// How long notifications may lag behind a poll.
    pub grace: Duration,
    /// How many publish requests were made.
    pub requests: u64,
    pub outbox: Vec<Event>,
}

impl Stream {
    pub fn new(module: Arc<Module>, profile: Profile, subjects: impl Iterator<Item = Subject>) -> Self {
        let item = |subject| Item {
            subject,
            source: Source::Polls,
            latest: [None, None],
            shown: None,
            version: 0,
            doubted: None,
            run: None,
            expected: None,
            trail: None,
            missing: Vec::new(),
        };
        let items = subjects.map(item).collect();
        Self { module, profile, items, grace: Duration::ZERO, requests: 0, outbox: Vec::new() }
    }

    /// From now on notifications lead for an item. It must not be polled between its subscription and this.
    pub fn subscribed(&mut self, item: usize) {
        if self.items[item].missing.is_empty() {
            self.items[item].source = Source::Notifications;
        }
    }

    /// Takes in a poll that found nodes missing. Notifications of the others must not bring the item back, and
    /// those of a node that returns may never come, so it stays with the polls.
    pub fn lacks(&mut self, at: usize, missing: Vec<Missing>) {
        let item = &mut self.items[at];
        let shown = match (item.subject, missing.first()) {
            (Subject::Signal { .. }, _) => Shown::Value(None),
            (_, Some(node)) => Shown::State(Err(format!("no state, since the server lacks {node}"))),
            (_, None) => Shown::State(Err("no state, since the MTP gives it no OPC UA node".into())),
        };
        (item.source, item.doubted, item.missing) = (Source::Polls, None, missing);
        self.show(at, shown);
    }

    pub fn missing(&self, item: usize) -> &[Missing] {
        &self.items[item].missing
    }

    pub fn version(&self, item: usize) -> u64 {
        self.items[item].version
    }

    /// The items that should not wait for the next full poll.
    pub fn urgent(&self) -> Vec<usize> {
        let is_urgent = |item: &Item| {
            item.missing.is_empty() && (item.source != Source::Notifications || item.doubted.is_some())
        };
        (0..self.items.len()).filter(|&item| is_urgent(&self.items[item])).collect()
    }

    /// Whether notifications lead for an item.
    pub fn is_notified(&self, item: usize) -> bool {
        self.items[item].source == Source::Notifications
    }

    fn pairing(&self, item: usize) -> Option<Pairing<'_>> {
        let Item { subject: Subject::Service(service), expected, .. } = self.items[item] else { return None };
        Some(Pairing { service: &self.module.services[service], profile: self.profile, expected })
    }

    /// Whether these samples begin a run whose procedure should be read before they are taken in.
    pub fn lacks_procedure(&self, item: usize, states: &[Sample], id: Option<&Sample>) -> bool {
        self.pairing(item).is_some_and(|pairing| {
            pairing
                .begins_run(self.items[item].run.is_some(), states.iter().map(|state| state.value.as_ref()))
                && !id.is_some_and(|id| pairing.is_plausible(id.value.as_ref()))
        })
    }

    fn interpret(&self, item: usize, [value, second]: &[Option<Value>; 2]) -> Shown {
        if let Some(pairing) = self.pairing(item) {
            return Shown::State(pairing.pair(value.as_ref(), second.as_ref(), self.items[item].run));
        }
        Shown::Value(match (self.items[item].subject, value) {
            (Subject::Signal { has_quality: true, .. }, _)
                if !second.as_ref().is_some_and(wire::is_good_quality) =>
            {
                None
            }
            (Subject::Signal { kind: Kind::Binary, .. }, Some(Value::Number(bit))) => {
                Some(Value::Bool(*bit != 0.0))
            }
            _ => value.clone(),
        })
    }

    fn show(&mut self, item: usize, shown: Shown) {
        let item = &mut self.items[item];
        if item.shown.as_ref() == Some(&shown) {
            return;
        }
        item.shown = Some(shown.clone());
        let (Subject::Service(position) | Subject::Signal { signal: position, .. }) = item.subject;
        self.outbox.push(match shown {
            Shown::Value(value) => Event::Signal { signal: position, value },
            Shown::State(Err(shows)) => Event::UnknownState { service: position, shows },
            Shown::State(Ok(state)) => {
                item.run = state.procedure();
                item.trail.iter_mut().for_each(|trail| trail.push(state));
                Event::Service { service: position, state }
            }
        });
    }

    /// Takes in the answer to a publish request. `drained` says that the server has no more waiting.
    pub fn notified(&mut self, message: Message, request: u64, drained: bool, now: Instant) {
        let mut states = Vec::new();
        for (at, samples) in message {
            let item = &self.items[at];
            let leads = item.source == Source::Notifications;
            if let Some(pairing) = self.pairing(at).filter(|_| leads) {
                // One service's states stay in their order even if the server's clock jumps.
                let mut time = None;
                for (sampled, seen) in
                    pairing.pairs(&samples[0], &samples[1], item.latest[1].as_ref(), item.run)
                {
                    time = time.max(sampled);
                    states.push((time, at, seen));
                }
            }
            let same_quality = samples[1].iter().all(|code| code.value == self.items[at].latest[1]);
            if leads && self.pairing(at).is_none() && same_quality {
                for sample in &samples[0] {
                    let values = [sample.value.clone(), self.items[at].latest[1].clone()];
                    self.show(at, self.interpret(at, &values));
                }
            }
            let item = &mut self.items[at];
            for (latest, mut samples) in item.latest.iter_mut().zip(samples) {
                if let Some(last) = samples.pop() {
                    *latest = last.value;
                }
            }
            if leads {
                item.version += 1;
                item.doubted = None;
                if matches!(item.subject, Subject::Signal { .. }) {
                    self.show(at, self.interpret(at, &self.items[at].latest));
                }
            }
        }
        states.sort_by_key(|&(time, ..)| time);
        for (_, at, seen) in states {
            self.show(at, Shown::State(seen));
        }
        for item in &mut self.items {
            if drained && matches!(item.source, Source::PollsUntil(first) if request >= first) {
                item.source = Source::Notifications;
                item.doubted = Some((now, Duration::ZERO));
            }
        }
    }

    /// Takes in a poll that began at `version`, and says whether the stream is now known to be as new as it.
    pub fn polled(&mut self, at: usize, version: u64, values: [Option<Value>; 2], now: Instant) -> bool {
        let shown = self.interpret(at, &values);
        let item = &mut self.items[at];
        item.missing.clear();
        if item.shown.as_ref() == Some(&shown) {
            item.doubted = None;
            return true;
        }
        if item.version != version {
            // A signal that keeps changing never agrees with a poll, and is as fresh as it can be.
            return matches!(item.subject, Subject::Signal { .. });
        }
        if item.source == Source::Notifications {
            // A long gap between polls means that we stood still, and then so did our notifications.
            let (last, doubt) = item.doubted.get_or_insert((now, Duration::ZERO));
            *doubt += (now - std::mem::replace(last, now)).min(QUICK_POLL);
            if *doubt < self.grace {
                return false;
            }
        }
        if item.source != Source::Polls {
            item.source = Source::PollsUntil(self.requests + 1);
        }
        item.version += 1;
        item.doubted = None;
        item.latest = values;
        self.show(at, shown);
        true
    }

    /// What the stream last said of a service.
    pub fn seen(&self, item: usize) -> Seen {
        match &self.items[item].shown {
            Some(Shown::State(seen)) => seen.clone(),
            _ => Err("no state".into()),
        }
    }

    /// What a service shows with these values, without taking them in.
    pub fn would_see(&self, item: usize, values: &[Option<Value>; 2]) -> Seen {
        match self.interpret(item, values) {
            Shown::State(seen) => seen,
            Shown::Value(_) => Err("no state".into()),
        }
    }

    /// Begins to note a service's states, as a command goes out that selects `expected`, if any.
    pub fn begin_trail(&mut self, item: usize, expected: Option<ProcedureId>) {
        self.items[item].trail = Some(Vec::new());
        self.items[item].expected = expected;
    }

    pub fn trail(&self, item: usize) -> Vec<ServiceState> {
        self.items[item].trail.clone().unwrap_or_default()
    }

    pub fn end_trail(&mut self, item: usize) {
        self.items[item].trail = None;
        self.items[item].expected = None;
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        for (at, item) in self.items.iter().enumerate() {
            match (item.subject, &item.shown) {
                (Subject::Service(service), _) => _ = snapshot.services.insert(service, self.seen(at).ok()),
                (Subject::Signal { signal, .. }, Some(Shown::Value(value))) => {
                    _ = snapshot.signals.insert(signal, value.clone())
                }
                (Subject::Signal { signal, .. }, _) => _ = snapshot.signals.insert(signal, None),
            }
        }
        snapshot
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use opcua::types::StatusCode;
    use polgate_mtp::Edition;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

        /// A counter on a server that delays and loses notifications, and is polled at any time.
        #[test]
        fn the_stream_never_goes_back_and_ends_right(steps in prop::collection::vec(0..7_u8, 0..60)) {
            let module = Arc::new(Module::builder("M", Edition::Standard2022).build());
            let subject = Subject::Signal { signal: 0, kind: Kind::Analog, has_quality: false };
            let mut stream = Stream::new(module, Profile::Standard, [subject].into_iter());
            let number = |count: u32| Some(Value::Number(count.into()));
            let (mut now, mut count) = (Instant::now(), 0);
            stream.polled(0, 0, [number(0), None], now);
            stream.subscribed(0);
            stream.grace = QUICK_POLL;
            let (mut queued, mut waiting, mut under_way) = (Vec::new(), VecDeque::new(), VecDeque::new());
            for step in steps.into_iter().chain([5, 6, 5]) {
                while waiting.len() + under_way.len() < 2 {
                    stream.requests += 1;
                    waiting.push_back(stream.requests);
                }
                match step {
                    0 | 1 => {
                        count += 1;
                        queued.push(Sample { value: number(count), status: StatusCode::Good, time: None });
                    }
                    2 => count += 1,
                    3 => under_way.extend(waiting.pop_front().map(|request| (request, std::mem::take(&mut queued)))),
                    4 => if let Some((request, samples)) = under_way.pop_front() {
                        let message = (!samples.is_empty()).then_some((0, [samples, Vec::new()]));
                        stream.notified(message.into_iter().collect(), request, true, now);
                    },
                    5 => _ = stream.polled(0, stream.version(0), [number(count), None], now),
                    _ => now += stream.grace,
                }
            }
            let shown = |event: &Event| if let Event::Signal { value, .. } = event { value.as_ref()?.as_number() } else { None };
            let shown: Vec<_> = stream.outbox.iter().filter_map(shown).collect();
            prop_assert!(shown.is_sorted_by(|a, b| a < b), "{shown:?}");
            prop_assert_eq!(shown.last(), Some(&f64::from(count)));
        }
    }
}
