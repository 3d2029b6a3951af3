//! One route. What it takes and gives is read off its handler's types, so its description cannot go stale.

use std::any::TypeId;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::Method;
use axum::routing::{MethodFilter, MethodRouter, on};
use schemars::SchemaGenerator;
use serde_json::{Value, json};

use super::answer::Answer;
use super::call::{Call, Caller, Input, Nothing, Stranger, User};
use crate::Role;
use crate::app::App;
use crate::http::Problem;

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// The least role that may call it; `None` if anyone may.
    pub role: Option<Role>,
    pub summary: &'static str,
    pub shapes: fn(&mut SchemaGenerator) -> Shapes,
    pub handler: MethodRouter<Arc<App>>,
}

/// As JSON Schemas, but for `responses`, which is OpenAPI's.
pub struct Shapes {
    pub query: Value,
    pub body: Option<Value>,
    pub responses: Value,
}

pub trait Handler<C, Q, B, A>: Fn(Call<Q, B, C>) -> Self::Future + Copy + Send + Sync + 'static {
    type Future: Future<Output = Result<A, Problem>> + Send;
}

impl<C, Q, B, A, F, H> Handler<C, Q, B, A> for H
where
    H: Fn(Call<Q, B, C>) -> F + Copy + Send + Sync + 'static,
    F: Future<Output = Result<A, Problem>> + Send,
{
    type Future = F;
}

impl Route {
    /// For users with at least this role.
    pub fn new<Q: Input, B: Input, A: Answer>(
        method: &Method,
        path: &'static str,
        role: Role,
        summary: &'static str,
        handler: impl Handler<User, Q, B, A>,
    ) -> Self {
        Self::with(method, path, Some(role), summary, handler)
    }

    /// For anyone.
    pub fn open<Q: Input, B: Input, A: Answer>(
        method: &Method,
        path: &'static str,
        summary: &'static str,
        handler: impl Handler<Stranger, Q, B, A>,
    ) -> Self {
        Self::with(method, path, None, summary, handler)
    }

    fn with<C: Caller, Q: Input, B: Input, A: Answer>(
        method: &Method,
        path: &'static str,
        role: Option<Role>,
        summary: &'static str,
        handler: impl Handler<C, Q, B, A>,
    ) -> Self {
        let filter = MethodFilter::try_from(method.clone()).expect("the table has only common methods");
        let serve = move |State(app), request: Request| async move {
            handler(Call::read(app, request, role).await?).await
        };
        let shapes = |schemas: &mut SchemaGenerator| Shapes {
            query: json!(Q::json_schema(schemas)),
            body: (TypeId::of::<B>() != TypeId::of::<Nothing>()).then(|| json!(schemas.subschema_for::<B>())),
            responses: A::responses(schemas),
        };
        Self { method: method.clone(), path, role, summary, shapes, handler: on(filter, serve) }
    }
}
