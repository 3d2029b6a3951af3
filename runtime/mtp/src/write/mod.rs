//! From a [`Module`] to a file. The same module always gives the same bytes.

mod caex;
mod communication;
mod dependencies;
mod pictures;
mod plcopen;
mod services;
mod xml;

use std::cell::Cell;
use std::io::{Cursor, Write};

use caex::attribute;
use xml::Tag;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use crate::{Edition, Module};

const WRITER: &str = "Polgate";
/// The formats demand a time. The real one would make every file differ.
const WRITTEN_AT: &str = "2000-01-01T00:00:00Z";
const MANIFEST: &str = "Manifest.aml";
const DIAGRAMS: &str = "Conditions.xml";

/// Why a module cannot be written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// A text has a control character.
    #[error("{0:?} has a character that XML cannot hold")]
    Character(String),
    /// A dependency names something that the module does not have.
    #[error("a dependency names {0:?}, which the module does not have")]
    Unknown(String),
    /// A dependency was not understood when it was read. Leaving it out would loosen the module's rules.
    #[error("the dependency {0:?} was not understood, so it cannot be written")]
    NotUnderstood(String),
    /// No dialect can say a dependency.
    #[error("the dependency {0:?} has a form that no MTP can hold")]
    Form(String),
}

impl Module {
    /// The module as one bare manifest in its edition, with any diagrams within it.
    pub fn to_aml(&self) -> Result<String, WriteError> {
        Writer { module: self, ids: Cell::new(0) }.manifest("")?.0.document()
    }

    /// The module as a package in its edition.
    pub fn to_mtp(&self) -> Result<Vec<u8>, WriteError> {
        let (manifest, diagrams) = Writer { module: self, ids: Cell::new(0) }.manifest(DIAGRAMS)?;
        let parts = [
            ("[Content_Types].xml", content_types()),
            ("_rels/.rels", relationships()),
            (MANIFEST, manifest),
        ];
        let texts = parts
            .into_iter()
            .chain(diagrams.map(|tag| (DIAGRAMS, tag)))
            .map(|(name, tag)| Ok((name, tag.document()?)));
        Ok(pack(&texts.collect::<Result<Vec<_>, _>>()?).expect("a zip archive in memory takes any text"))
    }
}

struct Writer<'a> {
    module: &'a Module,
    /// How many IDs have been given out.
    ids: Cell<usize>,
}

impl Writer<'_> {
    /// The manifest, and the diagrams if there are any and they go into a file of their own.
    fn manifest(&self, diagram_file: &str) -> Result<(Tag, Option<Tag>), WriteError> {
        let module = self.module;
        let dependencies = self.dependencies(diagram_file)?;
        let mut diagrams =
            Some(dependencies.diagrams).filter(|d| !d.is_empty()).map(|d| plcopen::project(&module.name, d));
        let embedded =
            diagrams.take_if(|_| diagram_file.is_empty()).map(|d| Tag::new("AdditionalInformation").child(d));
        let aspects = [
            self.aspect("Services", "MTPServiceSUCLib/ServiceSet", self.services()),
            self.aspect("ProcessValues", "MTPProcessValueSUCLib/ProcessValueSet", self.process_values()),
            self.aspect("Texts", "MTPTextSUCLib/TextSet", self.texts()),
            self.aspect("Dependencies", "MTPDependencySUCLib/DependencySet", dependencies.elements),
            self.aspect("HMI", "MTPHMISUCLib/HMISet", self.pictures()),
            self.aspect("Alarms", "MTPAlarmSUCLib/AlarmSet", self.alarms()),
        ];
        let (sets, mut hierarchies): (Vec<_>, Vec<_>) = aspects.into_iter().flatten().unzip();
        let root = self
            .element(&module.name, "MTPSUCLib/ModuleTypePackage")
            .extend(module.version.iter().map(|version| attribute("Version", "string", version)))
            .extend(module.vendor.iter().map(|vendor| attribute("ManufacturerUri", "string", vendor)))
            .child(self.communication())
            .extend(sets);
        hierarchies.insert(0, Tag::new("InstanceHierarchy").with("Name", "ModuleTypePackage").child(root));
        let libraries = caex::libraries(&hierarchies);
        Ok((self.file(embedded).extend(hierarchies).extend(libraries), diagrams))
    }

    /// The CAEXFile with its header.
    fn file(&self, embedded: Option<Tag>) -> Tag {
        let stated = match self.module.edition {
            Edition::EarlyDraft => [("VDI/VDE/NAMUR 2658-1", "1.0.0"), ("VDI/VDE/NAMUR 2658-4", "0.0.1")],
            Edition::LaterDraft => [("VDI/VDE/NAMUR 2658-1", "1.0.0"), ("VDI/VDE/NAMUR 2658-4", "1.0.0")],
            Edition::Standard2022 => {
                [("VDI/VDE/NAMUR 2658-1:Manifest", "1.1.0"), ("ModuleTypePackage:ServiceSet", "1.0.0")]
            }
        };
        let stated = stated.map(|(name, version)| {
            Tag::new("Document").with("DocumentIdentifier", name).with("Version", version)
        });
        let information =
            Tag::new("AdditionalInformation").with("DocumentVersions", "Recommendations").extend(stated);
        let file = Tag::new("CAEXFile").with("FileName", MANIFEST).child(information).extend(embedded);
        let tool = self.module.tool.as_deref().unwrap_or_default();
        if self.is_2022() {
            let source = Tag::new("SourceDocumentInformation")
                .with("OriginName", tool)
                .with("OriginID", WRITER)
                .with("OriginVersion", "1")
                .with("LastWritingDateTime", WRITTEN_AT);
            file.with("SchemaVersion", "3.0").with("xmlns", "http://www.dke.de/CAEX").child(source)
        } else {
            let fields = [("WriterName", tool), ("WriterID", WRITER), ("LastWritingDateTime", WRITTEN_AT)];
            let header = Tag::new("WriterHeader").extend(fields.map(|(name, text)| Tag::text(name, text)));
            let information =
                Tag::new("AdditionalInformation").with("AutomationMLVersion", "2.0").child(header);
            file.with("SchemaVersion", "2.15").child(information)
        }
    }
}

fn content_types() -> Tag {
    let types = [
        ("aml", "model/vnd.automationml+xml"),
        ("xml", "text/xml"),
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
    ];
    Tag::new("Types").with("xmlns", "http://schemas.openxmlformats.org/package/2006/content-types").extend(
        types.map(|(extension, name)| {
            Tag::new("Default").with("Extension", extension).with("ContentType", name)
        }),
    )
}

fn relationships() -> Tag {
    let root = Tag::new("Relationship")
        .with("Id", "Manifest")
        .with("Type", "http://schemas.automationml.org/container/relationship/RootDocument")
        .with("Target", format!("/{MANIFEST}"));
    Tag::new("Relationships")
        .with("xmlns", "http://schemas.openxmlformats.org/package/2006/relationships")
        .child(root)
}

fn pack(entries: &[(&str, String)]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    // Stored, because what deflate gives changes with the version of its library.
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Stored)
        .last_modified_time(DateTime::default())
        .system(zip::System::Unix);
    for (name, text) in entries {
        archive.start_file(*name, options)?;
        archive.write_all(text.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}
