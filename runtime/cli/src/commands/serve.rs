//! `polgate serve`

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use polgate_project::{Pins, Project};
use polgate_server::{Error, Server, Settings, Transport, Users};
use polgate_supervisor as supervisor;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::operator::{self, Setup};
use crate::terminal::Terminal;
use crate::{load, proof};

/// Run the plant from a browser: the operator page and the HTTP API
#[derive(clap::Args)]
#[command(after_help = "Ctrl-C holds every batch and leaves. The next start finds them, held.\n\n\
    Example:\n  polgate serve plant.yaml --data batches --recipes recipes")]
pub struct Serve {
    /// The plant file
    plant: PathBuf,
    /// The folder for journals, users, saved recipes, alarms and trends
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// Save the recipes and components in this folder, as far as they are new
    #[arg(long, value_name = "DIR")]
    recipes: Option<PathBuf>,
    /// Keep trends for this many days
    #[arg(long, value_name = "DAYS", default_value_t = Settings::default().trend_days)]
    trend_days: u16,
    #[command(flatten)]
    network: Network,
    #[command(flatten)]
    budget: proof::Budget,
}

/// How clients reach the server.
#[derive(clap::Args)]
struct Network {
    /// The address and port; port 0 takes a free one [default: 127.0.0.1:8658]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,
    /// A name by which browsers call this server, beside localhost and its own addresses
    #[arg(long, value_name = "NAME")]
    host: Vec<String>,
    /// Serve HTTPS with this certificate chain, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Allow plain HTTP beyond loopback, where anyone on the network can read passwords
    #[arg(long, conflicts_with = "tls_cert")]
    insecure_http: bool,
}

pub(super) fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let numeric =
        text.strip_prefix("localhost:").map_or_else(|| text.to_owned(), |port| format!("127.0.0.1:{port}"));
    numeric.parse().map_err(|_| "expected an address and a port, such as 127.0.0.1:8658 or [::]:443")
}

impl Network {
    fn settings(self) -> Settings {
        let mut settings = Settings::default();
        (settings.listen, settings.hosts) = (self.listen.unwrap_or(settings.listen), self.host);
        settings.transport = match self.tls_cert.zip(self.tls_key) {
            Some((certificate, key)) => Transport::Tls { certificate, key },
            None if self.insecure_http => Transport::Insecure,
            None => Transport::Loopback,
        };
        settings
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Station(supervisor::Error::Files(diagnostics)) => diagnostics.into(),
            Error::Failed | Error::Threads(_) | Error::Archive(_) => {
                Self::Message(Exit::Unfinished, error.to_string())
            }
            _ => Self::bad_input(error),
        }
    }
}

impl Serve {
    pub fn run(self, terminal: Terminal) -> Ending {
        let project = load::plant_with(&self.plant, Pins::Required, terminal)?;
        let mut settings = self.network.settings();
        (settings.recipes, settings.trend_days) = (self.recipes, self.trend_days);
        until_ended(project, &self.data, &settings, &Setup::new(&self.budget, terminal), |url| {
            if Users::at(&self.data).list()?.is_empty() {
                let data = self.data.display();
                terminal.note(format_args!(
                    "nobody can sign in yet: polgate user add NAME --role engineer --data {data}"
                ));
            }
            if terminal.json {
                terminal.print_json(&json!({ "url": url }))
            } else {
                terminal.print(format_args!("serving {url}"))
            }
        })
    }
}

/// Serves until a signal comes. `announce` gets the address once requests are taken.
pub(super) fn until_ended(
    project: Project,
    data: &Path,
    settings: &Settings,
    setup: &Setup<'_>,
    announce: impl FnOnce(&str) -> Result<(), Failure>,
) -> Ending {
    let signals = operator::runtime()?;
    let ended = {
        let _inside = signals.enter();
        operator::ended()
    };
    let server = Server::open(project, data, setup, settings)?;
    let announced = announce(server.url());
    server.run(async {
        if announced.is_ok() {
            ended.await;
            let again = operator::ended();
            // A stalled terminal must not keep the batches from being held.
            let terminal = setup.terminal;
            std::thread::spawn(move || {
                terminal
                    .note("holding the batches; another signal leaves at once, with the services as they are")
            });
            signals.spawn(async {
                again.await;
                std::process::exit(Exit::Unfinished as i32);
            });
        }
    })?;
    announced.map(|()| Exit::Done)
}
