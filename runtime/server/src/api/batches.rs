//! Starting, listing and controlling batches.

use std::sync::Arc;

use axum::Json;
use chrono::{DateTime, Utc};
use polgate_engine::Request;
use polgate_journal::BatchId;
use polgate_model as model;
use polgate_supervisor::Recipe;
use polgate_supervisor::station::Listing;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::answer::{Created, NoContent};
use super::call::{Call, Input, Nothing, Page, Parameters};
use super::recipes;
use super::verdict::{Chart, Verdict};
use crate::app::{App, locked};
use crate::archive::PAGE;
use crate::http::Problem;

#[derive(Serialize, JsonSchema)]
pub struct BatchSummary {
    id: u64,
    recipe: String,
    user: String,
    #[schemars(with = "String")]
    began: DateTime<Utc>,
    /// Null until it is over.
    outcome: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Batch {
    #[serde(flatten)]
    summary: BatchSummary,
    chart: Option<Chart>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// The name of a saved recipe. It calls the latest versions of its components.
    recipe: String,
    /// By default the latest.
    version: Option<usize>,
    #[serde(default)]
    parameters: Parameters,
}

#[derive(Serialize, JsonSchema)]
pub struct Started {
    id: u64,
    verdict: Option<Verdict>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Control {
    request: Wish,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Wish {
    Pause,
    Hold,
    Resume,
    Stop,
    Abort,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Confirmation {
    /// As the state gives it.
    question: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settlement {
    service: String,
    /// If it was not, the Start is sent when the batch resumes.
    taken: bool,
}

/// The journal of a batch that is at work changes all the time, and need not be read for this.
fn summary(app: &App, batch: BatchId) -> Result<BatchSummary, Problem> {
    let at_work = locked(&app.live.now).batches.get(&batch).map(|standing| standing.listing.clone());
    let Listing { recipe, user, began, outcome, .. } =
        at_work.map_or_else(|| app.station.listing(batch), Ok)?;
    Ok(BatchSummary { id: batch.0, recipe, user, began, outcome: outcome.map(|outcome| outcome.to_string()) })
}

pub async fn list(call: Call<Page>) -> Result<Json<Vec<BatchSummary>>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, query, .. }| {
            let all = app.station.folder().batches()?.into_iter().rev();
            let page = all.filter(|batch| query.before.is_none_or(|before| batch.0 < before)).take(PAGE);
            page.map(|batch| summary(&app, batch)).collect::<Result<_, _>>().map(Json)
        },
    )
    .await
}

pub async fn read(call: Call) -> Result<Json<Batch>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, name, .. }| {
            let batch = app.station.folder().find(Some(&name))?;
            let standing = locked(&app.live.now).batches.get(&batch).cloned();
            let chart =
                standing.map(|each| Chart::of(model::Batch { plant: &each.plant, chart: &each.chart }));
            Ok(Json(Batch { summary: summary(&app, batch)?, chart }))
        },
    )
    .await
}

pub async fn start(call: Call<Nothing, Start>) -> Result<Created<Started>, Problem> {
    let (app, user) = (Arc::clone(&call.app), call.user());
    let read = call.in_lane(
        |lanes| &lanes.preparing,
        |Call { app, body: Start { recipe, version, parameters }, .. }| {
            let (saved, source) =
                app.shelf.get(&recipe, version).ok_or_else(|| recipes::unknown(&recipe, version))?;
            let (given, components) = (parameters.texts(), app.shelf.components());
            let chart = app.station.project().recipe_among(&source, &given, components.clone());
            let chart = Arc::new(chart.map_err(|found| Problem::mistakes("recipe", &found, &source.name))?);
            Ok((
                Recipe { source, given, chart },
                components,
                format!("version {} of {recipe}", saved.version),
            ))
        },
    );
    let (recipe, components, edition) = read.await?;
    let chart = Arc::clone(&recipe.chart);
    let started = app.station.start(user, recipe, components, edition).await?;
    let verdict =
        started.verdict.map(|each| Verdict::of(&each, model::Batch { plant: app.plant(), chart: &chart }));
    if started.runs {
        app.live.caught_up().await;
        return Ok(Created(Started { id: started.batch.0, verdict }));
    }
    let mut problem = Problem::conflict(started.reason.as_deref().unwrap_or("the gate does not pass it"));
    (problem.batch, problem.verdict) = (Some(started.batch.0), verdict.map(Box::new));
    Err(problem)
}

pub async fn control(call: Call<Nothing, Control>) -> Result<NoContent, Problem> {
    let request = match call.body.request {
        Wish::Pause => Request::Pause,
        Wish::Hold => Request::Hold,
        Wish::Resume => Request::Resume,
        Wish::Stop => Request::Stop,
        Wish::Abort => Request::Abort,
    };
    call.app.station.control(call.user(), named(&call)?, request).await?;
    Ok(NoContent)
}

/// The disk is asked only about a batch that is not at work.
fn named<B: Input>(call: &Call<Nothing, B>) -> Result<BatchId, Problem> {
    let batch = BatchId(call.number("batch")?);
    let is_at_work = locked(&call.app.live.now).batches.contains_key(&batch);
    let exists = is_at_work || call.app.station.folder().batch(batch).journal().exists();
    exists.then_some(batch).ok_or_else(|| Problem::unknown("batch", &call.name))
}

pub async fn confirm(call: Call<Nothing, Confirmation>) -> Result<NoContent, Problem> {
    let request = Request::Confirm(call.body.question.as_str().into());
    call.app.station.control(call.user(), named(&call)?, request).await?;
    Ok(NoContent)
}

pub async fn settle(call: Call<Nothing, Settlement>) -> Result<NoContent, Problem> {
    let (user, batch) = (call.user(), named(&call)?);
    call.app.station.settle(user, batch, call.body.service, call.body.taken).await?;
    Ok(NoContent)
}
