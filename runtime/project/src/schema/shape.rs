//! The shapes that the readers take, in JSON Schema's words.

use polgate_model::State;
use serde_json::{Map, Value, json};

/// A schema, or a part of one.
#[derive(Clone)]
pub(super) struct Shape(pub Value);

/// A key, what it holds, and what an editor says about it.
pub(super) type Key = (&'static str, Shape, &'static str);

/// Any scalar. The readers take it as it is written, whatever YAML would make of `1.10`.
pub(super) fn text() -> Shape {
    Shape(json!({ "type": ["string", "number", "boolean"] }))
}

pub(super) fn nothing() -> Shape {
    Shape(json!({ "type": "null" }))
}

pub(super) fn switch() -> Shape {
    Shape(json!({ "type": "boolean" }))
}

/// It always has a unit, so a bare number will not do.
pub(super) fn duration() -> Shape {
    Shape(json!({ "type": "string", "examples": ["30s", "10 min", "1h30m"] }))
}

/// One of these words. An editor offers them as they stand, and accepts any letter case.
pub(super) fn word(words: &[&str]) -> Shape {
    let letter = |c: char| match c {
        '-' | '_' => "[-_ ]".to_owned(),
        _ => format!("[{}{}]", c.to_ascii_uppercase(), c.to_ascii_lowercase()),
    };
    let spellings: Vec<String> = words.iter().map(|word| word.chars().map(letter).collect()).collect();
    Shape(json!({ "enum": words }))
        .or(Shape(json!({ "type": "string", "pattern": format!("^({})$", spellings.join("|")) })))
}

pub(super) fn state() -> Shape {
    word(&[&State::ALL.map(State::name)[..], &["Running"]].concat())
}

pub(super) fn value_kind() -> Shape {
    word(&["analog", "integer", "binary", "string"])
}

/// A map with these keys and no others.
pub(super) fn map(keys: impl IntoIterator<Item = Key>) -> Shape {
    let property = |(key, Shape(mut shape), description): Key| {
        shape["description"] = json!(description);
        (key.to_owned(), shape)
    };
    let properties: Map<_, _> = keys.into_iter().map(property).collect();
    Shape(json!({ "type": "object", "properties": properties, "additionalProperties": false }))
}

pub(super) fn version() -> Key {
    ("version", Shape(json!({ "const": 1 })), "The version of the file's format")
}

pub(super) fn description() -> Key {
    ("description", text(), "A text for people")
}

/// The least and the greatest time that something takes.
pub(super) fn window() -> [Key; 2] {
    [
        ("at_least", duration(), "It takes this long or longer"),
        ("at_most", duration(), "It takes this long or less"),
    ]
}

/// The shape that [`Shape::defining`] has given this name.
pub(super) fn defined(name: &str) -> Shape {
    Shape(json!({ "$ref": format!("#/definitions/{name}") }))
}

impl Shape {
    pub fn or(self, other: Self) -> Self {
        let choices = |Self(shape)| match shape {
            Value::Object(mut only) if only.len() == 1 && only.contains_key("anyOf") => {
                only["anyOf"].as_array_mut().map(std::mem::take).unwrap_or_default()
            }
            shape => vec![shape],
        };
        Self(json!({ "anyOf": ([choices(self), choices(other)].concat()) }))
    }

    /// One, or a list of at least one.
    pub fn several(self) -> Self {
        Self(json!({ "type": "array", "items": self.0, "minItems": 1 })).or(self)
    }

    /// None, one, or a list.
    pub fn list(self) -> Self {
        Self(json!({ "type": ["array", "null"], "items": self.0 })).or(self)
    }

    /// A map from the user's own names to this.
    pub fn by_name(self) -> Self {
        Self(json!({ "type": ["object", "null"], "additionalProperties": self.0 }))
    }

    /// This for Execute, or this for each of some states.
    pub fn or_by_state(self) -> Self {
        let by_state = self.clone().by_name().with(&["propertyNames"], state().0);
        self.or(by_state)
    }

    pub fn needs(self, keys: &[&str]) -> Self {
        self.with(&["required"], json!(keys))
    }

    pub fn needs_one_of(self, keys: &[&str]) -> Self {
        self.with(&["oneOf"], each_required(keys))
    }

    /// The key stands only beside one of the others.
    pub fn only_beside(self, key: &str, others: &[&str]) -> Self {
        self.with(&["dependencies", key, "anyOf"], each_required(others))
    }

    pub fn defining(self, name: &str, shape: Self) -> Self {
        self.with(&["definitions", name], shape.0)
    }

    fn with(mut self, path: &[&str], value: Value) -> Self {
        *path.iter().fold(&mut self.0, |schema, &key| &mut schema[key]) = value;
        self
    }
}

fn each_required(keys: &[&str]) -> Value {
    keys.iter().map(|key| json!({ "required": [key] })).collect()
}
