//! `polgate plugin inspect`

use std::path::{Path, PathBuf};

use polgate_plugin_host::Host;
use polgate_project::Plugin;
use polgate_sdk::{Manifest, SettingSpec, Value};
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// Well past the host's own limit, which has the better message.
const MAX_BYTES: u64 = 64 << 20;

/// Show what a plugin is for, its settings, and its entry for the plant file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate plugin inspect plugins/dosing.wasm")]
pub struct Inspect {
    /// The built plugin
    file: PathBuf,
}

impl Inspect {
    pub fn run(self, terminal: Terminal) -> Ending {
        Summary::of(&read(&self.file)?, &self.file)?.show(terminal)
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    polgate_text::read_file(path, MAX_BYTES)
        .map_err(|cause| Failure::bad_input(format_args!("{} cannot be read: {cause}", path.display())))
}

/// What a plugin says of itself.
pub struct Summary {
    file: String,
    sha256: String,
    interface: u32,
    manifest: Manifest,
}

impl Summary {
    pub fn of(bytes: &[u8], path: &Path) -> Result<Self, Failure> {
        let file = path.display().to_string();
        let opened = Host::with_user_cache().open(bytes);
        let plugin = opened.map_err(|cause| Failure::bad_input(format_args!("plugin {file} {cause}")))?;
        let (sha256, interface) = (plugin.sha256().to_owned(), plugin.interface());
        Ok(Self { file, sha256, interface, manifest: plugin.manifest().clone() })
    }

    pub fn show(&self, terminal: Terminal) -> Ending {
        if terminal.json {
            terminal.print_json(&self.json())?;
        } else {
            terminal
                .write(|out| self.lines().iter().try_for_each(|line| writeln!(out, "{}", printable(line))))?;
        }
        Ok(Exit::Done)
    }

    fn json(&self) -> serde_json::Value {
        let Manifest { name, version, description, serves, settings, reduces } = &self.manifest;
        let serves = serves.iter().map(|served| json!({ "name": served.name, "versions": served.versions }));
        let settings = settings.iter().map(|spec| {
            let default = (!spec.required).then(|| value(&spec.default));
            json!({ "name": spec.name, "description": spec.description, "required": spec.required, "default": default })
        });
        json!({
            "name": name,
            "version": version,
            "description": description,
            "interface": self.interface,
            "file": self.file,
            "sha256": self.sha256,
            "serves": serves.collect::<Vec<_>>(),
            "settings": settings.collect::<Vec<_>>(),
            "reduces": reduces,
        })
    }

    fn lines(&self) -> Vec<String> {
        let Manifest { name, version, description, serves, settings, reduces } = &self.manifest;
        let serves: Vec<_> = serves.iter().map(ToString::to_string).collect();
        let mut lines = vec![
            format!("{name} {version}: {description}"),
            format!("  interface   {}", self.interface),
            format!(
                "  for         {}",
                if serves.is_empty() { "any module".into() } else { serves.join(", or ") }
            ),
            format!("  reductions  {}", if *reduces { "yes" } else { "no" }),
            String::new(),
            "Its entry in the plant file, with the path from there:".to_owned(),
            "plugins:".to_owned(),
            format!("  - path: {}", json!(self.file)),
            format!("    sha256: \"{}\"", self.sha256),
            "    modules: []  # those that it serves".to_owned(),
        ];
        lines.extend((!settings.is_empty()).then(|| "    settings:".to_owned()));
        lines.extend(settings.iter().map(|SettingSpec { name, description, default, required }| {
            let required = if *required { "required: " } else { "" };
            format!("      {name}: {}  # {required}{description}", value(default))
        }));
        lines
    }
}

fn value(value: &Value) -> serde_json::Value {
    match value {
        Value::Number(number) => json!(number),
        Value::Switch(on) => json!(on),
        Value::Text(text) => json!(text),
        Value::Texts(texts) => json!(texts),
    }
}
