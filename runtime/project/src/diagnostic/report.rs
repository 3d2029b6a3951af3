//! Collects the mistakes of files while they are read.

use polgate_model::Origin;

use super::{Code, Diagnostic, Diagnostics};
use crate::Sources;

/// How many parts of conditions and rules a file may give rise to. A plant of 1,000 modules has about 100,000.
const MAX_EXPANSION: usize = 4_000_000;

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

    /// Inside brackets a comma ends a value, so the 5 of `1,5` turns up as a key or an item of its own.
    fn splits_a_number(&self, origin: &Origin) -> bool {
        let text = self.sources.get(&origin.file).map(|source| source.text.as_bytes());
        let round = text.zip(origin.span.start.checked_sub(2)).and_then(|(text, from)| text.get(from..));
        matches!(round, Some([b'0'..=b'9', b',', b'0'..=b'9', ..]))
    }

    /// The value, only if nothing was wrong on the way to it.
    pub fn conclude<T>(&mut self, value: Option<T>) -> Result<T, Diagnostics> {
        if let Some(value) = value.filter(|_| self.errors.is_empty()) {
            return Ok(value);
        }
        let mut errors = std::mem::take(&mut self.errors);
        for error in errors.iter_mut().filter(|error| self.splits_a_number(&error.origin)) {
            error.help("a comma ends a value here; if it is a decimal comma, write a point");
        }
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
