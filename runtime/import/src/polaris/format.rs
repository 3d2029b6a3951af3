//! A Polaris recipe as its JSON has it. Keys that are not known are kept, so that they can be reported.

use serde::Deserialize;
use serde_json::{Map, Value};

pub(super) type Others = Map<String, Value>;

#[derive(Deserialize)]
pub(super) struct Recipe {
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub version: Option<Value>,
    pub author: Option<Value>,
    pub initial_step: String,
    pub steps: Vec<Step>,
    #[serde(flatten)]
    pub others: Others,
}

#[derive(Deserialize)]
pub(super) struct Step {
    pub name: String,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub operations: Vec<Operation>,
    #[serde(default)]
    pub transitions: Vec<Transition>,
    #[serde(flatten)]
    pub others: Others,
}

#[derive(Deserialize)]
pub(super) struct Operation {
    /// It may be left out in a plant of one module.
    pub module: Option<String>,
    pub service: String,
    pub strategy: Option<String>,
    /// Without one, only the parameters are written.
    pub command: Option<String>,
    #[serde(default)]
    pub parameter: Vec<Parameter>,
    #[serde(flatten)]
    pub others: Others,
}

#[derive(Deserialize)]
pub(super) struct Parameter {
    pub name: String,
    pub value: Value,
    #[serde(flatten)]
    pub others: Others,
}

#[derive(Deserialize)]
pub(super) struct Transition {
    pub next_step: String,
    pub condition: Option<Condition>,
    #[serde(flatten)]
    pub others: Others,
}

/// Which keys count depends on the `type`.
#[derive(Deserialize)]
pub(super) struct Condition {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    pub conditions: Vec<Condition>,
    pub condition: Option<Box<Condition>>,
    pub module: Option<String>,
    pub service: Option<String>,
    pub state: Option<String>,
    /// In seconds, as a number or as a string.
    pub duration: Option<Value>,
    #[serde(rename = "dataAssembly")]
    pub data_assembly: Option<String>,
    pub variable: Option<String>,
    pub operator: Option<String>,
    pub value: Option<Value>,
    pub expression: Option<String>,
    #[serde(flatten)]
    pub others: Others,
}
