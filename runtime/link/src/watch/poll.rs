//! The watch of one session, and its polls.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use polgate_model::{ProcedureId, ServiceState, Value};
use tokio::sync::{Notify, watch};

use super::display::Display;
use super::pairing::Seen;
use super::stream::{QUICK_POLL, Stream};
use super::subscription::Subscription;
use super::watched::{Watched, watched};
use crate::connection::Context;
use crate::handshake::Patience;
use crate::session::{Sample, Session};
use crate::{Error, Event, Snapshot, lock};

/// A clock that is off by more seconds than this is reported.
const NOTABLE_SKEW: i64 = 5;

/// One session, with all that it watches. The signals come first, then the services.
pub(crate) struct Watch {
    pub context: Arc<Context>,
    pub session: Session,
    pub(super) watched: Vec<Watched>,
    stream: Mutex<Stream>,
    subscription: Option<Subscription>,
    pub(super) display: Option<Display>,
    /// Whether events go out: not before the session is whole, and not after it is lost.
    reporting: Mutex<bool>,
    /// Polls go one at a time, so that their answers are in order.
    polling: tokio::sync::Mutex<()>,
    /// Ticks when a service's state has changed.
    pub changed: watch::Sender<()>,
    /// A mode, a question or a position has changed.
    pub(super) panel_changed: Notify,
}

impl Watch {
    /// Reads everything and then subscribes, so that no notification is older than the first values.
    pub async fn new(context: Arc<Context>, session: Session) -> Result<Self, Error> {
        let watched = watched(&context)?;
        let subjects = watched.iter().map(|watched| watched.subject);
        let stream = Stream::new(Arc::clone(&context.config.module), context.profile, subjects);
        let mut watch = Self {
            display: Display::new(&context),
            context,
            session,
            watched,
            stream: Mutex::new(stream),
            subscription: None,
            reporting: Mutex::new(false),
            polling: tokio::sync::Mutex::default(),
            changed: watch::Sender::new(()),
            panel_changed: Notify::new(),
        };
        if let Err(error) = watch.begin().await {
            watch.session.close().await;
            return Err(error);
        }
        Ok(watch)
    }

    async fn begin(&mut self) -> Result<(), Error> {
        // Whoever hears Up decides from the states, so a word from before must be out of the way by then.
        if self.withdraw_all().await? {
            tokio::time::sleep(self.context.profile.cycle()).await;
        }
        self.poll(&self.all()).await?;
        self.subscription = self.subscribe().await?;
        let seconds = self.session.clock_skew().await?;
        if seconds.abs() > NOTABLE_SKEW {
            self.report(Event::ClockSkew { seconds });
        }
        self.poll_panels(true).await
    }

    /// Lets the events out, beginning with those of the first poll, or stops them for good.
    pub fn set_reporting(&self, on: bool) {
        self.stream(|_| *lock(&self.reporting) = on);
    }

    /// Works on the stream, and passes on what that gave before anyone else can add to it.
    pub(super) fn stream<T>(&self, work: impl FnOnce(&mut Stream) -> T) -> T {
        let mut stream = lock(&self.stream);
        let result = work(&mut stream);
        if !stream.outbox.is_empty() && *lock(&self.reporting) {
            let moved = stream.outbox.iter().any(|event| matches!(event, Event::Service { .. }));
            stream.outbox.drain(..).for_each(&self.context.events);
            if moved {
                self.changed.send_replace(());
            }
        }
        result
    }

    pub fn report(&self, event: Event) {
        self.stream(|stream| stream.outbox.push(event));
    }

    fn all(&self) -> Vec<usize> {
        (0..self.watched.len()).collect()
    }

    pub(super) fn is_subscribed(&self) -> bool {
        self.subscription.is_some()
    }

    /// Watches until the session is lost, and says why it was.
    pub async fn run(&self) -> Error {
        let publishing = async {
            match &self.subscription {
                Some(subscription) => self.publish(subscription).await,
                None => std::future::pending().await,
            }
        };
        let Err(error) = tokio::select! {
            biased;
            error = self.session.lost() => return error,
            ended = publishing => ended,
            ended = self.keep_polling() => ended,
            never = self.look_on() => Ok(never),
        };
        self.session.lose(&error);
        error
    }

    async fn keep_polling(&self) -> Result<std::convert::Infallible, Error> {
        let period = self.context.config.timeouts.poll;
        let mut last_full = Instant::now();
        loop {
            tokio::select! {
                () = tokio::time::sleep(QUICK_POLL.min(period)) => {}
                () = self.panel_changed.notified() => self.poll_panels(false).await?,
            }
            if last_full.elapsed() < period {
                self.poll(&self.stream(|stream| stream.urgent())).await?;
            } else {
                self.session.check_namespaces().await?;
                self.poll(&self.all()).await?;
                self.poll_panels(false).await?;
                last_full = Instant::now();
            }
        }
    }

    /// Reads items, and gives those for which the stream may still be behind.
    pub async fn poll(&self, items: &[usize]) -> Result<Vec<usize>, Error> {
        let _alone = self.polling.lock().await;
        let versions: Vec<_> = self.stream(|stream| items.iter().map(|&item| stream.version(item)).collect());
        let nodes: Vec<_> =
            items.iter().flat_map(|&item| &self.watched[item].nodes).map(|(_, node)| node).collect();
        let mut samples = self.session.read(&nodes).await?.into_iter();
        let (mut read, mut missing) = (Vec::new(), Vec::new());
        for (&item, version) in items.iter().zip(versions) {
            let Watched { part, nodes, .. } = &self.watched[item];
            let samples: Vec<_> = samples.by_ref().take(nodes.len()).collect();
            let unreadable = nodes.iter().zip(&samples).filter(|(_, sample)| sample.is_unreadable());
            let lacking: Vec<_> = unreadable
                .map(|((role, node), sample)| self.session.missing(part, role, node, sample.status))
                .collect();
            if lacking.is_empty() && !nodes.is_empty() {
                read.push((item, version, samples));
            } else if self.context.config.lenient {
                self.stream(|stream| stream.lacks(item, lacking));
            } else {
                missing.extend(lacking);
            }
        }
        self.session.require(missing)?;
        let mut behind = Vec::new();
        for (item, version, mut samples) in read {
            if !self.stream(|stream| stream.is_notified(item))
                && let Some(id) = self.await_procedure(item, &samples[..1], samples.get(1)).await?
            {
                samples[1] = id;
            }
            let mut values = samples.into_iter().map(|sample| sample.value);
            let values = [values.next().flatten(), values.next().flatten()];
            if !self.stream(|stream| stream.polled(item, version, values, Instant::now())) {
                behind.push(item);
            }
        }
        Ok(behind)
    }

    /// If these states begin a run and `id` does not settle its procedure, reads that for up to a cycle.
    pub(super) async fn await_procedure(
        &self,
        item: usize,
        states: &[Sample],
        id: Option<&Sample>,
    ) -> Result<Option<Sample>, Error> {
        let mut patience = Patience::new(self.context.profile.cycle());
        let mut read = None;
        while self.stream(|stream| stream.lacks_procedure(item, states, read.as_ref().or(id)))
            && (read.is_none() || patience.wait().await)
        {
            read = self.session.read(&[&self.watched[item].nodes[1].1]).await?.pop();
        }
        Ok(read)
    }

    /// Polls until the stream has caught up with these items.
    pub async fn catch_up(&self, items: &[usize]) -> Result<(), Error> {
        let mut patience =
            Patience::new(self.stream(|stream| stream.grace) * 3 + self.context.config.timeouts.request);
        let mut behind = self.poll(items).await?;
        while let Some(&item) = behind.first() {
            if !patience.wait().await {
                let part = self.watched[item].part.clone();
                return Err(Error::UnknownState { part, shows: "another state at every look".into() });
            }
            behind = self.poll(&behind).await?;
        }
        Ok(())
    }

    pub async fn snapshot(&self) -> Result<Snapshot, Error> {
        self.catch_up(&self.all()).await?;
        Ok(self.stream(|stream| stream.snapshot()))
    }

    /// What the stream last said of a service.
    pub fn seen(&self, item: usize) -> Seen {
        self.stream(|stream| stream.seen(item))
    }

    /// What a service shows with this state code and procedure id.
    pub fn would_see(&self, item: usize, values: &[Option<Value>; 2]) -> Seen {
        self.stream(|stream| stream.would_see(item, values))
    }

    /// Whether the server reports every state of a service, however short.
    pub fn misses_nothing(&self, item: usize) -> bool {
        self.subscription.as_ref().is_some_and(|subscription| subscription.is_complete)
            && self.stream(|stream| stream.is_notified(item))
    }

    /// Notes a service's states from now on, and gives the one that it is in.
    pub fn begin_trail(&self, item: usize, expected: Option<ProcedureId>) -> Seen {
        self.stream(|stream| {
            stream.begin_trail(item, expected);
            stream.seen(item)
        })
    }

    pub fn trail(&self, item: usize) -> Vec<ServiceState> {
        self.stream(|stream| stream.trail(item))
    }

    pub fn end_trail(&self, item: usize) {
        self.stream(|stream| stream.end_trail(item));
    }
}
