//! The API's description, in OpenAPI 3.1.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::answer::{Described, Raw, json_of, response};
use super::call::{Call, Nothing, Stranger};
use super::route::{Route, Shapes};
use crate::http::Problem;

const INTRODUCTION: &str = "Each operation names the least role that may call it as `x-role`. A script sends a token \
    from `polgate user token`, and a browser the cookie from signing in. Services and signals are named as in recipes.";

pub struct Description;

impl Described for Description {
    fn responses(_: &mut SchemaGenerator) -> Value {
        response("200", "OpenAPI 3.1", [("application/json", json!({ "type": "object" }))])
    }
}

pub async fn describe(call: Call<Nothing, Nothing, Stranger>) -> Result<Raw<Description>, Problem> {
    Ok(Raw::new(
        "application/json",
        call.app.description.get_or_init(|| document().to_string().into()).clone(),
    ))
}

fn document() -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut schemas, mut paths) = (settings.into_generator(), json!({}));
    for route in super::routes() {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(&route, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Polgate", "version": env!("CARGO_PKG_VERSION"), "description": INTRODUCTION },
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    })
}

fn operation(
    Route { method, path, role, summary, shapes, .. }: &Route,
    schemas: &mut SchemaGenerator,
) -> Value {
    let Shapes { query, body, mut responses } = shapes(schemas);
    responses["default"] = response("default", "Not done", [json_of::<Problem>(schemas)])["default"].take();
    let names = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let in_path = names
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }));
    let in_query = query["properties"].as_object().into_iter().flatten().map(|(name, schema)| {
        let is_required =
            query["required"].as_array().is_some_and(|required| required.contains(&json!(name)));
        json!({ "name": name, "in": "query", "required": is_required, "schema": schema })
    });
    let words = path.split(|c: char| !c.is_alphanumeric()).filter(|word| !matches!(*word, "" | "api"));
    let mut operation = json!({
        "operationId": format!("{}_{}", method.as_str().to_lowercase(), words.collect::<Vec<_>>().join("_")),
        "summary": summary,
        "x-role": role,
        "security": role.iter().map(|_| json!({ "token": [] })).collect::<Vec<_>>(),
        "parameters": in_path.chain(in_query).collect::<Vec<_>>(),
        "responses": responses,
    });
    if let Some(schema) = body {
        operation["requestBody"] =
            json!({ "required": true, "content": { "application/json": { "schema": schema } } });
    }
    operation
}
