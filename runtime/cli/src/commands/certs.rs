//! `polgate certs`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use polgate_link::{Certificate, Certificates, Config, Error, Event, Link, Offer, offers};
use polgate_model::ModuleId;
use polgate_project::{Project, SecurityMode};
use polgate_supervisor::link_config;
use polgate_text::printable;
use serde_json::{Value, json};

use crate::exit::{Ending, Exit, Failure};
use crate::load;
use crate::terminal::Terminal;

/// List, trust and diagnose the certificates of secured links
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate certs list plant.yaml")]
pub struct Certs {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show polgate's own certificate, making it if a secured link needs one, and those trusted for each module
    #[command(after_help = "Example:\n  polgate certs list plant.yaml")]
    List {
        /// The plant file
        plant: PathBuf,
    },
    /// Trust one certificate for one module
    #[command(
        after_help = "Example:\n  polgate certs trust plant.yaml BP11 --file exported-from-the-plc.der"
    )]
    Trust {
        /// The plant file
        plant: PathBuf,
        /// The module's name in it
        module: String,
        #[command(flatten)]
        proof: Proof,
    },
    /// Show what each module's server offers, and try to log in. Writes nothing to it
    #[command(after_help = "A refused certificate or login gives exit code 1, a server out of reach 4.\n\n\
        Example:\n  polgate certs diagnose plant.yaml BP11")]
    Diagnose {
        /// The plant file
        plant: PathBuf,
        /// One module; without it, all
        module: Option<String>,
    },
}

/// What says that the certificate is the module's. The network alone cannot.
#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Proof {
    /// Fetch it from the server, if it has this SHA-256 or SHA-1 digest, as the module itself shows it
    #[arg(long, value_name = "DIGEST")]
    fingerprint: Option<String>,
    /// Take it from this file, in DER or PEM
    #[arg(long, value_name = "CERTIFICATE")]
    file: Option<PathBuf>,
}

/// A result, both as lines and as JSON.
pub(super) struct Answer {
    pub lines: Vec<String>,
    pub json: Value,
    pub exit: Exit,
}

impl Answer {
    /// One for each module, as one with the gravest exit code.
    pub fn of_modules(each: Vec<Self>) -> Self {
        Self {
            exit: each.iter().map(|answer| answer.exit).max_by_key(|&exit| exit as u8).unwrap_or(Exit::Done),
            json: json!({ "modules": each.iter().map(|answer| &answer.json).collect::<Vec<_>>() }),
            lines: each.into_iter().flat_map(|answer| answer.lines).collect(),
        }
    }

    pub fn give(self, terminal: Terminal) -> Ending {
        if terminal.json {
            terminal.print_json(&self.json)?;
        } else {
            terminal
                .write(|out| self.lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line))))?;
        }
        Ok(self.exit)
    }
}

impl Certs {
    pub fn run(self, terminal: Terminal) -> Ending {
        let (Action::List { plant } | Action::Trust { plant, .. } | Action::Diagnose { plant, .. }) =
            &self.action;
        let project = load::plant(plant, terminal)?;
        let runtime = tokio::runtime::Runtime::new().map_err(Failure::bad_input)?;
        let answer = match &self.action {
            Action::List { .. } => list(&project)?,
            Action::Trust { module, proof, .. } => {
                runtime.block_on(trust(&project, find(&project, module)?, proof))?
            }
            Action::Diagnose { module, .. } => {
                let modules = match module {
                    Some(name) => vec![find(&project, name)?],
                    None => ModuleId::all(project.modules.len()).collect(),
                };
                runtime.block_on(diagnose(&project, &modules))?
            }
        };
        answer.give(terminal)
    }
}

fn find(project: &Project, name: &str) -> Result<ModuleId, Failure> {
    let names: Vec<_> = project.plant.modules.iter().map(|module| module.name.as_str()).collect();
    let found = names.iter().position(|&known| known == name).map(ModuleId::at);
    found.ok_or_else(|| {
        Failure::bad_input(format_args!("the plant has no module `{name}`; it has {}", names.join(", ")))
    })
}

fn certificates(project: &Project, module: ModuleId) -> Certificates {
    Certificates::at(&project.modules[module.index()].access.certificates)
}

pub(super) fn describe(heading: &str, certificate: &Certificate, lines: &mut Vec<String>) -> Value {
    let Certificate { subject, application_uri, fingerprint, thumbprint, not_before, not_after, .. } =
        certificate;
    let in_date = certificate.is_in_date();
    lines.extend([
        format!("  {heading}: {subject}"),
        format!("    application  {}", application_uri.as_deref().unwrap_or("none")),
        format!(
            "    valid        {not_before} to {not_after}{}",
            if in_date { "" } else { "  NOT VALID NOW" }
        ),
        format!("    SHA-256      {fingerprint}"),
        format!("    SHA-1        {thumbprint}"),
    ]);
    json!({
        "subject": subject, "application_uri": application_uri, "sha256": fingerprint, "sha1": thumbprint,
        "not_before": not_before, "not_after": not_after, "in_date": in_date,
    })
}

fn list(project: &Project) -> Result<Answer, Failure> {
    let (mut lines, mut own, mut modules) = (Vec::new(), Vec::new(), Vec::new());
    let secured = project.modules.iter().map(|binding| &binding.access);
    let secured =
        secured.filter(|access| matches!(access.mode, Some(SecurityMode::Sign | SecurityMode::Encrypt)));
    for folder in secured.map(|access| access.certificates.as_path()).collect::<BTreeSet<&Path>>() {
        let folder = Certificates::at(folder);
        lines.push(format!("polgate, which each server has to trust: {}", folder.own_path().display()));
        let certificate = describe("own", &folder.own().map_err(Failure::bad_input)?, &mut lines);
        own.push(json!({ "file": folder.own_path().display().to_string(), "certificate": certificate }));
    }
    for module in ModuleId::all(project.modules.len()) {
        let name = &project.plant[module].name;
        let security = match project.modules[module.index()].access.mode {
            Some(SecurityMode::Encrypt) => "encrypt",
            Some(SecurityMode::Sign) => "sign",
            Some(SecurityMode::None) => "none",
            None => "unstated",
        };
        let trusted = certificates(project, module).trusted(name).map_err(Failure::bad_input)?;
        lines.push(format!("{name}: security {security}, {} trusted", trusted.len()));
        let trusted: Vec<_> =
            trusted.iter().map(|certificate| describe("trusted", certificate, &mut lines)).collect();
        modules.push(json!({ "name": name, "security": security, "trusted": trusted }));
    }
    Ok(Answer { lines, json: json!({ "own": own, "modules": modules }), exit: Exit::Done })
}

async fn trust(project: &Project, module: ModuleId, proof: &Proof) -> Result<Answer, Failure> {
    let name = &project.plant[module].name;
    let certificate = if let Some(file) = &proof.file {
        Certificate::read(file).map_err(Failure::bad_input)?
    } else {
        let config = link_config(project, module).map_err(Failure::bad_input)?;
        let offered =
            offers(&config).await.map_err(|error| Failure::Message(exit_for(&error), error.to_string()))?;
        let digest = proof.fingerprint.as_deref().unwrap_or_default();
        let mut shown = offered.into_iter().filter_map(|offer| offer.certificate);
        let differs = format!(
            "the server at {} shows no certificate with that digest; nothing is trusted",
            config.endpoint
        );
        shown.find(|shown| shown.has_digest(digest)).ok_or(Failure::Message(Exit::Refused, differs))?
    };
    let file = certificates(project, module).trust(name, &certificate).map_err(Failure::bad_input)?;
    let mut lines = vec![format!("{name}: stored {}; delete it to end the trust", file.display())];
    let certificate = describe("trusted", &certificate, &mut lines);
    let json = json!({ "module": name, "file": file.display().to_string(), "certificate": certificate });
    Ok(Answer { lines, json, exit: Exit::Done })
}

async fn diagnose(project: &Project, modules: &[ModuleId]) -> Result<Answer, Failure> {
    let configs: Result<Vec<_>, _> = modules.iter().map(|&module| link_config(project, module)).collect();
    let examined =
        futures::future::join_all(configs.map_err(Failure::bad_input)?.into_iter().map(examine)).await;
    Ok(Answer::of_modules(examined))
}

async fn examine(mut config: Config) -> Answer {
    let (name, endpoint) = (config.name.clone(), config.endpoint.to_string());
    config.services.clear();
    let (offered, login) = match offers(&config).await {
        Ok(offered) => (offered, log_in(config).await),
        Err(error) => (Vec::new(), Err(error)),
    };
    let mut lines = vec![format!("{name} at {endpoint}")];
    lines.extend(offered.iter().map(|offer| format!("  offers {offer}")));
    let mut shown: Vec<_> = offered.iter().filter_map(|offer| offer.certificate.as_ref()).collect();
    shown.dedup();
    let shown: Vec<_> =
        shown.into_iter().map(|certificate| describe("server", certificate, &mut lines)).collect();
    lines.push(match &login {
        Ok(None) => "  ok: logged in".into(),
        Ok(Some(seconds)) => format!("  ok: logged in; its clock is off by {seconds:+} s"),
        Err(error) => format!("  failed: {error}"),
    });
    let offer = |offer: &Offer| json!({ "mode": offer.mode, "policy": offer.policy, "logins": offer.logins });
    let json = json!({
        "name": name, "endpoint": endpoint, "offers": offered.iter().map(offer).collect::<Vec<_>>(),
        "certificates": shown, "ok": login.is_ok(), "clock_skew_seconds": login.as_ref().ok(),
        "error": login.as_ref().err().map(Error::to_string),
    });
    Answer { lines, json, exit: login.as_ref().err().map_or(Exit::Done, exit_for) }
}

/// Gives how far the server's clock is off, if notably.
async fn log_in(config: Config) -> Result<Option<i64>, Error> {
    let (report, skew) = tokio::sync::watch::channel(None);
    let note = move |event| {
        if let Event::ClockSkew { seconds } = event {
            report.send_replace(Some(seconds));
        }
    };
    Link::connect(config, note).await?.close().await;
    Ok(*skew.borrow())
}

pub(super) fn exit_for(error: &Error) -> Exit {
    if matches!(error, Error::Security { .. }) { Exit::Refused } else { Exit::Unfinished }
}
