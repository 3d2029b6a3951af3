//! What is wrong with a file, and where.

mod report;
mod suggestion;

use std::fmt;

use polgate_model::Origin;
use polgate_text::printable;
use serde::Serialize;

use crate::Sources;

pub(crate) use report::{Report, every};
pub(crate) use suggestion::{looks_like, skeleton};

macro_rules! codes {
    ($($(#[$doc:meta])* $code:ident = $name:literal,)*) => {
        /// The kind of a mistake. docs/errors.md has an entry for each.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
        #[serde(into = "&str")]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $code,)*
        }

        impl Code {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$code,)*];
        }

        impl From<Code> for &str {
            fn from(code: Code) -> Self {
                match code { $(Code::$code => $name,)* }
            }
        }
    };
}

codes! {
    /// The file cannot be read as text.
    Unreadable = "unreadable",
    /// The file is not YAML, or a condition or a name is not well formed.
    Syntax = "syntax",
    /// The format version is missing or too new.
    Version = "version",
    /// A key that does not belong there.
    UnknownKey = "unknown-key",
    /// A key that has to be there.
    MissingKey = "missing-key",
    /// A key or a name given twice.
    Repeated = "repeated",
    /// A list where a name belongs, or the like.
    Shape = "shape",
    /// A name that does not exist, or fits several things.
    UnknownName = "unknown-name",
    /// A number, duration or unit that cannot be read or does not fit.
    Value = "value",
    /// A rule or a condition that cannot stand.
    Rule = "rule",
    /// Something wrong in an MTP.
    Mtp = "mtp",
    /// A plugin cannot be loaded, fails, or oversteps what it is granted.
    Plugin = "plugin",
    /// Past one of the stated limits.
    Limit = "limit",
    /// Something in another tool's recipe that has no counterpart here, or is carried over with a change.
    Import = "import",
}

/// One mistake, or one warning.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The kind.
    pub code: Code,
    /// What is wrong.
    pub message: String,
    /// Where.
    #[serde(flatten)]
    pub origin: Origin,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A diagnostic with no help yet.
    pub fn new(code: Code, origin: &Origin, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), origin: origin.clone(), help: None }
    }

    /// Says what to do about it.
    pub fn help(&mut self, help: impl Into<String>) -> &mut Self {
        self.help = Some(help.into());
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = if self.origin.column > 0 { format!(":{}", self.origin.column) } else { String::new() };
        let help = self.help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
        f.write_str(&printable(&format!("{}{column}: {}{help}", self.origin, self.message)))
    }
}

/// Every mistake in some files, with their texts to show them in.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}", .errors.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
#[non_exhaustive]
pub struct Diagnostics {
    /// The mistakes, in the order of the file.
    pub errors: Vec<Diagnostic>,
    /// The files.
    pub sources: Sources,
}

impl From<Diagnostic> for Diagnostics {
    fn from(error: Diagnostic) -> Self {
        Self { errors: vec![error], sources: Sources::default() }
    }
}
