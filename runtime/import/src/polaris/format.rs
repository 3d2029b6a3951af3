//! A Polaris recipe as its JSON has it. Keys that are not known are kept, so that they can be reported.

use polgate_model::Origin;
use polgate_project::{Code, Source};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use crate::notes::Notes;

pub(super) type Others = Map<String, Value>;

pub(super) fn parse(source: &Source, notes: &mut Notes) -> Option<Recipe> {
    let cause = match serde_json::from_str(&source.text) {
        Ok(recipe) => return Some(recipe),
        Err(cause) => cause,
    };
    // The parser counts a column in bytes, and from 1.
    let start: usize =
        source.text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
    let at = source.text.floor_char_boundary(start + cause.column().saturating_sub(1));
    let (before, rest) = (&source.text[start..at], &source.text[at..]);
    let origin = Origin {
        file: source.name.clone(),
        line: cause.line(),
        column: before.chars().count() + 1,
        span: at..at,
    };
    let message = cause.to_string();
    let message = message.rsplit_once(" column ").map_or(&*message, |(cause, _)| cause);
    let error = notes.error(Code::Syntax, &origin, format!("this is no Polaris recipe: {message}"));
    let is_digit = |c: char| c.is_ascii_digit();
    if rest.starts_with(is_digit) && before.strip_suffix(',').is_some_and(|number| number.ends_with(is_digit))
    {
        error.help("a comma ends a value here; if it is a decimal comma, write a point");
    } else if rest.starts_with(['/', '#']) {
        error.help("JSON has no comments");
    } else if rest.starts_with(['\'', '“', '”', '„']) {
        error.help("JSON takes straight double quotes only");
    }
    None
}

#[derive(Deserialize)]
pub(super) struct Recipe {
    #[serde(default, deserialize_with = "or_empty")]
    pub name: String,
    #[serde(default, deserialize_with = "or_empty")]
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
    #[serde(default, deserialize_with = "or_empty")]
    pub description: String,
    #[serde(default, deserialize_with = "or_empty")]
    pub operations: Vec<Operation>,
    #[serde(default, deserialize_with = "or_empty")]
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
    #[serde(default, deserialize_with = "or_empty")]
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
    #[serde(default, deserialize_with = "or_empty")]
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

/// Exporters write `null` for a text or a list that was left empty.
fn or_empty<'a, T: Deserialize<'a> + Default, D: Deserializer<'a>>(from: D) -> Result<T, D::Error> {
    Option::deserialize(from).map(Option::unwrap_or_default)
}
