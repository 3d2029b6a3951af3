//! Every answer that is an error.

use std::time::Duration;

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use polgate_project::Diagnostics;
use polgate_supervisor::station::Refusal;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::api::{Diagnostic, Verdict};

/// Why a request was not carried out.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Problem {
    #[serde(skip)]
    status: StatusCode,
    #[serde(skip)]
    retry_seconds: Option<u64>,
    /// The cause, in one sentence.
    error: String,
    /// The mistakes in a recipe or a scenario.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    diagnostics: Vec<Diagnostic>,
    /// The batch whose record has the refusal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch: Option<u64>,
    /// The gate's answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Box<Verdict>>,
}

impl Problem {
    pub fn new(status: StatusCode, cause: impl ToString) -> Self {
        let (retry_seconds, diagnostics, batch, verdict) = Default::default();
        Self { status, error: cause.to_string(), retry_seconds, diagnostics, batch, verdict }
    }

    pub fn bad_request(cause: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, cause)
    }

    pub fn conflict(cause: impl ToString) -> Self {
        Self::new(StatusCode::CONFLICT, cause)
    }

    pub fn unknown(kind: &str, name: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("there is no {kind} `{name}`"))
    }

    pub fn too_often(wait: Duration) -> Self {
        let seconds = wait.as_secs() + 1;
        let cause = format!("too many failed attempts; try again in {seconds} s");
        Self { retry_seconds: Some(seconds), ..Self::new(StatusCode::TOO_MANY_REQUESTS, cause) }
    }

    /// Mistakes in a text that the request names or brings. `own` is that text's file name.
    pub fn mistakes(what: &str, found: &Diagnostics, own: &str) -> Self {
        let diagnostics = Diagnostic::all(found, own);
        Self {
            diagnostics,
            ..Self::new(StatusCode::UNPROCESSABLE_ENTITY, format!("the {what} has mistakes"))
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(&self)).into_response();
        response
            .headers_mut()
            .extend(self.retry_seconds.map(|seconds| (header::RETRY_AFTER, HeaderValue::from(seconds))));
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        match &refusal {
            // The station wrote the text that these are about, so their places would mean nothing.
            Refusal::Invalid(found) => {
                let sentence = |error: &polgate_project::Diagnostic| match &error.help {
                    Some(help) => format!("{} ({help})", error.message),
                    None => error.message.clone(),
                };
                Self::new(
                    StatusCode::UNPROCESSABLE_ENTITY,
                    found.errors.iter().map(sentence).collect::<Vec<_>>().join("; "),
                )
            }
            Refusal::Storage(_) => Self::new(StatusCode::INSUFFICIENT_STORAGE, refusal),
            Refusal::Closed => Self::new(StatusCode::SERVICE_UNAVAILABLE, refusal),
            _ => Self::conflict(refusal),
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(_) => Self::bad_request(error),
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

impl From<polgate_journal::Error> for Problem {
    fn from(error: polgate_journal::Error) -> Self {
        match error {
            polgate_journal::Error::NoSuchBatch { name, .. } => Self::unknown("batch", &name),
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}
