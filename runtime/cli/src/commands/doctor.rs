//! `polgate doctor`

use std::path::PathBuf;

use polgate_link::{Config, Difference, Error, Survey, offers, survey};
use polgate_model::ModuleId;
use polgate_supervisor::link_config;
use serde_json::{Value, json};

use super::certs::{Answer, describe, exit_for};
use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::{load, operator};

/// After this many of one module, more differences only bury the other modules.
const SHOWN: usize = 20;

/// Check each module's server against its MTP: reach, certificate, clock and nodes. Writes nothing to it
#[derive(clap::Args)]
#[command(
    after_help = "A node that differs, or a refused certificate or login, gives exit code 1; a module out of reach gives 4.\n\n\
    Example:\n  polgate doctor plant.yaml"
)]
pub struct Doctor {
    /// The plant file
    plant: PathBuf,
}

impl Doctor {
    pub fn run(self, terminal: Terminal) -> Ending {
        let project = load::plant(&self.plant, terminal)?;
        let configs = ModuleId::all(project.modules.len()).map(|module| link_config(&project, module));
        let configs = configs.collect::<Result<Vec<_>, _>>().map_err(Failure::bad_input)?;
        let examined = operator::runtime()?.block_on(futures::future::join_all(configs.iter().map(examine)));
        Answer::of_modules(examined).give(terminal)
    }
}

async fn examine(config: &Config) -> Answer {
    let (offered, surveyed) = match offers(config).await {
        Ok(offered) => (offered, survey(config).await),
        Err(error) => (Vec::new(), Err(error)),
    };
    let exit = match &surveyed {
        Ok(survey) if survey.differences.is_empty() => Exit::Done,
        Ok(_) => Exit::Refused,
        Err(error) => exit_for(error),
    };
    let mut lines = vec![format!("{} at {}", config.name, config.endpoint)];
    let certificate = offered.iter().find_map(|offer| offer.certificate.as_ref());
    let certificate = certificate.map(|certificate| describe("certificate", certificate, &mut lines));
    match &surveyed {
        Ok(survey) => tell(survey, &mut lines),
        Err(error) => lines.push(format!("  failed: {error}")),
    }
    let survey = surveyed.as_ref().ok();
    let json = json!({
        "name": config.name, "endpoint": config.endpoint.to_string(), "ok": exit == Exit::Done,
        "reachable": exit != Exit::Unfinished, "error": surveyed.as_ref().err().map(Error::to_string),
        "certificate": certificate, "clock_skew_seconds": survey.map(|survey| survey.clock_skew),
        "nodes": survey.map(|survey| survey.nodes),
        "differences": survey.iter().flat_map(|survey| &survey.differences).map(as_json).collect::<Vec<_>>(),
    });
    Answer { lines, json, exit }
}

fn tell(Survey { clock_skew, nodes, differences, .. }: &Survey, lines: &mut Vec<String>) {
    lines.push(format!("  its clock is {clock_skew:+} s from ours"));
    for Difference { assembly, attribute, node, mismatch, .. } in differences.iter().take(SHOWN) {
        lines.push(format!("  {assembly}.{attribute} ({node}) {mismatch}"));
    }
    lines.push(match differences.len() {
        0 => format!("  ok: all {nodes} nodes are as the MTP says"),
        count @ ..=SHOWN => format!("  differences: {count} in {nodes} nodes"),
        count => format!("  differences: {count} in {nodes} nodes; --json lists them all"),
    });
}

fn as_json(Difference { assembly, attribute, node, mismatch, .. }: &Difference) -> Value {
    json!({
        "assembly": assembly, "attribute": attribute, "node": node.to_string(),
        "kind": mismatch.kind(), "message": mismatch.to_string(),
    })
}
