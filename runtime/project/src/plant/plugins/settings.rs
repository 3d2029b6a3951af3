//! A plugin's `settings`, read by the kinds that its manifest declares.

use polgate_model::SourceDigest;
use polgate_sdk::{Manifest, Setting, SettingSpec, Settings, Value};

use crate::diagnostic::{Report, every};
use crate::literal::boolean;
use crate::yaml::{Fields, Node};
use crate::{Code, Grant, source};

pub(super) fn read(entry: &Fields<'_>, manifest: &Manifest, report: &mut Report) -> Option<Settings> {
    let given = entry.entries("settings", report);
    let known = || manifest.settings.iter().map(|spec| spec.name.as_str());
    let keys = every(given.iter().map(|(key, _)| {
        if known().any(|name| name == key.value) {
            return Some(());
        }
        let message = format!("plugin {} has no setting `{}`", manifest.name, key.value);
        report.error(Code::UnknownKey, &key.origin, message).suggest(&key.value, known());
        None
    }));
    let setting = |SettingSpec { name, description, default, required }: &SettingSpec| {
        let value = match given.iter().find(|(key, _)| key.value == *name) {
            Some((_, node)) => value(node, default, report)?,
            None if *required => {
                let message = format!("plugin {} needs the setting `{name}`", manifest.name);
                return report.fail_with(Code::MissingKey, entry.origin, message, description);
            }
            None => default.clone(),
        };
        Some(Setting { name: name.clone(), value })
    };
    keys.and(every(manifest.settings.iter().map(setting))).map(Settings)
}

fn value(node: &Node, like: &Value, report: &mut Report) -> Option<Value> {
    let mut text = |node: &Node| Some(node.text("a text", report)?.value.clone());
    match like {
        Value::Text(_) => text(node).map(Value::Text),
        Value::Texts(_) => every(node.items().iter().map(text)).map(Value::Texts),
        Value::Switch(_) => switch(node, report).map(Value::Switch),
        Value::Number(_) => match node.text("a number", report)?.measure(report)? {
            (number, None) if number.is_finite() => Some(Value::Number(number)),
            _ => report.fail(Code::Value, &node.origin, "this setting takes a plain number, with no unit"),
        },
    }
}

pub(super) fn switch(node: &Node, report: &mut Report) -> Option<bool> {
    let written = &node.text("true or false", report)?.value;
    boolean(written).or_else(|| {
        report.fail(Code::Value, &node.origin, format!("expected true or false, found `{written}`"))
    })
}

/// Stands for all that the entry gives the plugin, however the plant file spells it.
pub(super) fn digest(grant: &Grant, file: &str) -> SourceDigest {
    // Lengths before texts, so that no two entries give the same bytes.
    let text = |text: &String| format!("{}:{text}", text.len());
    let setting = |Setting { name, value }: &Setting| match value {
        Value::Number(number) => format!("{}={number}", text(name)),
        Value::Switch(on) => format!("{}={on}", text(name)),
        Value::Text(one) => format!("{}={}", text(name), text(one)),
        Value::Texts(texts) => format!("{}=[{}]", text(name), texts.iter().map(text).collect::<String>()),
    };
    let modules =
        [&grant.modules, &grant.may_name].map(|ids| ids.iter().map(|id| format!("{},", id.0)).collect());
    let lines = modules
        .into_iter()
        .chain([grant.assumptions.to_string()])
        .chain(grant.settings.0.iter().map(setting));
    source::digest(&format!("{file} (settings)"), lines.collect::<Vec<_>>().join("\n").as_bytes())
}
