//! Trying a recipe's text: reading it, proving it and rehearsing it. None of these writes to a module.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::Json;
use polgate_gate::{self as gate, Options};
use polgate_model::{self as model, Batch};
use polgate_project::{Diagnostics, Scenario, Source};
use polgate_rehearsal::{Staging, dry_run_with};
use polgate_supervisor::station::Outlook;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::call::{Call, Nothing, Parameters};
use super::verdict::{Chart, Diagnostic, Verdict};
use crate::app::App;
use crate::http::Problem;
use crate::shelf;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Trial {
    /// A recipe or a component. It can call the saved components, and no file.
    text: String,
    /// The name that it is to be saved under, which its calls are relative to.
    name: Option<String>,
    #[serde(default)]
    parameters: Parameters,
    /// Whether Verify and a dry run begin from the live states, not from the recipe's `begins`.
    #[serde(default)]
    live: bool,
    /// The text of a scenario for a dry run.
    scenario: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Check {
    diagnostics: Vec<Diagnostic>,
    parameters: Vec<RecipeParameter>,
    /// Null while there are mistakes.
    chart: Option<Chart>,
}

#[derive(Serialize, JsonSchema)]
struct RecipeParameter {
    name: String,
    default: Option<String>,
    unit: Option<String>,
    description: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct DryRun {
    #[schemars(extend("enum" = ["completed", "refused", "undecided", "held", "stopped", "aborted"]))]
    outcome: String,
    reason: Option<String>,
    verdict: Verdict,
    /// How long the batch takes.
    seconds: Option<f64>,
    /// The durations and signals that no file gave.
    made_up: Vec<String>,
    /// As SVG.
    gantt: Option<String>,
    /// The timeline, critical path and expectations, as `polgate dry-run --json` gives them.
    report: Option<serde_json::Value>,
}

impl Trial {
    fn read(&self, app: &App) -> (Arc<Source>, Result<model::Chart, Diagnostics>) {
        let source = shelf::source(self.name.as_deref().unwrap_or("this recipe"), &self.text);
        let chart =
            app.station.project().recipe_among(&source, &self.parameters.texts(), app.shelf.components());
        (source, chart)
    }
}

pub async fn check(call: Call<Nothing, Trial>) -> Result<Json<Check>, Problem> {
    call.in_lane(
        |lanes| &lanes.checking,
        |Call { app, body, .. }| {
            let (source, chart) = body.read(&app);
            let declared = source.declared_parameters().into_iter();
            Ok(Json(Check {
                diagnostics: chart
                    .as_ref()
                    .err()
                    .map(|found| Diagnostic::all(found, &source.name))
                    .unwrap_or_default(),
                parameters: declared
                    .map(|each| RecipeParameter {
                        name: each.name,
                        default: each.default,
                        unit: each.unit,
                        description: each.description,
                    })
                    .collect(),
                chart: chart.ok().map(|chart| Chart::of(Batch { plant: app.plant(), chart: &chart })),
            }))
        },
    )
    .await
}

pub async fn verify(call: Call<Nothing, Trial>) -> Result<Json<Verdict>, Problem> {
    prove(call, |proof| Json(proof.shown)).await
}

pub async fn dry_run(call: Call<Nothing, Trial>) -> Result<Json<DryRun>, Problem> {
    prove(call, |Proof { verdict, shown, scenario, staging, options }| {
        let run = verdict.verified().map(|proof| dry_run_with(&proof, &scenario, &staging, &options));
        let run = run.as_ref();
        Json(DryRun {
            outcome: run.map_or_else(|| verdict.decision.to_string(), |run| run.outcome.to_string()),
            reason: run.and_then(|run| run.reason.clone()),
            verdict: shown,
            seconds: run.map(|run| run.duration.as_secs_f64()),
            made_up: run.map(|run| run.made_up.clone()).unwrap_or_default(),
            gantt: run.map(|run| run.to_svg()),
            report: run.map(|run| serde_json::json!(run)),
        })
    })
    .await
}

struct Proof {
    verdict: gate::Verdict,
    shown: Verdict,
    scenario: Scenario,
    staging: Staging,
    options: Options,
}

/// Ends the gate's search when the client hangs up.
#[derive(Default)]
struct Interest(Arc<AtomicBool>);

impl Drop for Interest {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

async fn prove<T: Send + 'static>(
    call: Call<Nothing, Trial>,
    then: impl FnOnce(Proof) -> T + Send + 'static,
) -> Result<T, Problem> {
    let (app, is_live, interest) = (Arc::clone(&call.app), call.body.live, Interest::default());
    let read = call.in_lane(
        |lanes| &lanes.checking,
        |Call { app, body, .. }| {
            let (source, chart) = body.read(&app);
            let chart = chart.map_err(|found| Problem::mistakes("recipe", &found, &source.name))?;
            let scenario = body.scenario.filter(|text| !text.trim().is_empty());
            let scenario = scenario.map(|text| {
                app.station.project().scenario_from_source(Source::from_text("the scenario", &text))
            });
            let scenario =
                scenario.transpose().map_err(|found| Problem::mistakes("scenario", &found, &source.name))?;
            Ok((Arc::new(chart), scenario.unwrap_or_default()))
        },
    );
    let (chart, scenario) = read.await?;
    let (mut plant, mut staging) = (Arc::clone(app.plant()), Staging::of(app.station.project()));
    if is_live {
        let Outlook { plant: live, before, snapshot, .. } = app.station.outlook(Arc::clone(&chart)).await?;
        (plant, staging.before, staging.snapshot) = (live, before, Some(snapshot));
    }
    let mut options = app.station.options().clone();
    options.cancel = Some(Arc::clone(&interest.0));
    let work = move || {
        let batch = Batch { plant: &plant, chart: &chart };
        let verdict = gate::verify(&plant, &chart, staging.beginning(batch), &options);
        Ok(then(Proof { shown: Verdict::of(&verdict, batch), verdict, scenario, staging, options }))
    };
    app.lanes.proving.run(work).await
}
