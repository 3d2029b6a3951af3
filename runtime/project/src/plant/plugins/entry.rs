//! One entry under `plugins`: the file, its pin, and what it is granted.

use polgate_model::{ModuleId, SourceDigest};
use polgate_sdk::Manifest;

use super::{Hosting, Site, describe, settings};
use crate::diagnostic::{Report, every};
use crate::plant::Paths;
use crate::source::{Text, digest};
use crate::yaml::{Fields, Node};
use crate::{Code, Grant, Pins};

const KEYS: &[&str] = &["path", "sha256", "modules", "may_name", "settings", "assumptions"];
/// The host has the tighter limit. This one only keeps a wrong path from filling the memory.
const MAX_BYTES: u64 = 64 << 20;

pub(super) fn read(
    node: &Node,
    hosting: Hosting<'_>,
    site: Site<'_>,
    paths: &mut Paths,
    report: &mut Report,
) -> Option<(Grant, SourceDigest)> {
    let fields = Fields::of(node, "a plugin", KEYS, report)?;
    let written = fields.require("path", report)?.text("the path of a plugin", report)?;
    let path = paths.resolve(written);
    let name = path.display().to_string();
    let served = fields.require("modules", report).and_then(|list| modules(list.items(), site, report));
    let may_name = modules(fields.items("may_name"), site, report);
    let assumptions = fields.get("assumptions").map_or(Some(false), |node| settings::switch(node, report));

    let bytes = match polgate_text::read_file(&path, MAX_BYTES) {
        Ok(bytes) => bytes,
        Err(cause) => {
            return report.fail(
                Code::Unreadable,
                &written.origin,
                format!("plugin {name} cannot be read: {cause}"),
            );
        }
    };
    let file = digest(&name, &bytes);
    check_pin(&fields, &file, hosting.pins, report)?;
    let plugin = match hosting.host.load(&bytes) {
        Ok(plugin) => plugin,
        Err(cause) => return report.fail(Code::Plugin, &written.origin, format!("plugin {name} {cause}")),
    };

    let manifest = plugin.manifest();
    let settings = settings::read(&fields, manifest, report);
    let served = served?;
    if served.is_empty() && !manifest.reduces {
        let message = format!("plugin {} is given no module, so it would do nothing", manifest.name);
        return report.fail(Code::Plugin, fields.origin, message);
    }
    let modules: Vec<_> =
        every(served.into_iter().map(|(id, text)| check_type(id, text, manifest, site, report)))?;
    let descriptions = modules.iter().map(|&id| describe::module(id, site)).collect();
    let may_name = may_name?.into_iter().map(|(id, _)| id).collect();
    let (origin, assumptions, settings) = (node.origin.clone(), assumptions?, settings?);
    Some((Grant { plugin, path, origin, modules, descriptions, may_name, assumptions, settings }, file))
}

fn modules<'n>(items: &'n [Node], site: Site<'_>, report: &mut Report) -> Option<Vec<(ModuleId, &'n Text)>> {
    let mut seen = Vec::new();
    every(items.iter().map(|item| {
        let text = item.text("a module", report)?;
        let id = site.resolver.scope.module(&text.as_part(), report)?;
        if seen.contains(&id) {
            return report.fail(Code::Repeated, &text.origin, format!("{} is listed twice", text.value));
        }
        seen.push(id);
        Some((id, text))
    }))
}

/// Comes before the host sees a byte of the file.
fn check_pin(fields: &Fields<'_>, file: &SourceDigest, pins: Pins, report: &mut Report) -> Option<()> {
    let line = format!("sha256: \"{}\"", file.sha256);
    let Some(pin) = fields.get("sha256") else {
        if pins == Pins::Optional {
            return Some(());
        }
        let message = format!("plugin {} has to be pinned before it can command a plant", file.file);
        return report.fail_with(
            Code::Plugin,
            fields.origin,
            message,
            format!("if you trust this file, add to its entry: {line}"),
        );
    };
    if pin.text("a SHA-256 in hex", report)?.value.trim().eq_ignore_ascii_case(&file.sha256) {
        return Some(());
    }
    let message = format!("plugin {} is not the file that is pinned here", file.file);
    report.fail_with(
        Code::Plugin,
        &pin.origin,
        message,
        format!("if you changed it on purpose, write: {line}"),
    )
}

/// A module without an MTP has no type, so there the owner's word that it fits is all there is.
fn check_type(
    id: ModuleId,
    text: &Text,
    manifest: &Manifest,
    site: Site<'_>,
    report: &mut Report,
) -> Option<ModuleId> {
    let actual = describe::module_type(site.bindings.get(id.index())?);
    let Some(actual) = actual.filter(|actual| !manifest.is_for(actual)) else { return Some(id) };
    let served: Vec<_> = manifest.serves.iter().map(ToString::to_string).collect();
    let version =
        actual.version.map_or("of no stated version".to_owned(), |version| format!("version {version}"));
    let message = format!(
        "plugin {} is for {}, but {} is {} {version}",
        manifest.name,
        served.join(", or "),
        text.value,
        actual.name
    );
    report.fail_with(
        Code::Plugin,
        &text.origin,
        message,
        "a module that its rules only mention goes under `may_name`",
    )
}
