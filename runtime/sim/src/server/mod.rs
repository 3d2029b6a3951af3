//! A core in real time, behind one OPC UA server for each module.

mod hands;
mod nodes;
mod space;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use opcua::server::ServerHandle;
use opcua::types::AttributeId;
use polgate_link::Endpoint;
use polgate_model::{ModuleId, Plant};
use polgate_mtp::Module;
use space::Space;
use tokio::net::TcpSocket;
use tokio::sync::watch;
use tokio::task::JoinHandle;

use crate::plc::{self, Rig};
use crate::{Core, Setup};

/// Why a simulator cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plant was not made from these descriptions.
    #[error("the modules' descriptions are not those of this plant")]
    Mismatch,
    /// The speed is not a positive number.
    #[error("the speed must be a number above 0")]
    Speed,
    /// A module's server could not be started.
    #[error("the server for {module} cannot listen: {cause}")]
    Listen {
        /// The module.
        module: String,
        /// Why not.
        cause: std::io::Error,
    },
}

enum Server {
    Running {
        handle: ServerHandle,
        space: Arc<Space>,
        task: JoinHandle<Result<(), String>>,
    },
    /// The socket keeps the port from being given to someone else, and refuses connections.
    Ended(Option<TcpSocket>),
}

struct State {
    rig: Rig,
    servers: Vec<Server>,
}

struct Shared {
    state: Mutex<State>,
    began: Instant,
    next_timer: watch::Sender<Option<Duration>>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works on the plant as it is now, and then reports what has changed.
    fn with<T>(&self, work: impl FnOnce(&mut Rig, Duration) -> T) -> T {
        let State { rig, servers } = &mut *self.lock();
        let now = self.began.elapsed();
        rig.core.advance(now);
        rig.follow(now, false);
        let result = work(rig, now);
        rig.follow(now, false);
        for module in rig.reporting.drain(..) {
            let samples = rig.plcs[module.index()].outbox.drain(..);
            if let Server::Running { handle, space, .. } = &servers[module.index()] {
                let changes = samples.map(|(slot, value)| (value, &space.ids[slot], AttributeId::Value));
                handle.subscriptions().notify_data_change(changes);
            }
        }
        let next = rig.core.next_timer();
        self.next_timer.send_if_modified(|timer| std::mem::replace(timer, next) != next);
        result
    }

    async fn keep_time(self: Arc<Self>) {
        let mut next_timer = self.next_timer.subscribe();
        loop {
            self.with(|_, _| {});
            let due = next_timer.borrow_and_update().unwrap_or(Duration::MAX);
            tokio::select! {
                () = tokio::time::sleep(due.saturating_sub(self.began.elapsed())) => {}
                _ = next_timer.changed() => {}
            }
        }
    }
}

/// A running plant: one OPC UA server for each module, on loopback, until this is dropped.
///
/// It runs on the Tokio runtime that started it. Ids are those of the plant; others make its methods panic.
pub struct Simulator {
    shared: Arc<Shared>,
    ports: Vec<u16>,
    clock: JoinHandle<()>,
}

impl Simulator {
    /// Serves each module on a free port. `modules` are their descriptions, in the plant's order.
    pub async fn start(plant: &Plant, modules: &[Arc<Module>], setup: Setup) -> Result<Self, Error> {
        if !plc::fits(plant, modules) {
            return Err(Error::Mismatch);
        }
        if !(setup.speed > 0.0 && setup.speed.is_finite()) {
            return Err(Error::Speed);
        }
        let rig = Rig::new(Core::new(plant, setup), modules);
        let state = State { rig, servers: modules.iter().map(|_| Server::Ended(None)).collect() };
        let shared = Arc::new(Shared {
            state: state.into(),
            began: Instant::now(),
            next_timer: watch::Sender::new(None),
        });
        let clock = tokio::spawn(Arc::clone(&shared).keep_time());
        let mut simulator = Self { shared, ports: vec![0; modules.len()], clock };
        for module in ModuleId::all(modules.len()) {
            simulator.ports[module.index()] = simulator.serve(module)?;
        }
        Ok(simulator)
    }

    /// Where a module's server listens.
    pub fn endpoint(&self, module: ModuleId) -> Endpoint {
        Endpoint::loopback(self.ports[module.index()])
    }

    /// Ends a module's server. Its services go on.
    pub async fn end(&self, module: ModuleId) {
        let server = {
            let server = &mut self.shared.lock().servers[module.index()];
            if matches!(server, Server::Ended(_)) {
                return;
            }
            std::mem::replace(server, Server::Ended(None))
        };
        if let Server::Running { handle, task, .. } = server {
            handle.cancel();
            if let Ok(Err(cause)) = task.await {
                tracing::warn!("a simulated server ended badly: {cause}");
            }
        }
        self.shared.lock().servers[module.index()] = Server::Ended(bind(self.ports[module.index()]).ok());
    }

    /// Starts a module's server anew on the same port, with the [`Quirks`](crate::Quirks) that it has now.
    pub async fn restart(&self, module: ModuleId) -> Result<(), Error> {
        self.end(module).await;
        self.serve(module).map(drop)
    }

    fn serve(&self, module: ModuleId) -> Result<u16, Error> {
        let State { rig, servers } = &mut *self.shared.lock();
        let failed = |cause| Error::Listen { module: rig.core.plant()[module].name.clone(), cause };
        let reserved =
            if let Server::Ended(socket) = &mut servers[module.index()] { socket.take() } else { None };
        let socket = reserved.map_or_else(|| bind(self.ports[module.index()]), Ok).map_err(failed)?;
        let listener = socket.listen(128).map_err(failed)?;
        let port = listener.local_addr().map_err(failed)?.port();
        let plc = &rig.plcs[module.index()];
        let space = Arc::new(Space::new(plc));
        // Each server wakes twice an interval, so a large plant would spend its time on waking.
        let interval_ms = u32::try_from(self.ports.len() / 4).unwrap_or(u32::MAX).clamp(10, 100);
        let (server, handle) = nodes::build(&self.shared, module, &space, &plc.quirks, interval_ms)
            .map_err(|cause| failed(std::io::Error::other(cause)))?;
        servers[module.index()] =
            Server::Running { handle, space, task: tokio::spawn(server.run_with(listener)) };
        Ok(port)
    }
}

fn bind(port: u16) -> std::io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    socket.set_reuseaddr(true)?;
    // Connections inherit this, and the library does not set it.
    socket.set_nodelay(true)?;
    socket.bind(SocketAddr::from((Ipv4Addr::LOCALHOST, port)))?;
    Ok(socket)
}

impl Drop for Simulator {
    fn drop(&mut self) {
        self.clock.abort();
        for server in &mut self.shared.lock().servers {
            // The handle holds the node manager, which holds us.
            if let Server::Running { handle, .. } = std::mem::replace(server, Server::Ended(None)) {
                handle.cancel();
            }
        }
    }
}

impl std::fmt::Debug for Simulator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulator").field("ports", &self.ports).finish_non_exhaustive()
    }
}
