//! Parameters, and whether a value is fit for one.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Claim, ProcedureId, Unit};

/// A value as it goes to or comes from a module.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    /// On or off.
    Bool(bool),
    /// An analog or an integer value.
    Number(f64),
    /// A string.
    Text(String),
}

/// The kind of value that a parameter or a signal has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ValueKind {
    /// Any number.
    #[default]
    Analog,
    /// A whole number.
    Integer,
    /// On or off.
    Binary,
    /// A string.
    Text,
}

/// What is known of the unit of a parameter or a signal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Scale {
    /// It has none.
    #[default]
    Plain,
    /// It has this one.
    Unit(Unit),
    /// Only the running module can tell, and it has not been read yet.
    Live,
}

/// A value as a recipe states it.
#[derive(Debug, Clone, PartialEq)]
pub struct Quantity {
    /// The value.
    pub value: Value,
    /// Its unit. With none, the value is in the unit of the parameter that gets it.
    pub unit: Option<Unit>,
}

/// Bounds on a parameter, in its own unit.
#[derive(Debug, Clone, PartialEq)]
pub struct Limit {
    /// The least value.
    pub min: Option<f64>,
    /// The greatest value.
    pub max: Option<f64>,
    /// Who says so.
    pub claim: Claim,
}

/// A parameter of a procedure or a service, or a process-value input.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Parameter {
    /// The name that recipes use.
    pub name: String,
    /// The kind of value.
    pub kind: ValueKind,
    /// The unit.
    pub scale: Scale,
    /// A value must be within every one of these.
    pub limits: Vec<Limit>,
    /// For an enumeration, each value with its text.
    pub texts: Vec<(i64, String)>,
    /// Why it cannot be written, if the MTP is broken here.
    pub unusable: Option<String>,
}

/// A parameter of a service.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ParameterRef {
    /// Its procedure; `None` for a configuration parameter.
    pub procedure: Option<ProcedureId>,
    /// Its position among the parameters of that procedure, or among the configuration parameters.
    pub index: usize,
}

/// Why a value is not fit for a parameter.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Inadmissible {
    /// The MTP is broken here.
    #[error("it cannot be written: {0}")]
    Unusable(String),
    /// The value is of another kind.
    #[error("it takes {0}")]
    Kind(&'static str),
    /// The value is not in the enumeration.
    #[error("it takes one of {}", .0.join(", "))]
    NotListed(Vec<String>),
    /// The units measure different things.
    #[error("{0} does not convert to {1}")]
    Units(Unit, Unit),
    /// The value has a unit and the parameter has none.
    #[error("the module gives it no unit, so {0} cannot be converted; write the number alone")]
    NoUnit(Unit),
    /// The value is beyond a limit.
    #[error("{value} is {side} the limit of {bound} ({claim})")]
    Beyond {
        /// The value, in the parameter's unit.
        value: Quantity,
        /// `below` or `above`.
        side: &'static str,
        /// The limit.
        bound: f64,
        /// Who set the limit.
        claim: Box<Claim>,
    },
}

impl Limit {
    /// The side, `below` or `above`, on which a number lies outside it, with the bound there.
    pub fn broken_by(&self, number: f64) -> Option<(&'static str, f64)> {
        let below = self.min.filter(|&min| number < min).map(|min| ("below", min));
        below.or(self.max.filter(|&max| number > max).map(|max| ("above", max)))
    }
}

impl Parameter {
    /// The value to write for this quantity, converted to the parameter's unit and within its limits.
    ///
    /// `Ok(None)` means that the quantity has a unit and the parameter's is [still unread](Scale::Live).
    pub fn admit(&self, quantity: &Quantity) -> Result<Option<Value>, Inadmissible> {
        if let Some(cause) = &self.unusable {
            return Err(Inadmissible::Unusable(cause.clone()));
        }
        match (self.kind, &quantity.value, quantity.unit) {
            (ValueKind::Text, value @ Value::Text(_), None)
            | (ValueKind::Binary, value @ Value::Bool(_), None) => Ok(Some(value.clone())),
            (ValueKind::Text, ..) => Err(Inadmissible::Kind("a text")),
            (ValueKind::Binary, &Value::Number(bit), None) if bit == 0.0 || bit == 1.0 => {
                Ok(Some(Value::Bool(bit == 1.0)))
            }
            (ValueKind::Binary, Value::Text(text), None) if !self.texts.is_empty() => {
                Ok(Some(Value::Bool(self.listed(text)? != 0.0)))
            }
            (ValueKind::Binary, ..) => Err(Inadmissible::Kind("true or false")),
            (_, Value::Text(text), _) if !self.texts.is_empty() => {
                self.admit_number(self.listed(text)?, None)
            }
            (_, &Value::Number(number), unit) if number.is_finite() => self.admit_number(number, unit),
            _ => Err(Inadmissible::Kind("a number")),
        }
    }

    fn admit_number(&self, number: f64, unit: Option<Unit>) -> Result<Option<Value>, Inadmissible> {
        let number = match (unit, self.scale) {
            (None, _) => number,
            (Some(from), Scale::Unit(to)) => from.convert(number, to).ok_or(Inadmissible::Units(from, to))?,
            (Some(from), Scale::Plain) => return Err(Inadmissible::NoUnit(from)),
            (Some(_), Scale::Live) => return Ok(None),
        };
        if !number.is_finite() {
            return Err(Inadmissible::Kind("a finite number"));
        }
        if self.kind == ValueKind::Integer && number.fract() != 0.0 {
            return Err(Inadmissible::Kind("a whole number"));
        }
        if !self.texts.is_empty() && !self.texts.iter().any(|&(value, _)| value as f64 == number) {
            return Err(self.not_listed());
        }
        for limit in &self.limits {
            if let Some((side, bound)) = limit.broken_by(number) {
                let value = Quantity { value: Value::Number(number), unit: self.scale.unit() };
                return Err(Inadmissible::Beyond {
                    value,
                    side,
                    bound,
                    claim: Box::new(limit.claim.clone()),
                });
            }
        }
        Ok(Some(Value::Number(number)))
    }

    fn listed(&self, text: &str) -> Result<f64, Inadmissible> {
        let found = self.texts.iter().find(|(_, listed)| listed == text);
        found.map(|&(value, _)| value as f64).ok_or_else(|| self.not_listed())
    }

    fn not_listed(&self) -> Inadmissible {
        Inadmissible::NotListed(self.texts.iter().map(|(value, text)| format!("{text} ({value})")).collect())
    }
}

impl Scale {
    /// The unit, if there is one and it is known.
    pub fn unit(self) -> Option<Unit> {
        match self {
            Self::Unit(unit) => Some(unit),
            Self::Plain | Self::Live => None,
        }
    }
}

impl Value {
    /// The value as conditions compare it: on is 1 and off is 0.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Bool(on) => Some(f64::from(u8::from(on))),
            Self::Number(number) => Some(number),
            Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(on) => write!(f, "{on}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.value)?;
        self.unit.iter().try_for_each(|unit| write!(f, " {unit}"))
    }
}
