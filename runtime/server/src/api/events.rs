//! The state, at one time or as a stream.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::time::Duration;

use axum::body::Body;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Deserialize;
use serde_json::Value;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout_at};

use super::answer::{Described, Raw, json_of, response, text_of};
use super::call::Call;
use crate::http::Problem;
use crate::live::{Alarm, LiveBatch, LiveLink, LiveService, Values};

/// A client that hears nothing for longer knows that it is cut off.
const ALIVE_EVERY: Duration = Duration::from_secs(1);
/// Changes within this time go out together.
const GATHER_FOR: Duration = Duration::from_millis(20);

/// All that changes. Batches and alarms are there while they stand.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "it describes the text that the board writes")]
pub struct State {
    modules: BTreeMap<String, LiveLink>,
    services: BTreeMap<String, LiveService>,
    /// By a signal's name, or by a key from the module's description. Null is unknown or of bad quality.
    values: BTreeMap<String, Value>,
    batches: BTreeMap<String, LiveBatch>,
    alarms: BTreeMap<String, Alarm>,
}

impl Described for State {
    fn responses(schemas: &mut SchemaGenerator) -> Value {
        response("200", "Done", [json_of::<Self>(schemas)])
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wanted {
    /// The module whose values to give. Empty for none; left out for all.
    values: Option<String>,
}

fn values(call: &Call<Wanted>) -> Result<Values, Problem> {
    Ok(match call.query.values.as_deref() {
        None => Values::All,
        Some("") => Values::None,
        Some(module) => Values::Of(call.app.module(module)?),
    })
}

pub async fn state(call: Call<Wanted>) -> Result<Raw<State>, Problem> {
    Ok(Raw::new("application/json", call.app.live.board.since(None, values(&call)?).json.unwrap_or_default()))
}

pub struct Stream {
    call: Call<Wanted>,
    values: Values,
    changed: watch::Receiver<()>,
    revision: Option<u64>,
    /// When the last event went out.
    sent: Instant,
}

impl Described for Stream {
    fn responses(_: &mut SchemaGenerator) -> Value {
        let events = "`snapshot` has a State, which replaces the last. `change` has the entries that differ, and null \
            for a batch or alarm that is gone. `alive` comes after a second of silence. A slow client skips changes.";
        response("200", events, [text_of("text/event-stream")])
    }
}

pub async fn events(call: Call<Wanted>) -> Result<Raw<Stream>, Problem> {
    let (values, changed) = (values(&call)?, call.app.live.board.subscribe());
    let stream = Stream { call, values, changed, revision: None, sent: Instant::now() - GATHER_FOR };
    let events = futures::stream::unfold(stream, |mut stream| async move {
        let (name, data) = stream.next().await?;
        stream.sent = Instant::now();
        Some((Ok::<_, Infallible>(format!("event: {name}\ndata: {data}\n\n")), stream))
    });
    // A proxy must not gather the events.
    Ok(Raw::new("text/event-stream", ([("x-accel-buffering", "no")], Body::from_stream(events))))
}

impl Stream {
    /// It ends with the session or token that opened it.
    async fn next(&mut self) -> Option<(&'static str, String)> {
        let Call { app, caller, .. } = &self.call;
        app.access.identify(&caller.credential)?;
        let mut looked = self.sent;
        loop {
            sleep_until(looked + GATHER_FOR).await;
            looked = Instant::now();
            self.changed.mark_unchanged();
            let update = app.live.board.since(self.revision, self.values);
            self.revision = Some(update.revision);
            if let Some(json) = update.json {
                return Some((if update.is_snapshot { "snapshot" } else { "change" }, json));
            }
            let due = self.sent + ALIVE_EVERY;
            if looked >= due || timeout_at(due, self.changed.changed()).await.is_err() {
                return Some(("alive", "{}".to_owned()));
            }
        }
    }
}
