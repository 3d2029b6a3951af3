//! The alarm list and its history.

use axum::Json;

use super::answer::NoContent;
use super::call::{Call, Page};
use crate::archive::PAGE;
use crate::http::Problem;
use crate::live::Alarm;

pub async fn standing(call: Call) -> Result<Json<Vec<Alarm>>, Problem> {
    Ok(Json(call.app.live.alarms.standing()))
}

pub async fn history(call: Call<Page>) -> Result<Json<Vec<Alarm>>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, query, .. }| {
            Ok(Json(app.live.alarms.history.before(query.before).take(PAGE).collect::<Result<_, _>>()?))
        },
    )
    .await
}

pub async fn acknowledge(call: Call) -> Result<NoContent, Problem> {
    let id = call.number("alarm")?;
    let before = call.app.live.alarms.acknowledge(id, &call.user())?;
    let Alarm { cause, acknowledged, .. } = before.ok_or_else(|| Problem::unknown("alarm", &call.name))?;
    if acknowledged.is_none() {
        // The alarm itself names the user. One about a full disk has to be acknowledged with no journal.
        let action = format!("acknowledges alarm {id}, of {}: {}", cause.source, cause.message);
        call.app.station.record(call.user(), action).await.ok();
    }
    Ok(NoContent)
}
