//! Users' files as text, and places in them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use polgate_model::{Origin, SourceDigest};
use sha2::{Digest, Sha256};

use crate::{Code, Diagnostic};

/// The largest plant or recipe file. A recipe for 1,000 modules has about 3 MiB.
const MAX_BYTES: u64 = 64 << 20;

/// A plant or recipe file, decoded.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    /// The file, as the user named it.
    pub name: Arc<str>,
    /// Its text, with `\n` for every line ending.
    pub text: String,
    digest: SourceDigest,
}

impl Source {
    /// Reads and decodes a file.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let whole = Origin { file: name.as_str().into(), ..Origin::default() };
        let bytes = polgate_text::read_file(path, MAX_BYTES)
            .map_err(|cause| Diagnostic::new(Code::Unreadable, &whole, format!("cannot be read: {cause}")))?;
        let text = polgate_text::decode(&bytes)
            .map_err(|cause| Diagnostic::new(Code::Unreadable, &whole, cause.to_string()))?;
        Ok(Self { digest: digest(&name, &bytes), name: whole.file, text })
    }

    /// A file that is already in memory.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.replace("\r\n", "\n"), digest: digest(name, text.as_bytes()) }
    }

    /// The digest of the file's bytes.
    pub fn digest(&self) -> &SourceDigest {
        &self.digest
    }

    /// The file's name without its folder and ending.
    pub(crate) fn stem(&self) -> String {
        Path::new(&*self.name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// The files that origins point into.
#[derive(Debug, Clone, Default)]
pub struct Sources(BTreeMap<Arc<str>, Arc<Source>>);

impl Sources {
    /// Adds a file.
    pub fn insert(&mut self, source: Arc<Source>) {
        self.0.insert(source.name.clone(), source);
    }

    /// The file of this name.
    pub fn get(&self, name: &str) -> Option<&Arc<Source>> {
        self.0.get(name)
    }
}

pub(crate) fn digest(name: &str, bytes: &[u8]) -> SourceDigest {
    SourceDigest { file: name.to_owned(), sha256: hex::encode(Sha256::digest(bytes)) }
}

/// A piece of a user's text that knows where it stands.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Text {
    pub value: String,
    pub origin: Origin,
    /// How far into the origin the value begins, if the file has it letter for letter.
    pub verbatim_at: Option<usize>,
}

impl Text {
    /// Text that does not stand in the file that `origin` points into.
    pub fn attributed(value: impl Into<String>, origin: &Origin) -> Self {
        Self { value: value.into(), origin: origin.clone(), verbatim_at: None }
    }

    /// The place of some bytes of the value, or of the whole where that cannot be told.
    pub fn place(&self, bytes: Range<usize>) -> Origin {
        self.place_after(self.value[..bytes.start].chars().count(), bytes)
    }

    /// Like [`Text::place`], for a caller that knows how many characters come before those bytes.
    pub fn place_after(&self, characters: usize, bytes: Range<usize>) -> Origin {
        let Some(lead) = self.verbatim_at else { return self.origin.clone() };
        let start = self.origin.span.start + lead;
        let column = self.origin.column + lead + characters;
        Origin { column, span: start + bytes.start..start + bytes.end, ..self.origin.clone() }
    }
}
