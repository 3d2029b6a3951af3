//! A request, checked and read: first who sends it, then its address, and only then its body.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{FromRequestParts, Query, RawPathParams, Request};
use axum::http::{HeaderMap, StatusCode, header};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::Role;
use crate::access::{Credential, Identity};
use crate::app::App;
use crate::http::{Lane, Lanes, Line, Problem};

const BODY_WITHIN: Duration = Duration::from_secs(30);

pub struct Call<Q = Nothing, B = Nothing, C = User> {
    pub app: Arc<App>,
    pub line: Arc<Line>,
    pub caller: C,
    /// What stands for the braces in the route's path.
    pub name: String,
    pub query: Q,
    pub body: B,
}

/// A query or a body.
pub trait Input: DeserializeOwned + JsonSchema + Send + 'static {}

impl<T: DeserializeOwned + JsonSchema + Send + 'static> Input for T {}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Nothing {}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Page {
    /// Only those with a lower number. A page has up to 50.
    pub before: Option<u64>,
}

/// Values for parameters, by name. A text may have a unit, such as `350 ml`.
#[derive(Default, Deserialize, JsonSchema)]
pub struct Parameters(BTreeMap<String, Scalar>);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a parameter's value has to be a text, a number, true or false")]
enum Scalar {
    Text(String),
    Number(serde_json::Number),
    Truth(bool),
}

impl Parameters {
    /// As `--set` would give them.
    pub fn texts(&self) -> Vec<(String, String)> {
        let text = |value: &Scalar| match value {
            Scalar::Text(text) => text.clone(),
            Scalar::Number(number) => number.to_string(),
            Scalar::Truth(truth) => truth.to_string(),
        };
        self.0.iter().map(|(name, value)| (name.clone(), text(value))).collect()
    }
}

pub trait Caller: Sized + Send + 'static {
    const LARGEST_BODY: usize;

    fn of(app: &App, line: &Line, headers: &HeaderMap, role: Option<Role>) -> Result<Self, Problem>;
}

/// Anyone.
pub struct Stranger {
    /// Whether the page is on HTTPS, be it only up to a proxy.
    pub is_secure: bool,
}

impl Caller for Stranger {
    const LARGEST_BODY: usize = 4 << 10;

    fn of(_: &App, line: &Line, headers: &HeaderMap, _: Option<Role>) -> Result<Self, Problem> {
        let origin = headers.get(header::ORIGIN);
        Ok(Self {
            is_secure: line.is_tls || origin.is_some_and(|origin| origin.as_bytes().starts_with(b"https:")),
        })
    }
}

/// Someone with the route's role.
pub struct User {
    pub identity: Identity,
    pub credential: Credential,
}

impl Caller for User {
    const LARGEST_BODY: usize = 4 << 20;

    fn of(app: &App, line: &Line, headers: &HeaderMap, role: Option<Role>) -> Result<Self, Problem> {
        let known = credential(line, headers).and_then(|shown| Some((app.access.identify(&shown)?, shown)));
        let (identity, credential) =
            known.ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, "sign in first"))?;
        line.seat.used_by(&identity.user);
        match role.filter(|&role| role > identity.role) {
            Some(role) => Err(Problem::new(StatusCode::FORBIDDEN, format!("this needs the {role} role"))),
            None => Ok(Self { identity, credential }),
        }
    }
}

/// Browsers share cookies between ports, so each server on a host needs a name of its own.
pub fn cookie_name(line: &Line) -> String {
    format!("polgate-{}", line.local.port())
}

fn credential(line: &Line, headers: &HeaderMap) -> Option<Credential> {
    let texts = |name| headers.get_all(name).iter().filter_map(|value| str::from_utf8(value.as_bytes()).ok());
    let mut schemes = texts(header::AUTHORIZATION).filter_map(|value| value.split_once(' '));
    if let Some((_, token)) = schemes.find(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        return Some(Credential::Token(token.trim().to_owned()));
    }
    let (own, cookies) = (cookie_name(line), texts(header::COOKIE).flat_map(|cookies| cookies.split(';')));
    let (_, session) =
        cookies.filter_map(|cookie| cookie.trim().split_once('=')).find(|(name, _)| *name == own)?;
    Some(Credential::Session(session.to_owned()))
}

impl<Q: Input, B: Input, C: Caller> Call<Q, B, C> {
    pub async fn read(app: Arc<App>, request: Request, role: Option<Role>) -> Result<Self, Problem> {
        let (mut head, body) = request.into_parts();
        let line = head.extensions.remove::<Arc<Line>>().expect("every request comes by a line");
        let caller = C::of(&app, &line, &head.headers, role)?;
        let names = RawPathParams::from_request_parts(&mut head, &()).await.map_err(Problem::bad_request)?;
        let name = names.iter().map(|(_, name)| name).collect();
        let Query(query) =
            Query::try_from_uri(&head.uri).map_err(|cause| Problem::bad_request(cause.body_text()))?;
        let body = read_body(&head.headers, body, C::LARGEST_BODY).await?;
        Ok(Self { app, line, caller, name, query, body })
    }

    /// Does slow work in one of the lanes.
    pub async fn in_lane<T: Send + 'static>(
        self,
        lane: fn(&Lanes) -> &Lane,
        work: impl FnOnce(Self) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let app = Arc::clone(&self.app);
        lane(&app.lanes).run(move || work(self)).await
    }

    /// The name in the path, which has to be the number of a batch or an alarm.
    pub fn number(&self, kind: &str) -> Result<u64, Problem> {
        self.name.parse().map_err(|_| Problem::unknown(kind, &self.name))
    }
}

impl<Q, B> Call<Q, B> {
    /// The name that goes on record.
    pub fn user(&self) -> String {
        self.caller.identity.user.clone()
    }
}

/// No body reads as an empty object. A form on another site cannot send JSON's content type.
async fn read_body<B: Input>(headers: &HeaderMap, body: Body, largest: usize) -> Result<B, Problem> {
    let read = tokio::time::timeout(BODY_WITHIN, Limited::new(body, largest).collect()).await;
    let read = read.map_err(|_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly"))?;
    let bytes = read.map(|body| body.to_bytes()).map_err(|cause| match cause.is::<LengthLimitError>() {
        true => Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body is larger than {} KiB", largest >> 10),
        ),
        false => Problem::bad_request(format!("the body cannot be read: {cause}")),
    })?;
    let media_type =
        headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    if !bytes.is_empty()
        && !media_type.is_some_and(|named| named.trim().eq_ignore_ascii_case("application/json"))
    {
        return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "the body has to be application/json"));
    }
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    serde_json::from_slice(if text.is_empty() { b"{}" } else { text }).map_err(|cause| {
        Problem::bad_request(format!("the body is not as /api/openapi.json has it: {cause}"))
    })
}
