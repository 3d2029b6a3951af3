//! What has been: batch records, trends, and the users' actions.

use axum::Json;
use axum::http::{StatusCode, header};
use chrono::{DateTime, TimeDelta, Utc};
use polgate_supervisor::Record;
use schemars::{JsonSchema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::answer::{Described, Raw, response, text_of};
use super::call::{Call, Page};
use super::modules;
use crate::archive::{LogEntry, PAGE};
use crate::http::Problem;

/// The printable page has its styles within it, and may do nothing else.
const RECORD_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Export {
    #[serde(default)]
    format: Format,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Json,
    Csv,
    Html,
}

impl Described for Record {
    fn responses(_: &mut SchemaGenerator) -> Value {
        let content =
            [("application/json", json!({ "type": "object" })), text_of("text/csv"), text_of("text/html")];
        response("200", "As `polgate record` gives it. In JSON each event has its `text` too.", content)
    }
}

pub async fn record(call: Call<Export>) -> Result<Raw<Record>, Problem> {
    call.in_lane(
        |lanes| &lanes.records,
        |Call { app, name, query, .. }| {
            let (record, mut bytes) = (Record::read(app.station.folder().path(), Some(&name))?, Vec::new());
            let (media_type, written) = match query.format {
                Format::Json => (
                    "application/json",
                    serde_json::to_writer(&mut bytes, &with_texts(&record)).map_err(Into::into),
                ),
                Format::Csv => ("text/csv; charset=utf-8", record.write_csv(&mut bytes)),
                Format::Html => ("text/html; charset=utf-8", record.write_html(&mut bytes)),
            };
            written.map_err(|cause| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, cause))?;
            Ok(Raw::new(media_type, ([(header::CONTENT_SECURITY_POLICY, RECORD_POLICY)], bytes)))
        },
    )
    .await
}

fn with_texts(record: &Record) -> Value {
    let mut json = record.to_json();
    for (event, stamped) in json["events"].as_array_mut().into_iter().flatten().zip(&record.events) {
        event["text"] = stamped.entry.to_string().into();
    }
    json
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Window {
    signal: String,
    /// How far back; by default an hour.
    seconds: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
pub struct Trend {
    signal: String,
    unit: Option<String>,
    #[schemars(with = "String")]
    from: DateTime<Utc>,
    #[schemars(with = "String")]
    to: DateTime<Utc>,
    retention_days: u16,
    /// Milliseconds since 1970, and the value from then on; null is unknown. The first may lie before `from`.
    /// Of each thousandth of the window, the least, the greatest and the last are given.
    points: Vec<(i64, Option<f64>)>,
}

pub async fn trend(call: Call<Window>) -> Result<Json<Trend>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, query: Window { signal, seconds }, .. }| {
            let (to, trends) = (Utc::now(), &app.live.trends);
            let from = to - TimeDelta::seconds(seconds.unwrap_or(3600).into());
            let points = trends.read(&signal, from.timestamp_millis(), to.timestamp_millis())?;
            let points = points.ok_or_else(|| Problem::unknown("signal", &signal))?;
            let unit = modules::signal_unit(&app, &signal);
            Ok(Json(Trend { signal, unit, from, to, retention_days: trends.retention_days, points }))
        },
    )
    .await
}

pub async fn log(call: Call<Page>) -> Result<Json<Vec<LogEntry>>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, query, .. }| {
            Ok(Json(app.live.log.before(query.before).take(PAGE).collect::<Result<_, _>>()?))
        },
    )
    .await
}
