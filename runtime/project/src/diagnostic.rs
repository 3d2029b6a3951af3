//! What is wrong with a file, and where.

use std::fmt;

use polgate_model::Origin;
use polgate_text::printable;
use serde::Serialize;

use crate::Sources;

/// How many parts of conditions and rules a file may give rise to. A plant of 1,000 modules has about 100,000.
const MAX_EXPANSION: usize = 4_000_000;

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

    /// Suggests the nearest of the candidates, or lists them if none is near.
    pub fn suggest<'a>(&mut self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> &mut Self {
        const LISTED: usize = 12;
        let candidates: Vec<_> = candidates.into_iter().collect();
        let written: String = written.to_lowercase().chars().take(100).collect();
        let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&written, &name.to_lowercase());
        let scored = candidates.iter().rev().map(|&name| (likeness(name), name));
        match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, name)) if is_decomposed(&written) != is_decomposed(name) && skeleton(&written) == skeleton(name) => {
                self.help(format!("`{name}` looks the same, but only one of the two stores its accents as characters of their own; copy it"))
            }
            Some((score, name)) if score >= 0.5 => self.help(format!("did you mean `{name}`?")),
            Some(_) if candidates.len() > LISTED => {
                self.help(format!("known are {}, …", candidates[..LISTED].join(", ")))
            }
            Some(_) => self.help(format!("known are {}", candidates.join(", "))),
            None => self,
        }
    }
}

fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}')
}

/// Whether `ü` is stored as `u` and a diaeresis, as some programs on macOS do.
fn is_decomposed(name: &str) -> bool {
    name.contains(is_accent)
}

/// The name with every accented letter made the same, however it is stored.
fn skeleton(name: &str) -> String {
    let mut letters = String::new();
    for c in name.to_lowercase().chars() {
        if is_accent(c) {
            letters.pop();
        }
        letters.push(if c.is_ascii() { c } else { '?' });
    }
    letters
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

/// Collects diagnostics while files are read.
#[derive(Debug, Default)]
pub(crate) struct Report {
    errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub sources: Sources,
    /// Whether `sources` are the only files that a recipe may call.
    pub is_closed: bool,
    expansion: usize,
}

impl Report {
    /// Counts parts that are about to be made by copying, so that a short file cannot fill the memory.
    pub fn expand(&mut self, parts: usize, origin: &Origin) -> Option<()> {
        let reported = self.expansion > MAX_EXPANSION;
        self.expansion = self.expansion.saturating_add(parts);
        if self.expansion > MAX_EXPANSION && !reported {
            let message = format!("written out, the file has more than {MAX_EXPANSION} parts by here");
            self.error(Code::Limit, origin, message);
        }
        (self.expansion <= MAX_EXPANSION).then_some(())
    }

    pub fn error(&mut self, code: Code, origin: &Origin, message: impl Into<String>) -> &mut Diagnostic {
        self.errors.push_mut(Diagnostic::new(code, origin, message))
    }

    /// Reports an error, for a reader that then has nothing to return.
    pub fn fail<T>(&mut self, code: Code, origin: &Origin, message: impl Into<String>) -> Option<T> {
        self.error(code, origin, message);
        None
    }

    /// Like [`Report::fail`], and says what to do about it.
    pub fn fail_with<T>(
        &mut self,
        code: Code,
        origin: &Origin,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.error(code, origin, message).help(help);
        None
    }

    /// Reports a name that does not exist, with the nearest that does.
    pub fn unknown<'a, T>(
        &mut self,
        origin: &Origin,
        message: impl Into<String>,
        written: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Option<T> {
        // Suggestions cost a pass over all names, which a file of thousands of mistakes cannot afford.
        let affordable = self.errors.len() < 200;
        let error = self.error(Code::UnknownName, origin, message);
        if affordable {
            error.suggest(written, candidates);
        }
        None
    }

    pub fn warn(&mut self, code: Code, origin: &Origin, message: impl Into<String>) -> &mut Diagnostic {
        self.warnings.push_mut(Diagnostic::new(code, origin, message))
    }

    /// Takes over the error of a step that stops at its first.
    pub fn ok<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    /// The value, only if nothing was wrong on the way to it.
    pub fn conclude<T>(&mut self, value: Option<T>) -> Result<T, Diagnostics> {
        if let Some(value) = value.filter(|_| self.errors.is_empty()) {
            return Ok(value);
        }
        let mut errors = std::mem::take(&mut self.errors);
        let key = |error: &Diagnostic| {
            (error.origin.file.clone(), error.origin.line, error.origin.column, error.message.clone())
        };
        errors.sort_by_cached_key(key);
        errors.dedup();
        Err(Diagnostics { errors, sources: self.sources.clone() })
    }
}

/// Collects `Option`s without stopping at the first `None`, so that every item gets to report its mistake.
pub(crate) fn every<T>(items: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.into_iter().collect::<Vec<_>>().into_iter().collect()
}
