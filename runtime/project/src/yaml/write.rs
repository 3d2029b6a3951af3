//! A changed copy of a file.

use serde_yaml::{Mapping, Value};

use super::{Content, Node, same_word};
use crate::source::Text;

/// A YAML document that can be changed and written. Comments are not kept, and aliases are written out.
pub(crate) struct Document(Value);

impl Document {
    /// A copy of the tree, with the scalars for which `replace` gives a text replaced.
    pub fn copy(node: &Node, replace: &dyn Fn(&Text) -> Option<String>) -> Self {
        Self(value(node, replace))
    }

    /// Sets or removes a key in the entry `name` of the top-level map `section`.
    pub fn set(&mut self, section: &str, name: &str, key: &str, to: Option<&str>) {
        let is =
            |word: &str, written: &Value| written.as_str().is_some_and(|written| same_word(word, written));
        let section =
            self.0.as_mapping_mut().and_then(|top| top.iter_mut().find(|entry| is(section, entry.0)));
        let Some(entry) = section.and_then(|(_, section)| section.get_mut(name)) else { return };
        let mut fields = entry.as_mapping().cloned().unwrap_or_default();
        fields.retain(|written, _| !is(key, written));
        fields.extend(to.map(|to| (key.into(), to.into())));
        *entry = fields.into();
    }

    pub fn to_text(&self) -> String {
        serde_yaml::to_string(&self.0).expect("maps of text keys always serialise")
    }
}

fn value(node: &Node, replace: &dyn Fn(&Text) -> Option<String>) -> Value {
    match &node.content {
        Content::Empty => Value::Null,
        Content::Scalar { text, quoted } => {
            replace(text).map_or_else(|| scalar(&text.value, *quoted), Value::from)
        }
        Content::List(items) => items.iter().map(|item| value(item, replace)).collect(),
        Content::Map(entries) => {
            let entries = entries.iter().map(|(key, node)| (key.value.as_str().into(), value(node, replace)));
            entries.collect::<Mapping>().into()
        }
    }
}

/// A number or a Boolean stays one only where writing it gives back the same letters: `1.10` is no `1.1`.
fn scalar(text: &str, quoted: bool) -> Value {
    let number = text.parse::<serde_yaml::Number>().ok().filter(|number| number.to_string() == text);
    let typed = number.map(Value::Number).or_else(|| text.parse().ok().map(Value::Bool));
    typed.filter(|_| !quoted).unwrap_or_else(|| text.into())
}
