//! JSON Schemas of the files that users write, for their editors.
//!
//! The readers stay the judges: a schema knows no names, and takes keys in their usual spelling only.

mod plant;
mod recipe;
mod scenario;
mod shape;
#[cfg(test)]
pub(crate) mod tests;

use serde_json::{Value, json};

/// A kind of file that has a JSON Schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schema {
    /// A plant file.
    Plant,
    /// A recipe file.
    Recipe,
    /// A part of a recipe in a file of its own.
    Component,
    /// A scenario file.
    Scenario,
}

impl Schema {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Plant, Self::Recipe, Self::Component, Self::Scenario];

    /// The kind of file, in one word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plant => "plant",
            Self::Recipe => "recipe",
            Self::Component => "component",
            Self::Scenario => "scenario",
        }
    }

    /// The schema, in draft 7, which editors know best.
    pub fn to_json(self) -> Value {
        let shape = match self {
            Self::Plant => plant::file(),
            Self::Recipe => recipe::file(),
            Self::Component => recipe::component(),
            Self::Scenario => scenario::file(),
        };
        let mut schema = shape.0;
        schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
        schema["title"] = json!(format!("Polgate {} file", self.name()));
        schema
    }
}
