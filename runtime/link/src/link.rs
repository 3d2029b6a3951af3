//! The handle on one module.

use std::fmt;
use std::sync::{Arc, Mutex};

use polgate_model::{ParameterRef, ProcedureId, Value};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::connection::{self, Context, Current};
use crate::watch::Watch;
use crate::{Config, Delivery, Error, Event, Order, Part, Prepared, Range, Report, Snapshot, lock};

/// A link to one module. Calls on different services run concurrently, and each has a deadline.
///
/// Calls on one service take turns, except that Stop and Abort cut short whatever is ahead of them.
pub struct Link {
    name: String,
    current: Current,
    keeper: tokio::sync::Mutex<Option<(oneshot::Sender<()>, JoinHandle<()>)>>,
}

impl Link {
    /// Connects, writing nothing. From then on the link connects again by itself until it is closed or dropped.
    ///
    /// `events` is called in order and must not block. It has had the first [`Event::Up`] when this returns.
    pub async fn connect(
        config: Config,
        events: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let name = config.name.clone();
        let context = Context::new(config, events)?;
        let watch = connection::open(&context, &mut None).await?;
        let current = Arc::new(Mutex::new(Ok(Arc::clone(&watch))));
        connection::raise(&current, &watch);
        let (stop, stopped) = oneshot::channel();
        let keeper = tokio::spawn(connection::keep(Arc::clone(&current), watch, stopped));
        Ok(Self { name, current, keeper: Some((stop, keeper)).into() })
    }

    /// As [`Link::connect`], but returns at once, and fails only for security that the endpoint does not allow.
    ///
    /// A first attempt that fails gives [`Event::Down`]. Until the link is up, calls fail with [`Error::Down`].
    /// It must be called within a Tokio runtime.
    pub fn open(config: Config, events: impl Fn(Event) + Send + Sync + 'static) -> Result<Self, Error> {
        let name = config.name.clone();
        let context = Context::new(config, events)?;
        let connecting = Error::Down { module: name.clone(), cause: "it is still connecting".into() };
        let current = Arc::new(Mutex::new(Err(connecting)));
        let (stop, stopped) = oneshot::channel();
        let keeper = tokio::spawn(connection::establish(context, Arc::clone(&current), stopped));
        Ok(Self { name, current, keeper: Some((stop, keeper)).into() })
    }

    fn watch(&self) -> Result<Arc<Watch>, Error> {
        lock(&self.current).clone()
    }

    /// Reads all that is watched afresh. What has changed goes into the stream of events first.
    pub async fn snapshot(&self) -> Result<Snapshot, Error> {
        self.watch()?.snapshot().await
    }

    /// Checks that the server has every node that these parts need, and gives each part's range. Writes nothing.
    pub async fn check(&self, parts: &[Part]) -> Result<Vec<Range>, Error> {
        self.watch()?.check(parts).await
    }

    /// Sets the modes, the procedure and the parameters, and waits for CommandEn. Changes no state; cancel-safe.
    pub async fn prepare(&self, order: &Order) -> Result<Prepared, Error> {
        self.watch()?.prepare(order).await
    }

    /// Makes the one write, and finds out what became of it. Once begun it goes on even if the call is dropped,
    /// so that the word is not left standing.
    pub async fn send(&self, prepared: Prepared) -> Delivery {
        tokio::spawn(prepared.send()).await.unwrap_or_else(|ended| {
            Delivery::Unknown(Error::Down { module: self.name.clone(), cause: ended.to_string() })
        })
    }

    /// Takes back a command that an earlier process left standing, and waits until the stream shows whether the
    /// service took it after all. It writes only if a word stands, and says whether one did.
    pub async fn withdraw(&self, service: usize) -> Result<bool, Error> {
        self.watch()?.withdraw(service).await
    }

    /// Puts a service in Automatic-Internal, where its module can command it.
    pub async fn release(&self, service: usize) -> Result<(), Error> {
        self.watch()?.release(service).await
    }

    /// Sets and applies parameters, and reads them back. The service is left in Automatic-External.
    pub async fn set_parameters(
        &self,
        service: usize,
        values: &[(ParameterRef, Value)],
    ) -> Result<(), Error> {
        self.watch()?.set_parameters(service, values).await
    }

    /// Writes a process value with good quality, or with `None` marks it as bad.
    pub async fn write_input(&self, input: usize, value: Option<&Value>) -> Result<(), Error> {
        self.watch()?.write_input(input, value).await
    }

    /// Reads the report values of a procedure.
    pub async fn read_reports(&self, service: usize, procedure: ProcedureId) -> Result<Vec<Report>, Error> {
        self.watch()?.read_reports(service, procedure).await
    }

    /// Answers a service's question, if it still asks that one.
    pub async fn answer(&self, service: usize, question: i64, answer: i64) -> Result<(), Error> {
        self.watch()?.answer(service, question, answer).await
    }

    /// Ends the session. No event follows, and the services keep their states and modes.
    pub async fn close(&self) {
        if let Some((stop, keeper)) = self.keeper.lock().await.take() {
            drop(stop);
            if let Err(ended) = keeper.await {
                tracing::error!(module = self.name, "the link ended badly: {ended}");
            }
        }
        *lock(&self.current) = Err(Error::Down { module: self.name.clone(), cause: "it was closed".into() });
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").field("name", &self.name).finish_non_exhaustive()
    }
}
