//! What a handler can give, and how the API's description says so.

use axum::Json;
use axum::http::{HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

pub trait Answer: IntoResponse + 'static {
    /// Its part of an operation's `responses`.
    fn responses(schemas: &mut SchemaGenerator) -> Value;
}

/// One response, with the schema for each of its media types.
pub fn response<const N: usize>(status: &str, description: &str, content: [(&str, Value); N]) -> Value {
    let content = content.into_iter().map(|(media_type, schema)| (media_type, json!({ "schema": schema })));
    json!({ status: { "description": description, "content": content.collect::<Value>() } })
}

pub fn json_of<T: JsonSchema>(schemas: &mut SchemaGenerator) -> (&'static str, Value) {
    ("application/json", json!(schemas.subschema_for::<T>()))
}

pub fn text_of(media_type: &str) -> (&str, Value) {
    (media_type, json!({ "type": "string" }))
}

impl<T: Serialize + JsonSchema + 'static> Answer for Json<T> {
    fn responses(schemas: &mut SchemaGenerator) -> Value {
        response("200", "Done", [json_of::<T>(schemas)])
    }
}

/// With a header.
impl<A: Answer> Answer for ([(HeaderName, String); 1], A) {
    fn responses(schemas: &mut SchemaGenerator) -> Value {
        A::responses(schemas)
    }
}

pub struct Created<T>(pub T);

impl<T: Serialize> IntoResponse for Created<T> {
    fn into_response(self) -> Response {
        (StatusCode::CREATED, Json(self.0)).into_response()
    }
}

impl<T: Serialize + JsonSchema + 'static> Answer for Created<T> {
    fn responses(schemas: &mut SchemaGenerator) -> Value {
        response("201", "Created", [json_of::<T>(schemas)])
    }
}

pub use axum::response::NoContent;

impl Answer for NoContent {
    fn responses(_: &mut SchemaGenerator) -> Value {
        json!({ "204": { "description": "Done" } })
    }
}

/// A response that is made by other means, and that `D` describes.
pub struct Raw<D>(Response, std::marker::PhantomData<fn() -> D>);

/// Describes a [`Raw`] response.
pub trait Described: 'static {
    fn responses(schemas: &mut SchemaGenerator) -> Value;
}

impl<D> Raw<D> {
    pub fn new(media_type: &'static str, content: impl IntoResponse) -> Self {
        Self(([("content-type", media_type)], content).into_response(), std::marker::PhantomData)
    }
}

impl<D> IntoResponse for Raw<D> {
    fn into_response(self) -> Response {
        self.0
    }
}

impl<D: Described> Answer for Raw<D> {
    fn responses(schemas: &mut SchemaGenerator) -> Value {
        D::responses(schemas)
    }
}
