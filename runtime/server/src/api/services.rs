//! Commands and answers by hand.

use axum::Json;
use polgate_model::{Command, Target};
use polgate_supervisor::station;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::answer::NoContent;
use super::call::{Call, Nothing, Parameters};
use crate::app::locked;
use crate::http::Problem;

#[derive(Serialize, JsonSchema)]
pub struct Offer {
    command: &'static str,
    /// Start has an offer for each procedure.
    procedure: Option<String>,
    possible: bool,
    /// Why it is not.
    reason: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Order {
    /// One of the ten commands, in any letter case.
    command: String,
    /// For Start; by default the service's default.
    procedure: Option<String>,
    #[serde(default)]
    parameters: Parameters,
}

/// The numbers that the state gives for a service's question and one of its answers.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Reply {
    question: i64,
    answer: i64,
}

pub async fn offers(Call { app, name, .. }: Call) -> Result<Json<Vec<Offer>>, Problem> {
    let service = app.service(&name)?;
    let offers = app.station.offers(service).await?;
    let shown = locked(&app.live.now).services[service.index()].clone();
    let offer = |station::Offer { target, hindrance, .. }| {
        let withheld =
            || shown.withholds(target.command).then(|| "the module does not enable it now".to_owned());
        let (reason, procedure) =
            (hindrance.or_else(withheld), target.procedure.map(|id| app.plant()[service][id].name.clone()));
        Offer { command: target.command.name(), procedure, possible: reason.is_none(), reason }
    };
    Ok(Json(offers.into_iter().map(offer).collect()))
}

pub async fn command(call: Call<Nothing, Order>) -> Result<NoContent, Problem> {
    let (Order { command, procedure, parameters }, id) = (&call.body, call.app.service(&call.name)?);
    let command = Command::from_name(command)
        .ok_or_else(|| Problem::bad_request(format!("`{command}` is no command")))?;
    let service = &call.app.plant()[id];
    let find = |name: &String| {
        let found = service.procedure_ids().find(|&id| service[id].name == *name);
        found.ok_or_else(|| Problem::bad_request(format!("{} has no procedure `{name}`", call.name)))
    };
    let target = Target { service: id, procedure: procedure.as_ref().map(find).transpose()?, command };
    call.app.station.command(call.user(), target, parameters.texts()).await?;
    Ok(NoContent)
}

pub async fn answer(call: Call<Nothing, Reply>) -> Result<NoContent, Problem> {
    let numbers = (call.body.question, call.body.answer);
    call.app.station.answer(call.user(), call.app.service(&call.name)?, numbers).await?;
    Ok(NoContent)
}
