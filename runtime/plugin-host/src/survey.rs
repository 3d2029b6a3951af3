//! A look at a file's outline, before any of it is compiled.

use wasmparser::{CanonicalFunction, ComponentInstance, Parser, Payload};

use crate::Error;
use crate::error::excerpt;

const PACKAGE: &str = "polgate:plugin/";
const EXPORT: &str = "polgate:plugin/rules@";
pub(crate) const VERSION: &str = "1.0.0";
const IMPORTS: &[&str] = &["host", "plant", "reduction"];

/// Fuel does not count the compiler's work, so the size of its input is bounded instead.
const MAX_BYTES: usize = 4 << 20;
const MAX_FUNCTION_BYTES: usize = 256 << 10;
const MAX_FUNCTIONS: usize = 20_000;
/// Components that instantiate each other multiply when they are compiled. Toolchains make one or two.
const MAX_INSTANTIATIONS: usize = 8;

/// Checks that the bytes are a component of a known interface, which asks for nothing but the log.
pub(crate) fn check(bytes: &[u8]) -> Result<(), Error> {
    if Parser::is_core_wasm(bytes) {
        return Err(Error::CoreModule);
    }
    if !Parser::is_component(bytes) {
        return Err(Error::NotWasm);
    }
    at_most(bytes.len().div_ceil(1 << 20), MAX_BYTES >> 20, "MiB")?;
    let outline = Outline::of(bytes).map_err(|cause| Error::Invalid(excerpt(&cause.to_string())))?;

    let versions = || outline.exports.iter().filter_map(|name| name.strip_prefix(EXPORT));
    if !versions().any(|version| version == VERSION) {
        // A later interface may have other exports, but it keeps the package's name.
        let ours = outline.exports.iter().filter(|name| name.starts_with(PACKAGE));
        let other = ours.filter_map(|name| Some(name.split_once('@')?.1)).find(|&version| version != VERSION);
        return Err(other.map_or(Error::NoPlugin, |version| Error::Interface(excerpt(version))));
    }
    let offered = |name: &str| IMPORTS.iter().any(|import| name == format!("{PACKAGE}{import}@{VERSION}"));
    if let Some(name) = outline.imports.iter().find(|name| !offered(name)) {
        return Err(Error::Import(excerpt(name)));
    }
    if outline.has_intrinsics {
        return Err(Error::Invalid(
            "it uses resources or tasks, which the interface does not have".to_owned(),
        ));
    }
    at_most(outline.instantiations, MAX_INSTANTIATIONS, "inner components")?;
    at_most(outline.functions, MAX_FUNCTIONS, "functions")?;
    at_most(outline.longest_function.div_ceil(1 << 10), MAX_FUNCTION_BYTES >> 10, "KiB in one function")
}

fn at_most(count: usize, most: usize, what: &'static str) -> Result<(), Error> {
    if count > most { Err(Error::TooMuch { what, most }) } else { Ok(()) }
}

#[derive(Default)]
struct Outline<'a> {
    imports: Vec<&'a str>,
    exports: Vec<&'a str>,
    instantiations: usize,
    functions: usize,
    longest_function: usize,
    /// Handles live in the host's memory, where the plugin's limit does not reach.
    has_intrinsics: bool,
}

impl<'a> Outline<'a> {
    fn of(bytes: &'a [u8]) -> wasmparser::Result<Self> {
        let mut outline = Self::default();
        let mut depth = 0;
        for payload in Parser::new(0).parse_all(bytes) {
            match payload? {
                Payload::Version { .. } => depth += 1,
                Payload::End(_) => depth -= 1,
                Payload::ComponentImportSection(imports) if depth == 1 => {
                    for import in imports {
                        outline.imports.push(import?.name.name);
                    }
                }
                Payload::ComponentExportSection(exports) if depth == 1 => {
                    for export in exports {
                        outline.exports.push(export?.name.name);
                    }
                }
                Payload::ComponentInstanceSection(instances) => {
                    for instance in instances {
                        outline.instantiations +=
                            usize::from(matches!(instance?, ComponentInstance::Instantiate { .. }));
                    }
                }
                Payload::ComponentCanonicalSection(functions) => {
                    for function in functions {
                        outline.functions += 1;
                        outline.has_intrinsics |= !matches!(
                            function?,
                            CanonicalFunction::Lift { .. } | CanonicalFunction::Lower { .. }
                        );
                    }
                }
                Payload::CodeSectionEntry(body) => {
                    outline.functions += 1;
                    outline.longest_function = outline.longest_function.max(body.as_bytes().len());
                }
                _ => {}
            }
        }
        Ok(outline)
    }
}
