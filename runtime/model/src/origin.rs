//! Where a rule or a step was written, and who stands behind it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A place in a user's file.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Origin {
    /// The file, as the user named it.
    pub file: Arc<str>,
    /// The line, from 1; 0 where the file has no lines.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The bytes of the decoded text.
    #[serde(skip)]
    pub span: Range<usize>,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => f.write_str(&self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}

/// Who makes a claim about the plant.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Author {
    /// The plant's owner.
    #[default]
    PlantFile,
    /// The module's vendor, in its MTP.
    Mtp,
    /// The running module, read over its link.
    LiveModule,
    /// The plugin of this name.
    Plugin(Arc<str>),
}

impl fmt::Display for Author {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PlantFile => f.write_str("the plant file"),
            Self::Mtp => f.write_str("the MTP"),
            Self::LiveModule => f.write_str("the running module"),
            Self::Plugin(name) => write!(f, "plugin {name}"),
        }
    }
}

/// Who says that a rule holds, where and why.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Claim {
    /// Who says so.
    pub author: Author,
    /// Where. For a plugin, its entry in the plant file.
    pub origin: Origin,
    /// Why, in the author's words.
    pub reason: Option<String>,
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.author {
            Author::PlantFile | Author::Mtp => write!(f, "{}", self.origin)?,
            author => write!(f, "{author}")?,
        }
        self.reason.iter().try_for_each(|reason| write!(f, ": {reason}"))
    }
}

/// A file that a plant or a chart was made from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceDigest {
    /// The file, as the user named it.
    pub file: String,
    /// The SHA-256 of its bytes, in hex.
    pub sha256: String,
}
