//! From a socket to a route: connections, TLS, the checks on every request, and the page's files.

mod connections;
mod guard;
mod lanes;
mod page;
mod problem;
mod tls;

use std::convert::Infallible;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

use self::connections::{Connections, Seat};
pub use self::lanes::{Lane, Lanes};
pub use self::problem::Problem;
pub use self::tls::acceptor;
use crate::api;
use crate::app::App;

/// For a TLS handshake, for a request's head, and for the next request.
const PATIENCE: Duration = Duration::from_secs(60);
const LARGEST_HEAD: usize = 64 << 10;

/// Where requests come in.
pub struct Door {
    pub listener: TcpListener,
    pub tls: Option<TlsAcceptor>,
    pub hosts: Vec<String>,
}

/// The connection that a request has come by.
pub struct Line {
    pub peer: IpAddr,
    /// The address and port that the client has reached.
    pub local: std::net::SocketAddr,
    pub is_tls: bool,
    pub seat: Seat,
}

/// What the server has done, for its metrics.
#[derive(Default)]
pub struct Counts {
    /// By the first digit of the status.
    pub responses: [AtomicU64; 10],
    pub connections: Arc<Connections>,
}

struct Site {
    app: Arc<App>,
    router: TowerToHyperService<Router>,
    tls: Option<TlsAcceptor>,
    hosts: Vec<String>,
}

impl Door {
    pub async fn serve(self, app: Arc<App>) {
        let Self { listener, tls, hosts } = self;
        let router = TowerToHyperService::new(api::router(&app).fallback(page::file));
        let site = Arc::new(Site { app, router, tls, hosts });
        loop {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let seat = site.app.counts.connections.admit(peer.ip());
                    tokio::spawn(Arc::clone(&site).attend(stream, peer.ip(), seat));
                    // Those who are in get their turn before the next newcomer can push them out.
                    tokio::task::yield_now().await;
                }
                Err(cause) => {
                    tracing::warn!("cannot take a connection: {cause}");
                    site.app.counts.connections.make_room();
                    tokio::time::sleep(Duration::from_millis(10)).await;
                }
            }
        }
    }
}

impl Site {
    /// A connection that fails is its client's concern, so no error is kept.
    async fn attend(self: Arc<Self>, stream: TcpStream, peer: IpAddr, seat: Seat) -> Option<()> {
        stream.set_nodelay(true).ok()?;
        let line =
            Arc::new(Line { peer, local: stream.local_addr().ok()?, is_tls: self.tls.is_some(), seat });
        let talk = async {
            match &self.tls {
                Some(tls) => {
                    self.talk(tokio::time::timeout(PATIENCE, tls.accept(stream)).await.ok()?.ok()?, &line)
                        .await
                }
                None => self.talk(stream, &line).await,
            }
        };
        tokio::select! {
            ended = talk => ended,
            () = line.seat.evicted() => None,
        }
    }

    async fn talk(&self, stream: impl AsyncRead + AsyncWrite + Unpin, line: &Arc<Line>) -> Option<()> {
        let answer = service_fn(|request: Request<hyper::body::Incoming>| async move {
            Ok::<_, Infallible>(self.answer(request.map(axum::body::Body::new), line).await)
        });
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(LARGEST_HEAD);
        http.serve_connection(TokioIo::new(stream), answer).await.ok()
    }

    async fn answer(&self, mut request: Request, line: &Arc<Line>) -> Response {
        let mut response = match guard::check(&request, line.local.ip(), &self.hosts) {
            Ok(()) => {
                request.extensions_mut().insert(Arc::clone(line));
                self.router.call(request).await.into_response()
            }
            Err(problem) => problem.into_response(),
        };
        guard::protect(response.headers_mut());
        self.app.counts.responses[usize::from(response.status().as_u16() / 100)]
            .fetch_add(1, Ordering::Relaxed);
        // A client that sends requests without waiting would otherwise keep this thread to itself.
        tokio::task::yield_now().await;
        response
    }
}
