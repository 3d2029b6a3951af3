//! What a plugin says of itself, and the settings that the plant file gives it.

use crate::{Error, ModuleType, Result};

/// Who a plugin is, what it is for, and which settings it takes.
#[derive(Debug, Clone, PartialEq)]
pub struct Manifest {
    /// The name that verdicts give it: letters, digits, `-`, `_` and `.`.
    pub name: String,
    /// The plugin's own version.
    pub version: String,
    /// What it does, in a line.
    pub description: String,
    /// The module types that it is for. With none, it is for any module.
    pub serves: Vec<ServedType>,
    /// The settings that it takes.
    pub settings: Vec<SettingSpec>,
    /// Whether it has reduction rules.
    pub reduces: bool,
}

/// A module type that a plugin is for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ServedType {
    /// The type's name in the MTP.
    pub name: String,
    /// `1.2` covers `1.2` and `1.2.x`. With none, any version will do.
    pub versions: Vec<String>,
}

/// A setting that a plugin takes.
#[derive(Debug, Clone, PartialEq)]
pub struct SettingSpec {
    /// Its key in the plant file.
    pub name: String,
    /// What it means, in a line.
    pub description: String,
    /// Its value if the plant file gives none, which shows the kind of value too.
    pub default: Value,
    /// Whether the plant file has to give it.
    pub required: bool,
}

/// The value of a setting.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// A finite number.
    Number(f64),
    /// True or false.
    Switch(bool),
    /// A text.
    Text(String),
    /// A list of texts.
    Texts(Vec<String>),
}

/// A setting with its value.
#[derive(Debug, Clone, PartialEq)]
pub struct Setting {
    /// Its key in the plant file.
    pub name: String,
    /// The plant file's value, or else the default.
    pub value: Value,
}

/// Every setting of the manifest, with a value of the right kind.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings(pub Vec<Setting>);

impl Manifest {
    /// A plugin for any module, with no settings.
    pub fn new(name: &str, version: &str, description: &str) -> Self {
        let [name, version, description] = [name, version, description].map(str::to_owned);
        Self { name, version, description, serves: Vec::new(), settings: Vec::new(), reduces: false }
    }

    /// Adds a module type that it is for, in these versions or with `[]` in any.
    #[must_use]
    pub fn serves<const N: usize>(mut self, module_type: &str, versions: [&str; N]) -> Self {
        self.serves
            .push(ServedType { name: module_type.into(), versions: versions.map(str::to_owned).into() });
        self
    }

    /// Adds a setting with a default.
    #[must_use]
    pub fn setting(self, name: &str, default: impl Into<Value>, description: &str) -> Self {
        self.with_setting(name, default.into(), description, false)
    }

    /// Adds a setting that the plant file has to give, of the same kind as `example`.
    #[must_use]
    pub fn required_setting(self, name: &str, example: impl Into<Value>, description: &str) -> Self {
        self.with_setting(name, example.into(), description, true)
    }

    /// Says that it has reduction rules. Without this, the host does not ask for any.
    #[must_use]
    pub fn with_reductions(self) -> Self {
        Self { reduces: true, ..self }
    }

    /// Whether it is for modules of this type.
    pub fn is_for(&self, module_type: &ModuleType) -> bool {
        let covers = |wanted: &String| {
            let rest = module_type.version.as_deref().and_then(|version| version.strip_prefix(&**wanted));
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let fits = |served: &ServedType| {
            served.name == module_type.name
                && (served.versions.is_empty() || served.versions.iter().any(covers))
        };
        self.serves.is_empty() || self.serves.iter().any(fits)
    }

    fn with_setting(mut self, name: &str, default: Value, description: &str, required: bool) -> Self {
        self.settings.push(SettingSpec {
            name: name.into(),
            description: description.into(),
            default,
            required,
        });
        self
    }
}

impl std::fmt::Display for ServedType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.versions.as_slice() {
            [] => f.write_str(&self.name),
            versions => write!(f, "{} version {}", self.name, versions.join(" or ")),
        }
    }
}

impl Settings {
    /// The value of a setting that is a number.
    pub fn number(&self, name: &str) -> Result<f64> {
        if let Some(&Value::Number(number)) = self.get(name) {
            Ok(number)
        } else {
            undeclared(name, "number")
        }
    }

    /// The value of a setting that is true or false.
    pub fn switch(&self, name: &str) -> Result<bool> {
        if let Some(&Value::Switch(on)) = self.get(name) { Ok(on) } else { undeclared(name, "switch") }
    }

    /// The value of a setting that is a text.
    pub fn text(&self, name: &str) -> Result<&str> {
        if let Some(Value::Text(text)) = self.get(name) { Ok(text) } else { undeclared(name, "text") }
    }

    /// The value of a setting that is a list of texts.
    pub fn texts(&self, name: &str) -> Result<&[String]> {
        if let Some(Value::Texts(texts)) = self.get(name) { Ok(texts) } else { undeclared(name, "list") }
    }

    fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|setting| setting.name == name).map(|setting| &setting.value)
    }
}

fn undeclared<T>(name: &str, kind: &str) -> Result<T> {
    Err(Error(format!("the manifest has no {kind} setting `{name}`")))
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(on: bool) -> Self {
        Self::Switch(on)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<const N: usize> From<[&str; N]> for Value {
    fn from(texts: [&str; N]) -> Self {
        Self::Texts(texts.map(str::to_owned).into())
    }
}
