//! `plugins`: rules that vendors' code gives for their modules.

mod describe;
mod entry;
mod rules;
mod settings;

use polgate_model::{PlantParts, SourceDigest};

use super::{Binding, Connection, Paths};
use crate::condition::Resolver;
use crate::diagnostic::Report;
use crate::yaml::Node;
use crate::{Code, Grant, Pins, PluginHost};

use rules::{Reader, Resolved};

/// What a plant file's plugins are loaded with.
#[derive(Clone, Copy)]
pub(crate) struct Hosting<'a> {
    pub host: &'a dyn PluginHost,
    pub pins: Pins,
}

/// The plant so far.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub resolver: Resolver<'a>,
    pub bindings: &'a [Binding],
    pub connections: &'a [Connection],
}

/// All that the plugins add to a plant.
#[derive(Default)]
pub(super) struct Contribution {
    grants: Vec<Grant>,
    sources: Vec<SourceDigest>,
    rules: Resolved,
}

impl Contribution {
    pub fn add_to(self, parts: &mut PlantParts) -> Vec<Grant> {
        parts.sources.extend(self.sources);
        self.rules.add_to(parts);
        self.grants
    }
}

pub(super) fn read(
    entries: &[Node],
    hosting: Option<Hosting<'_>>,
    site: Site<'_>,
    paths: &mut Paths,
    report: &mut Report,
) -> Contribution {
    let mut all = Contribution::default();
    let mut digests = Vec::new();
    for node in entries {
        let Some(hosting) = hosting else {
            report.error(
                Code::Plugin,
                &node.origin,
                "this plant has plugins, and was loaded without a host for them",
            );
            break;
        };
        let Some((grant, file)) = entry::read(node, hosting, site, paths, report) else { continue };
        let name = &grant.plugin.manifest().name;
        // A verdict tells plugins apart by name alone.
        let mut earlier = all.grants.iter().zip(&digests);
        if let Some((other, _)) =
            earlier.find(|(other, sha256)| other.plugin.manifest().name == *name && **sha256 != file.sha256)
        {
            let message = format!("{} and {} both call themselves `{name}`", other.path.display(), file.file);
            report.error(Code::Plugin, &grant.origin, message);
            continue;
        }
        digests.push(file.sha256.clone());
        let settings = settings::digest(&grant, &file.file);
        if !all.sources.contains(&file) {
            all.sources.push(file);
        }
        all.sources.push(settings);
        report.ok(Reader::new(&grant, site, &mut all.rules).ask());
        all.grants.push(grant);
    }
    all
}
