//! `polgate verify`

use std::collections::HashSet;
use std::path::PathBuf;

use polgate_gate::{Decision, Engine, Verdict, verify_sequence};
use polgate_model::{Batch, Chart};
use polgate_project::Project;
use polgate_rehearsal::{Staging, Timing, timing};
use polgate_text::printable;
use serde_json::{Value, json};

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::verdict::{self, Shown};
use crate::{load, proof};

/// Check recipes against a plant, offline
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate verify plant.yaml charge.yaml --set volume=3.5\n  \
    polgate verify plant.yaml start-up.yaml run.yaml shut-down.yaml")]
pub struct Verify {
    /// The plant file
    plant: PathBuf,
    /// The recipe files. Each is checked from every state in which the one before can end
    #[arg(required = true)]
    recipes: Vec<PathBuf>,
    #[command(flatten)]
    parameters: load::Parameters,
    /// Also prove the on_fault steps, for up to this many faults. A recipe's own `faults` is never lowered
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=i64::from(Chart::MOST_FAULTS)))]
    faults: u8,
    /// Show what each reduction removed
    #[arg(long)]
    explain: bool,
    /// Check the net as it is built, without reductions
    #[arg(long)]
    no_reduce: bool,
    /// Show one way to the end of a verified recipe, transition by transition
    #[arg(long)]
    firing_sequence: bool,
    /// Show long lists and traces whole
    #[arg(long)]
    all: bool,
    /// Search state by state with the slow reference, which uses no net
    #[arg(long, conflicts_with_all = ["explain", "firing_sequence"])]
    explicit: bool,
    #[command(flatten)]
    budget: proof::Budget,
}

#[derive(serde::Serialize)]
struct Timed<'a> {
    #[serde(flatten)]
    verdict: &'a Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    timing: Option<Timing>,
}

impl Verify {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut project = load::plant(&self.plant, terminal)?;
        let charts = load::recipes(&mut project, &self.recipes, &self.parameters)?;
        for chart in charts[1..].iter().filter(|chart| !chart.begins.is_empty()) {
            let name = printable(&chart.name);
            terminal.note(format_args!(
                "note: {name} begins where the recipe before ends, so its `begins` is not used"
            ));
        }
        let mut options = self.budget.limit(load::gate_options(&project), terminal);
        if self.no_reduce {
            options.rules.clear();
        }
        (options.explain, options.firing_sequence) = (self.explain, self.firing_sequence);
        options.faults = self.faults;
        options.engine = if self.explicit { Engine::Explicit } else { Engine::Symbolic };
        let beginning = Batch { plant: &project.plant, chart: &charts[0] }.offline_beginning();
        let verdicts = verify_sequence(&project.plant, &charts, beginning, &options);
        let proof = verdicts.first().filter(|_| charts.len() == 1).and_then(Verdict::verified);
        let timing = proof.and_then(|proof| timing(&proof, &Staging::of(&project), &options));
        drop(options);

        let Some(last) = verdicts.last() else { return Ok(Exit::Done) };
        if let (Exit::BadInput, Some(failed_rule)) = (verdict::exit(last), &last.interruption) {
            return Err(failed_rule.clone().into());
        }
        if !terminal.json {
            self.print(&project, &verdicts, terminal)?;
            timing.iter().try_for_each(|timing| terminal.print(format_args!("\n{timing}")))?;
        } else if self.recipes.len() == 1 {
            terminal.print_json(&Timed { verdict: last, timing })?;
        } else {
            terminal.print_json(&of_sequence(last, &verdicts))?;
        }
        Ok(verdict::exit(last))
    }

    fn print(&self, project: &Project, verdicts: &[Verdict], terminal: Terminal) -> Result<(), Failure> {
        for (at, path) in self.recipes.iter().enumerate() {
            if self.recipes.len() > 1 {
                let gap = if at == 0 { "" } else { "\n" };
                terminal.print(format_args!(
                    "{gap}{}. {}",
                    at + 1,
                    printable(&path.display().to_string())
                ))?;
            }
            let (sources, style) = (&project.sources, terminal.results_style());
            match verdicts.get(at) {
                Some(verdict) => terminal.print(Shown { verdict, sources, style, in_full: self.all })?,
                None => terminal.print("not checked, since the recipe before is not verified")?,
            }
        }
        Ok(())
    }
}

/// The keys of one verdict for the sequence as a whole, and each recipe's own verdict under `recipes`.
fn of_sequence(last: &Verdict, verdicts: &[Verdict]) -> Value {
    let mut listed = HashSet::new();
    let assumptions = verdicts.iter().flat_map(|each| &each.assumptions);
    let assumptions: Vec<_> = assumptions.filter(|each| listed.insert(&each.message)).collect();
    json!({
        "verdict": last.decision,
        "recipe": (last.decision != Decision::Verified).then_some(&last.recipe),
        "findings": last.findings,
        "warnings": verdicts.iter().flat_map(|each| &each.warnings).collect::<Vec<_>>(),
        "assumptions": assumptions,
        "interruption": last.interruption.as_ref().map(ToString::to_string),
        "recipes": verdicts,
    })
}
