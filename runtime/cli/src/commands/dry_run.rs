//! `polgate dry-run`

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use polgate_engine::Outcome;
use polgate_gate::{Decision, verify};
use polgate_model::Batch;
use polgate_rehearsal::{Staging, dry_run_with};
use polgate_supervisor::{LookError, look};
use serde_json::{Value, json};

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::verdict::{self, Shown};
use crate::{load, operator, proof};

/// Verify a recipe, then run it on simulated modules in virtual time
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  polgate dry-run plant.yaml recipe.yaml --scenario slow.yaml --gantt batch.svg"
)]
pub struct DryRun {
    /// The plant file
    plant: PathBuf,
    /// The recipe file
    recipe: PathBuf,
    #[command(flatten)]
    parameters: load::Parameters,
    /// Take durations, signals, events, answers and expectations from this file
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Begin from the states and signals that the modules show now. They are read, and nothing is written
    #[arg(long)]
    live: bool,
    /// Write a Gantt chart to this .svg or .html file
    #[arg(long, value_name = "FILE", value_parser = chart_file)]
    gantt: Option<ChartFile>,
    #[command(flatten)]
    budget: proof::Budget,
}

#[derive(Clone)]
struct ChartFile {
    path: PathBuf,
    is_page: bool,
}

fn chart_file(text: &str) -> Result<ChartFile, &'static str> {
    match text.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase()).as_deref() {
        Some(ending @ ("svg" | "html" | "htm")) => {
            Ok(ChartFile { path: text.into(), is_page: ending != "svg" })
        }
        _ => Err("expected a name that ends in .svg or .html"),
    }
}

impl DryRun {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant(&self.plant, terminal)?;
        let chart = load::recipe(&mut project, &self.recipe, &self.parameters)?;
        let scenario = self.scenario.map(|path| project.scenario(&path)).transpose()?.unwrap_or_default();
        let options = self.budget.limit(load::gate_options(&project), terminal);
        let (mut plant, mut staging) = (Arc::clone(&project.plant), Staging::of(&project));
        if self.live {
            let (commissioned, snapshot) =
                operator::runtime()?.block_on(look(&project, &chart)).map_err(|cause| {
                    let exit =
                        if let LookError::Plant(_) = cause { Exit::BadInput } else { Exit::Unfinished };
                    Failure::Message(exit, cause.to_string())
                })?;
            (plant, staging.snapshot) = (Arc::new(commissioned), Some(snapshot));
        }
        let verdict =
            verify(&plant, &chart, staging.beginning(Batch { plant: &plant, chart: &chart }), &options);
        let run = verdict.verified().map(|proof| dry_run_with(&proof, &scenario, &staging, &options));
        drop(options);

        if let (Exit::BadInput, Some(failed_rule)) = (verdict::exit(&verdict), &verdict.interruption) {
            return Err(failed_rule.clone().into());
        }
        if let Some((run, ChartFile { path, is_page })) = run.as_ref().zip(self.gantt) {
            fs::write(&path, if is_page { run.to_html() } else { run.to_svg() }).map_err(|cause| {
                Failure::bad_input(format_args!("cannot write {}: {cause}", path.display()))
            })?;
        }
        if terminal.json {
            let unrun =
                if verdict.decision == Decision::Refused { Outcome::Refused } else { Outcome::Undecided };
            let mut result = run.as_ref().map_or_else(|| json!({ "outcome": unrun }), |run| json!(run));
            if let (Some(result), Value::Object(verdict)) = (result.as_object_mut(), json!(verdict)) {
                result.extend(verdict);
            }
            terminal.print_json(&result)?;
        } else {
            let (sources, style) = (&project.sources, terminal.results_style());
            terminal.print(Shown { verdict: &verdict, sources, style, in_full: false })?;
            run.iter().try_for_each(|run| terminal.print(format_args!("\n{run}")))?;
        }
        Ok(match run {
            None => verdict::exit(&verdict),
            Some(run) if run.expectations.iter().any(|check| !check.met) => Exit::Refused,
            // A scenario may well expect that the batch holds.
            Some(run) if run.outcome == Outcome::Completed || !run.expectations.is_empty() => Exit::Done,
            Some(_) => Exit::Unfinished,
        })
    }
}
