//! `modules`: where each module's description comes from, and where the module is reached.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polgate_model::{Origin, PlantParts};
use polgate_mtp as mtp;

use super::{Access, Paths, assemble, inline};
use crate::Code;
use crate::diagnostic::{Report, every};
use crate::names::Names;
use crate::source::{Text, digest};
use crate::yaml::{Fields, Node};

const KEYS: &[&str] =
    &["mtp", "endpoint", "security", "profile", "description", "services", "signals", "inputs"];
const MAX_MTP_BYTES: u64 = 256 << 20;

/// What ties a module of the plant to a controller.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Binding {
    /// Its services, signals and OPC UA nodes. A module without an MTP has the standard layout.
    pub description: Arc<mtp::Module>,
    /// Its MTP file.
    pub mtp: Option<PathBuf>,
    /// The plant file's endpoint, or else the MTP's.
    pub endpoint: Option<String>,
    /// How its server is to be spoken to.
    pub access: Access,
    /// What it is for in this plant: its `description` in the plant file.
    pub purpose: Option<String>,
}

pub(super) fn read(
    declared: &[(Text, Node)],
    paths: &mut Paths,
    parts: &mut PlantParts,
    names: &mut Names,
    report: &mut Report,
) -> Option<Vec<Binding>> {
    let mut loaded = HashMap::new();
    every(declared.iter().map(|(name, node)| {
        let binding = Fields::of(node, "a module", KEYS, report).and_then(|fields| {
            let endpoint = endpoint(&fields, report);
            let access = Access::read(&fields, paths, report);
            let (description, mtp) = match fields.get("mtp") {
                None => (Arc::new(inline::describe(name, &fields, report)?), None),
                Some(file) => {
                    ["services", "signals", "inputs"]
                        .iter()
                        .for_each(|key| fields.forbid(key, "mtp", report));
                    let path = paths.resolve(file.text("the path of an MTP file", report)?);
                    let load = || load(&path, &file.origin, parts, report);
                    (loaded.entry(path.clone()).or_insert_with(load).clone()?, Some(path))
                }
            };
            report.expand(size(&description), &name.origin)?;
            Some(Binding {
                endpoint: endpoint.or_else(|| description.endpoint.clone()),
                description,
                mtp,
                access,
                purpose: fields.text("description", &mut Report::default()).map(|text| text.value.clone()),
            })
        });
        assemble::add_module(name, binding.as_ref(), parts, names);
        binding
    }))
}

/// What a module counts towards a file's limit on expansion.
fn size(module: &mtp::Module) -> usize {
    let procedures = module.services.iter().flat_map(|service| &service.procedures);
    let parts: usize = procedures.map(|procedure| 10 + procedure.parameters.len()).sum();
    100 + 4 * (parts + module.signals.len() + module.inputs.len())
}

fn endpoint(fields: &Fields<'_>, report: &mut Report) -> Option<String> {
    let text = fields.text("endpoint", report)?;
    let endpoint = text.value.trim();
    let address = endpoint.split_once("://").filter(|(scheme, _)| scheme.eq_ignore_ascii_case("opc.tcp"));
    match address {
        Some((_, host)) if is_address(host) => Some(format!("opc.tcp://{host}")),
        _ => report.fail_with(
            Code::Value,
            &text.origin,
            format!("`{endpoint}` is no OPC UA endpoint"),
            "write opc.tcp://HOST:PORT",
        ),
    }
}

/// A host, perhaps with a port and a path.
fn is_address(address: &str) -> bool {
    let authority = address.split('/').next().unwrap_or_default();
    let with_port = authority.rsplit_once(':').filter(|_| !authority.ends_with(']'));
    let (host, port) = with_port.unwrap_or((authority, "4840"));
    !host.is_empty() && !host.contains(char::is_whitespace) && port.parse::<u16>().is_ok()
}

fn load(
    path: &Path,
    named_at: &Origin,
    parts: &mut PlantParts,
    report: &mut Report,
) -> Option<Arc<mtp::Module>> {
    let name = path.display().to_string();
    let bytes = match polgate_text::read_file(path, MAX_MTP_BYTES) {
        Ok(bytes) => bytes,
        Err(cause) => {
            return report.fail(Code::Unreadable, named_at, format!("{name} cannot be read: {cause}"));
        }
    };
    let module = match mtp::read_bytes(&name, &bytes) {
        Ok(module) => module,
        Err(cause) => return report.fail(Code::Mtp, named_at, cause.to_string()),
    };
    parts.sources.push(digest(&name, &bytes));
    if let Some(first) = module.warnings.first() {
        let others = match module.warnings.len() - 1 {
            0 => String::new(),
            more => format!(", and {more} more"),
        };
        let message = format!("{name} loads with faults: {} (line {}){others}", first.message, first.line);
        report.warn(Code::Mtp, named_at, message).help("`polgate lint` lists them");
    }
    Some(Arc::new(module))
}
