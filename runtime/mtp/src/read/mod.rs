//! From a file to a [`Module`].

mod alarms;
pub(crate) mod caex;
pub(crate) mod class;
pub(crate) mod communication;
mod dependencies;
mod equipment;
mod error;
mod fields;
pub(crate) mod item;
mod manifest;
mod package;
mod pictures;
mod plcopen;
mod references;
pub(crate) mod services;
mod signals;
pub(crate) mod texts;
mod xml;

use std::cell::Cell;
use std::io::ErrorKind;
use std::path::Path;

use communication::Communication;
use error::Failure;
pub use error::{Limit, Problem, ReadError};
use manifest::{Documents, Manifest};
use texts::TextLists;

use crate::{Alarm, Attr, Edition, Module, lint};

/// Reads the MTP at a path: a package (.mtp, .zip), a bare manifest (.aml), or an asset
/// administration shell (.aasx) with one of those in it. The content decides, not the extension.
pub fn read(path: impl AsRef<Path>) -> Result<Module, ReadError> {
    let (name, bytes) = load(path.as_ref())?;
    read_bytes(&name, &bytes)
}

/// As [`read`], from memory. The name is for messages only.
pub fn read_bytes(name: &str, bytes: &[u8]) -> Result<Module, ReadError> {
    examine(name, bytes, |reader, mut module| {
        module.warnings = lint::warnings(reader, &module);
        module
    })
}

/// The name and bytes of a file that is within the limit.
pub(crate) fn load(path: &Path) -> Result<(String, Vec<u8>), ReadError> {
    let file = path.display().to_string();
    match polgate_text::read_file(path, Limit::FileSize.value() as u64) {
        Ok(bytes) => Ok((file, bytes)),
        Err(cause) => {
            let is_large = cause.kind() == ErrorKind::FileTooLarge;
            let problem = if is_large { Problem::TooLarge(Limit::FileSize) } else { Problem::Io(cause) };
            Err(ReadError { file, entry: None, problem })
        }
    }
}

/// Reads a file, and lets `finish` see the module together with the elements that it came from.
pub(crate) fn examine<T>(
    name: &str,
    bytes: &[u8],
    finish: fn(&Reader<'_>, Module) -> T,
) -> Result<T, ReadError> {
    let found = Limit::FileSize.check(bytes.len()).map_err(Failure::from);
    let found = found.and_then(|()| search(bytes, 0, &mut 0, finish)?.ok_or(Problem::NoManifest.into()));
    found.map_err(|Failure { entry, problem }| ReadError { file: name.to_owned(), entry, problem })
}

/// Looks for the module in a package, and failing that in the packages within it.
fn search<T>(
    bytes: &[u8],
    depth: usize,
    unpacked: &mut usize,
    finish: fn(&Reader<'_>, Module) -> T,
) -> Result<Option<T>, Failure> {
    Limit::Packages.check(depth)?;
    let package = package::open(bytes, unpacked)?;
    let documents = Documents::parse(&package.entries);
    if let Some(manifest) = documents.manifest()? {
        let expansion = Expansion::default();
        let reader = Reader {
            communication: Communication::read(&manifest.elements, &expansion)?,
            texts: TextLists::new(&manifest.elements, &expansion),
            expansion: &expansion,
            manifest,
        };
        return Ok(Some(finish(&reader, reader.module()?)));
    }
    Limit::InnerPackages.check(package.inner.len())?;
    let (mut found, mut paths) = (None, Vec::new());
    for (path, index) in package.inner {
        let inner = package::inner(bytes, index, unpacked).map_err(|problem| problem.within(Some(&path)))?;
        let module = search(&inner, depth + 1, unpacked, finish).map_err(|Failure { entry, problem }| {
            problem.within(Some(&entry.map_or(path.clone(), |entry| format!("{path}/{entry}"))))
        })?;
        paths.extend(module.is_some().then_some(path));
        found = found.or(module);
    }
    if paths.len() > 1 { Err(Problem::SeveralModules(paths).into()) } else { Ok(found) }
}

/// Counts what references make the reader copy, so that a small file cannot fill the memory.
#[derive(Default)]
pub(crate) struct Expansion(Cell<usize>);

impl Expansion {
    fn add(&self, bytes: usize) -> Result<(), Problem> {
        self.0.set(self.0.get().saturating_add(bytes));
        Limit::Expansion.check(self.0.get())
    }
}

/// A manifest with its links indexed.
pub(crate) struct Reader<'a> {
    pub manifest: Manifest<'a>,
    pub communication: Communication<'a>,
    texts: TextLists<'a>,
    expansion: &'a Expansion,
}

impl Reader<'_> {
    fn module(&self) -> Result<Module, Problem> {
        let root = self.manifest.root;
        let signals = self.signals()?;
        let version = root.get("Version").or(xml::child_text(root.node, "Version"));
        let assemblies: Vec<_> =
            self.communication.assemblies.iter().map(|declared| declared.assembly.clone()).collect();
        let mut alarms = Alarm::of_flags(&assemblies);
        alarms.extend(self.listed_alarms().filter_map(|(_, alarm)| alarm.ok()));
        Ok(Module {
            name: root.name().to_owned(),
            version: version.map(str::to_owned),
            vendor: root.get("ManufacturerUri").map(str::to_owned),
            tool: self.manifest.tool().map(str::to_owned),
            endpoint: self.communication.endpoints().next().map(|(_, endpoint)| endpoint.to_owned()),
            edition: self.edition(),
            services: self.services()?,
            dependencies: self.dependencies(&signals)?,
            signals: signals.readable,
            inputs: signals.inputs,
            outputs: signals.outputs,
            assemblies,
            pictures: self.pictures().sound,
            alarms,
            warnings: Vec::new(),
        }
        .with_inputs_as_signals())
    }

    /// Files do not state their edition reliably, so it is told from what they contain: first the
    /// services' interfaces, which decide the handshake, then the class of their procedures.
    fn edition(&self) -> Edition {
        let controls = || self.communication.assemblies.iter().filter(|d| d.element.is(class::CONTROL));
        let control_has = |role| controls().any(|declared| declared.assembly.attribute(role).is_some());
        let has = |classes| self.manifest.elements.iter().any(|element| element.is(classes));
        let file = self.manifest.root.document.xml.root_element();
        let documents =
            xml::children(file, "AdditionalInformation").flat_map(|i| xml::children(i, "Document"));
        let documents: Vec<_> = documents.collect();
        let version = documents
            .iter()
            .find(|d| d.attribute("DocumentIdentifier").is_some_and(|name| name.ends_with("2658-4")));
        let stated_early =
            version.and_then(|document| document.attribute("Version")).is_some_and(|v| v.starts_with("0."));
        let stated: Vec<_> =
            documents.iter().filter_map(|document| document.attribute("DocumentIdentifier")).collect();
        if control_has(Attr::OpMode) || has(&["ServiceStrategy", "Strategy", "StrategyParameter"]) {
            Edition::EarlyDraft
        } else if control_has(Attr::ProcParamApplyExt)
            || has(&["Procedure"])
            || stated.iter().any(|name| name.starts_with("ModuleTypePackage:") || name.ends_with(":Manifest"))
        {
            Edition::Standard2022
        } else if stated_early && controls().next().is_none() {
            Edition::EarlyDraft
        } else {
            Edition::LaterDraft
        }
    }
}
