//! The life of a link: one session after another.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use polgate_mtp::{Service, Signal};
use tokio::sync::oneshot;

use crate::channel::Failure;
use crate::handshake::Control;
use crate::login::{Ticket, log_in};
use crate::session::Session;
use crate::watch::Watch;
use crate::{Config, Error, Event, Profile, lock};

const FIRST_PAUSE: Duration = Duration::from_millis(100);

/// What outlasts the sessions of a link.
pub(crate) struct Context {
    pub config: Config,
    pub profile: Profile,
    pub events: Box<dyn Fn(Event) + Send + Sync>,
    /// One for each watched service.
    pub controls: BTreeMap<usize, Control>,
}

impl Context {
    /// Fails if the link's security is not allowed for its endpoint.
    pub fn new(config: Config, events: impl Fn(Event) + Send + Sync + 'static) -> Result<Arc<Self>, Error> {
        config.security.permit(&config.endpoint).map_err(|cause| config.insecure(cause))?;
        Ok(Arc::new(Self {
            profile: config.profile.unwrap_or_else(|| Profile::of(&config.module)),
            controls: config.services.iter().map(|&service| (service, Control::default())).collect(),
            events: Box::new(events),
            config,
        }))
    }

    /// The plant's name for something of this module.
    pub fn part(&self, name: &str) -> String {
        format!("{}.{}", self.config.name, polgate_text::printable(name))
    }

    /// An item of one of the description's lists.
    pub fn find<'a, T>(
        &self,
        what: &str,
        mut list: impl Iterator<Item = &'a T>,
        at: usize,
    ) -> Result<&'a T, Error> {
        list.nth(at).ok_or_else(|| Error::Unusable {
            part: format!("{what} {at} of {}", self.config.name),
            cause: "the MTP has no such one".into(),
        })
    }

    pub fn service(&self, at: usize) -> Result<&Service, Error> {
        self.find("service", self.config.module.services.iter(), at)
    }

    pub fn signal(&self, at: usize) -> Result<&Signal, Error> {
        self.find("signal", self.config.module.signals.iter(), at)
    }

    pub fn input(&self, at: usize) -> Result<&Signal, Error> {
        self.find("input", self.config.module.inputs.iter(), at)
    }

    fn down(&self, cause: &Error) -> Error {
        let cause = match cause {
            Error::Down { .. } => return cause.clone(),
            Error::Unreachable { cause, .. } => cause.clone(),
            other => other.to_string(),
        };
        Error::Down { module: self.config.name.clone(), cause }
    }
}

/// The session of the moment, or why there is none.
pub(crate) type Current = Arc<Mutex<Result<Arc<Watch>, Error>>>;

/// Opens a session that watches everything. `former` is the last one's ticket, and becomes this one's.
pub(crate) async fn open(context: &Arc<Context>, former: &mut Option<Ticket>) -> Result<Arc<Watch>, Error> {
    let session = session(&context.config, former).await?;
    Watch::new(Arc::clone(context), session).await.map(Arc::new)
}

/// Opens a session that watches nothing yet.
pub(crate) async fn session(config: &Config, former: &mut Option<Ticket>) -> Result<Session, Error> {
    let security = config.security.clone();
    let credentials = tokio::task::spawn_blocking(move || security.credentials())
        .await
        .map_err(|ended| config.unreachable(&Failure::Socket(ended.into())))?
        .map_err(|cause| config.insecure(cause))?;
    let patience = config.timeouts.connect;
    let (channel, ticket) = tokio::time::timeout(patience, log_in(config, &credentials, former.as_ref()))
        .await
        .map_err(|_| config.unreachable(&Failure::Silence(patience)))??;
    *former = Some(ticket.clone());
    Session::new(&config.name, &config.module, channel, ticket).await
}

/// Makes a session the current one, and says so.
pub(crate) fn raise(current: &Current, watch: &Arc<Watch>) {
    *lock(current) = Ok(Arc::clone(watch));
    watch.report(Event::Up);
    watch.set_reporting(true);
}

/// Tries for a first session until there is one, and then [keeps](keep) the link.
pub(crate) async fn establish(context: Arc<Context>, current: Current, mut stop: oneshot::Receiver<()>) {
    let first = async {
        let (mut former, mut pause) = (None, FIRST_PAUSE);
        match open(&context, &mut former).await {
            Ok(watch) => watch,
            Err(cause) => reopen(&context, &current, cause, former, &mut pause).await,
        }
    };
    let watch = tokio::select! {
        watch = first => watch,
        _ = &mut stop => return,
    };
    raise(&current, &watch);
    keep(current, watch, stop).await;
}

/// Watches, and connects again whenever the session is lost, until `stop` fires or is dropped.
pub(crate) async fn keep(current: Current, mut watch: Arc<Watch>, mut stop: oneshot::Receiver<()>) {
    let context = Arc::clone(&watch.context);
    let mut pause = FIRST_PAUSE;
    loop {
        let began = Instant::now();
        let lost = tokio::select! {
            cause = watch.run() => Some(cause),
            _ = &mut stop => None,
        };
        watch.set_reporting(false);
        let Some(cause) = lost else { break };
        // A session that fails at once is no reason to try more often.
        if began.elapsed() > context.config.timeouts.retry {
            pause = FIRST_PAUSE;
        }
        let former = Some(watch.session.ticket.clone());
        watch = tokio::select! {
            watch = reopen(&context, &current, cause, former, &mut pause) => watch,
            _ = &mut stop => return,
        };
        raise(&current, &watch);
    }
    if let Err(error) = watch.withdraw_all().await {
        tracing::warn!(module = context.config.name, "a command may be left standing: {error}");
    }
    watch.session.close().await;
}

async fn reopen(
    context: &Arc<Context>,
    current: &Current,
    mut cause: Error,
    mut former: Option<Ticket>,
    pause: &mut Duration,
) -> Arc<Watch> {
    let mut reported = None;
    loop {
        *lock(current) = Err(context.down(&cause));
        if reported.as_ref() != Some(&cause) {
            (context.events)(Event::Down { cause: cause.clone() });
            reported = Some(cause);
        }
        tokio::time::sleep(*pause).await;
        *pause = (*pause * 2).min(context.config.timeouts.retry);
        match open(context, &mut former).await {
            Ok(watch) => return watch,
            Err(error) => cause = error,
        }
    }
}
