//! What monitoring asks for.

use std::sync::atomic::Ordering;

use axum::Json;
use axum::http::StatusCode;
use polgate_engine::Status;
use polgate_model::State;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::Value;

use super::answer::{Described, Raw, response, text_of};
use super::call::{Call, Nothing, Stranger};
use crate::app::locked;
use crate::http::Problem;
use crate::live::Priority;

#[derive(Serialize, JsonSchema)]
pub struct Health {
    /// `degraded` while a module is out of reach. It is a 503 if the engines are silent or cannot write their journal.
    #[schemars(extend("enum" = ["ok", "degraded"]))]
    status: &'static str,
}

pub async fn health(Call { app, .. }: Call<Nothing, Nothing, Stranger>) -> Result<Json<Health>, Problem> {
    app.pulse.check().map_err(|cause| Problem::new(StatusCode::SERVICE_UNAVAILABLE, cause))?;
    let is_whole = locked(&app.live.now).links.iter().all(|link| link.cause.is_none());
    Ok(Json(Health { status: if is_whole { "ok" } else { "degraded" } }))
}

#[derive(Default)]
pub struct Metrics(String);

impl Described for Metrics {
    fn responses(_: &mut SchemaGenerator) -> Value {
        response("200", "Prometheus's text format", [text_of("text/plain")])
    }
}

impl Metrics {
    /// A sample's label may be empty, if the family's is.
    fn family(
        &mut self,
        name: &str,
        help: &str,
        label: &str,
        samples: impl IntoIterator<Item = (impl ToString, usize)>,
    ) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.0 += &format!("# HELP polgate_{name} {help}\n# TYPE polgate_{name} {kind}\n");
        for (value, count) in samples {
            let value = value.to_string().replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
            let labels = if label.is_empty() { String::new() } else { format!("{{{label}=\"{value}\"}}") };
            self.0 += &format!("polgate_{name}{labels} {count}\n");
        }
    }
}

pub async fn metrics(Call { app, .. }: Call) -> Result<Raw<Metrics>, Problem> {
    let (mut out, alarms, now) = (Metrics::default(), app.live.alarms.standing(), locked(&app.live.now));
    let lower = |name: &dyn std::fmt::Debug| format!("{name:?}").to_lowercase();
    out.family("build_info", "The version.", "version", [(env!("CARGO_PKG_VERSION"), 1)]);
    let links = app.plant().modules.iter().zip(&now.links);
    let links = links.map(|(module, link)| (&module.name, usize::from(link.cause.is_none())));
    out.family("link_up", "Whether a module is within reach.", "module", links);
    let in_state =
        |state: State| (state, now.services.iter().filter(|each| each.state == Some(state.name())).count());
    out.family("services", "Services in each state.", "state", State::ALL.map(in_state));
    let with = |status| (lower(&status), now.batches.values().filter(|each| each.status == status).count());
    let statuses =
        [Status::Checking, Status::Running, Status::Holding, Status::Held, Status::Unholding, Status::Ending];
    out.family("batches", "Batches that are not over.", "status", statuses.map(with));
    let active = |priority| {
        (
            lower(&priority),
            alarms.iter().filter(|each| each.active && each.cause.priority == priority).count(),
        )
    };
    out.family(
        "alarms_active",
        "Active alarms.",
        "priority",
        [Priority::High, Priority::Medium, Priority::Low].map(active),
    );
    let open = alarms.iter().filter(|alarm| alarm.acknowledged.is_none()).count();
    out.family("alarms_unacknowledged", "Alarms that nobody has acknowledged.", "", [("", open)]);
    let sent = [2, 4, 5]
        .map(|class| (format!("{class}xx"), app.counts.responses[class].load(Ordering::Relaxed) as usize));
    out.family("http_responses_total", "Responses sent.", "code", sent);
    out.family("http_connections", "Open connections.", "", [("", app.counts.connections.count())]);
    out.family("event_streams", "Open event streams.", "", [("", app.live.board.subscribers())]);
    Ok(Raw::new("text/plain; version=0.0.4; charset=utf-8", out.0))
}
