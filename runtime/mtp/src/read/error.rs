//! Why a file is no MTP, and the limits past which it is not read.

use std::fmt;

use polgate_text::{DecodeError, XmlExcess, printable};

/// A file that could not be read as an MTP.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    /// The file, as it was named.
    pub file: String,
    /// The entry of the package that is at fault, if it is one.
    pub entry: Option<String>,
    /// What is wrong.
    pub problem: Problem,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", printable(&self.file))?;
        if let Some(entry) = &self.entry {
            write!(f, " ({})", printable(entry))?;
        }
        write!(f, ": {}", printable(&self.problem.to_string()))
    }
}

/// What keeps a file from being read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The operating system refused.
    #[error("cannot be read: {0}")]
    Io(std::io::Error),
    /// There is nothing in it.
    #[error("the file is empty")]
    Empty,
    /// It begins as a zip archive, but cannot be unpacked.
    #[error("the zip archive cannot be unpacked: {0}")]
    Zip(String),
    /// It is not text.
    #[error("{0}")]
    Encoding(DecodeError),
    /// Something stands before the XML, or there is no XML.
    #[error("line {line}: neither a zip archive nor XML: it begins with `{begins}` where `<` should be")]
    NotXml {
        /// The first line that is not blank.
        line: u32,
        /// How that line begins.
        begins: String,
    },
    /// The XML is not well formed.
    #[error("line {line}, column {column}: the XML is not well formed: {cause}")]
    Xml {
        /// The line, from 1.
        line: u32,
        /// The column, from 1.
        column: u32,
        /// The parser's words.
        cause: String,
    },
    /// It has a document type declaration.
    #[error("line {line}: an MTP has no DOCTYPE, and entities are not expanded; remove it")]
    Doctype {
        /// The line of the declaration.
        line: u32,
    },
    /// It holds no description of a module.
    #[error("no MTP manifest found: there is no CAEXFile with a ModuleTypePackage element")]
    NoManifest,
    /// It holds several modules, and nothing says which is meant.
    #[error("it holds several modules ({}); give one at a time", .0.join(", "))]
    SeveralModules(Vec<String>),
    /// It is past a limit.
    #[error("it is past the limit of {0}")]
    TooLarge(Limit),
    /// One XML element is past a limit.
    #[error("{0}")]
    Crowded(XmlExcess),
}

/// A limit of the reader. Each is far above what real files need.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes of the file.
    FileSize,
    /// Bytes of XML, and of packages within the package, that are unpacked.
    Unpacked,
    /// Entries of a zip archive.
    Entries,
    /// Packages within packages.
    Packages,
    /// Packages side by side within a package.
    InnerPackages,
    /// XML elements within elements.
    Depth,
    /// XML nodes of one document.
    Nodes,
    /// Attributes of one data assembly.
    Attributes,
    /// Bytes that are copied because several parts refer to the same thing.
    Expansion,
}

impl Limit {
    /// The most that is accepted.
    pub const fn value(self) -> usize {
        match self {
            Self::FileSize => 256 << 20,
            Self::Unpacked | Self::Expansion => 64 << 20,
            Self::Entries => 10_000,
            Self::Packages => 2,
            Self::InnerPackages => 32,
            Self::Depth => 128,
            Self::Nodes => 4_000_000,
            Self::Attributes => 1_000,
        }
    }

    /// Refuses an amount that is past the limit.
    pub(crate) fn check(self, amount: usize) -> Result<(), Problem> {
        if amount > self.value() { Err(Problem::TooLarge(self)) } else { Ok(()) }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, mib) = (self.value(), self.value() >> 20);
        match self {
            Self::FileSize => write!(f, "{mib} MiB for a file"),
            Self::Unpacked => write!(f, "{mib} MiB of unpacked content"),
            Self::Entries => write!(f, "{count} entries in a zip archive"),
            Self::Packages => write!(f, "{count} packages within each other"),
            Self::InnerPackages => write!(f, "{count} packages in a package"),
            Self::Depth => write!(f, "{count} levels of XML elements"),
            Self::Nodes => write!(f, "{count} XML nodes"),
            Self::Attributes => write!(f, "{count} attributes in a data assembly"),
            Self::Expansion => write!(f, "{mib} MiB for what its references expand to"),
        }
    }
}

/// A problem and its entry, before the file's name is put to it.
#[derive(Debug)]
pub(crate) struct Failure {
    pub entry: Option<String>,
    pub problem: Problem,
}

impl Problem {
    pub(crate) fn within(self, entry: Option<&str>) -> Failure {
        Failure { entry: entry.map(str::to_owned), problem: self }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        problem.within(None)
    }
}
