//! What an import has to say.

use std::collections::HashSet;
use std::sync::Arc;

use polgate_model::Origin;
use polgate_project::{Code, Diagnostic, Diagnostics, Source};

/// Errors and warnings. A reader that returns `None` has left an error here.
#[derive(Default)]
pub(crate) struct Notes {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Notes {
    pub fn error(&mut self, code: Code, origin: &Origin, message: impl Into<String>) -> &mut Diagnostic {
        self.errors.push_mut(Diagnostic::new(code, origin, message))
    }

    pub fn fail<T>(&mut self, code: Code, origin: &Origin, message: impl Into<String>) -> Option<T> {
        self.error(code, origin, message);
        None
    }

    pub fn warn(&mut self, origin: &Origin, message: impl Into<String>) {
        self.warnings.push(Diagnostic::new(Code::Import, origin, message));
    }

    /// The warnings if there is no error. Each thing is said once, in the order of the file.
    pub fn conclude(self, source: &Arc<Source>) -> Result<Vec<Diagnostic>, Diagnostics> {
        let [errors, warnings] = [self.errors, self.warnings].map(|mut notes| {
            let mut seen = HashSet::new();
            notes.retain(|note| seen.insert((note.origin.line, note.message.clone())));
            notes.sort_by_key(|note| note.origin.line);
            notes
        });
        let Some(first) = errors.first() else { return Ok(warnings) };
        let mut diagnostics = Diagnostics::from(first.clone());
        diagnostics.errors = errors;
        diagnostics.sources.insert(source.clone());
        Err(diagnostics)
    }
}
