//! Opening the control room, and closing it in order.

use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use chrono::Utc;
use polgate_journal::Store;
use polgate_link::Onlooker;
use polgate_model::ModuleId;
use polgate_project::Project;
use polgate_supervisor::Loader;
use polgate_supervisor::station::Station;
use tokio::runtime::Runtime;

use crate::Error;
use crate::access::Access;
use crate::app::App;
use crate::http::{self, Door};
use crate::live::{Feed, Item, Live};
use crate::shelf::Shelf;

/// A crash loses at most this much of the trends.
const STORE_EVERY: Duration = Duration::from_secs(30);

/// What protects the traffic.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Transport {
    /// Plain HTTP, and only on a loopback address.
    #[default]
    Loopback,
    /// Plain HTTP on any address.
    Insecure,
    /// HTTPS.
    Tls {
        /// The certificate chain, as PEM.
        certificate: PathBuf,
        /// Its private key, as PEM.
        key: PathBuf,
    },
}

/// How to serve.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// Where to listen.
    pub listen: SocketAddr,
    /// What protects the traffic.
    pub transport: Transport,
    /// The names by which clients may call this server, beside `localhost` and its own addresses.
    pub hosts: Vec<String>,
    /// A folder of recipes and components to save, as far as they are new.
    pub recipes: Option<PathBuf>,
    /// For how many days trends are kept.
    pub trend_days: u16,
}

impl Default for Settings {
    fn default() -> Self {
        let (transport, hosts, recipes) = Default::default();
        Self { listen: ([127, 0, 0, 1], 8658).into(), transport, hosts, recipes, trend_days: 7 }
    }
}

/// A control room that has its plant and its port, and waits to be [run](Self::run).
pub struct Server {
    app: Arc<App>,
    door: Door,
    url: String,
    runtime: Runtime,
    feed: (Feed, Receiver<Item>),
}

impl Server {
    /// Takes the port, the data folder and the plant. This blocks, and must not be called from async code.
    pub fn open(
        project: Project,
        data: &Path,
        loader: &dyn Loader,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let tls = match &settings.transport {
            Transport::Tls { certificate, key } => Some(http::acceptor(certificate, key)?),
            Transport::Loopback if !settings.listen.ip().is_loopback() => {
                return Err(Error::Unprotected(settings.listen));
            }
            _ => None,
        };
        let runtime = runtime().map_err(Error::Threads)?;
        let listen = || {
            let (listener, _inside) = (TcpListener::bind(settings.listen)?, runtime.enter());
            listener.set_nonblocking(true)?;
            Ok((listener.local_addr()?, tokio::net::TcpListener::from_std(listener)?))
        };
        let (address, listener) = listen().map_err(|cause| Error::Listen(settings.listen, cause))?;
        let url = format!("http{}://{address}", if tls.is_some() { "s" } else { "" });

        // The station is opened last, since it acts on the plant. Until then this keeps other processes out.
        let lock = Store::open(data).map_err(polgate_supervisor::Error::from)?;
        let (access, shelf) = (Access::open(data)?, Shelf::open(data)?);
        settings.recipes.iter().try_for_each(|folder| shelf.take_in(folder))?;
        let (sender, items) = mpsc::channel();
        let live = Arc::new(Live::open(&project, data, settings.trend_days, sender)?);
        let feed = Feed::new(Arc::clone(&live), Arc::clone(&project.plant));
        drop(lock);

        let onlooker = |module: ModuleId| {
            let (places, live) = (live.watchlists[module.index()].beside_signals(), Arc::clone(&live));
            Some(Onlooker::new(places, move |sight| live.tell(Item::Sight(module, sight))))
        };
        let hearer = Arc::clone(&live);
        let station = Station::open(Arc::new(project), data, loader, onlooker, move |news| {
            hearer.tell(Item::News(news))
        })?;
        let (app, door) =
            (App::new(station, live, access, shelf), Door { listener, tls, hosts: settings.hosts.clone() });
        Ok(Self { app: Arc::new(app), door, url, runtime, feed: (feed, items) })
    }

    /// Where it is reached, such as `http://127.0.0.1:8658`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Serves until `end` returns, then holds every batch and closes the data folder.
    pub fn run(self, end: impl Future<Output = ()>) -> Result<(), Error> {
        let Self { app, door, runtime, feed: (feed, items), .. } = self;
        let is_ended = std::thread::scope(|threads| {
            threads.spawn(move || feed.run(&items));
            runtime.spawn(door.serve(Arc::clone(&app)));
            runtime.spawn(keep_trends(Arc::clone(&app.live)));
            let watched = Arc::clone(&app);
            runtime.spawn(async move { watched.pulse.keep_taking(&watched.station, &watched.live).await });
            // Operators can still stop and abort while the batches come to hold.
            let is_ended = runtime.block_on(async {
                tokio::select! {
                    () = end => {}
                    () = app.station.closed() => return false,
                }
                app.station.close().await;
                true
            });
            runtime.shutdown_background();
            app.live.tell(Item::End);
            is_ended
        });
        app.live.trends.store(Utc::now().timestamp_millis())?;
        app.live.db.flush()?;
        is_ended.then_some(()).ok_or(Error::Failed)
    }
}

/// Requests leave one core to the engines and links, however many come.
fn runtime() -> std::io::Result<Runtime> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    tokio::runtime::Builder::new_multi_thread()
        .worker_threads((cores - 1).clamp(1, 4))
        .thread_name("http")
        .enable_all()
        .build()
}

async fn keep_trends(live: Arc<Live>) {
    loop {
        tokio::time::sleep(STORE_EVERY).await;
        let live = Arc::clone(&live);
        if let Ok(Err(cause)) =
            tokio::task::spawn_blocking(move || live.trends.store(Utc::now().timestamp_millis())).await
        {
            tracing::error!("trends are being lost: {cause}");
        }
    }
}
