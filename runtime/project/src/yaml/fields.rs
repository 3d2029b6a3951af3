//! A map whose keys the format fixes.

use polgate_model::Origin;

use super::{Node, same_word};
use crate::Code;
use crate::diagnostic::Report;
use crate::source::Text;

/// The version of the plant and recipe formats that this release writes, and the newest that it reads.
const VERSION: u32 = 1;

/// The entries of a map, all of whose keys are known.
pub(crate) struct Fields<'a> {
    pub origin: &'a Origin,
    what: &'a str,
    entries: &'a [(Text, Node)],
    /// A missing key is most likely the misspelt one, which is reported already.
    has_unknown: bool,
}

impl<'a> Fields<'a> {
    /// Reports every key that is not `known`. `what` names the map, such as "a transition".
    pub fn of(node: &'a Node, what: &'a str, known: &[&str], report: &mut Report) -> Option<Self> {
        #[cfg(test)]
        crate::schema::tests::note_keys(known);
        let entries = node.entries(what, report)?;
        let mut has_unknown = false;
        for (at, (key, _)) in entries.iter().enumerate() {
            if !known.iter().any(|word| same_word(word, &key.value)) {
                has_unknown = true;
                report
                    .error(Code::UnknownKey, &key.origin, format!("{what} has no key `{}`", key.value))
                    .suggest(&key.value, known.iter().copied());
            } else if entries[..at].iter().any(|(earlier, _)| same_word(&earlier.value, &key.value)) {
                report.error(Code::Repeated, &key.origin, format!("the key `{}` is given twice", key.value));
            }
        }
        Some(Self { origin: &node.origin, what, entries, has_unknown })
    }

    /// Like [`Fields::of`] for a whole file, whose `version` decides first whether it can be read at all.
    pub fn of_file(node: &'a Node, what: &'a str, known: &[&str], report: &mut Report) -> Option<Self> {
        let version = node.entries(what, report)?.iter().find(|(key, _)| same_word("version", &key.value));
        if let Some((_, version)) = version {
            let written = &version.text("a version", report)?.value;
            if written.trim().parse::<f64>() != Ok(VERSION.into()) {
                let message =
                    format!("format version {written} is unknown; this polgate reads version {VERSION}");
                return report.fail(Code::Version, &version.origin, message);
            }
        } else {
            let start =
                Origin { span: node.origin.span.start..node.origin.span.start, ..node.origin.clone() };
            report
                .error(Code::Version, &start, format!("{what} needs a `version`"))
                .help(format!("begin it with `version: {VERSION}`"));
        }
        Self::of(node, what, known, report)
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|entry| same_word(key, &entry.0.value)).map(|entry| &entry.1)
    }

    pub fn require(&self, key: &str, report: &mut Report) -> Option<&'a Node> {
        self.get(key).or_else(|| self.missing(&format!("`{key}`"), report))
    }

    /// The items under a key; none if it is absent.
    pub fn items(&self, key: &str) -> &'a [Node] {
        self.get(key).map_or(&[], Node::items)
    }

    /// The user's own entries under a key; none if it is absent or no map.
    pub fn entries(&self, key: &str, report: &mut Report) -> &'a [(Text, Node)] {
        self.get(key)
            .and_then(|node| node.entries(&format!("names under `{key}`"), report))
            .unwrap_or_default()
    }

    /// The scalar under a key, if the key is there.
    pub fn text(&self, key: &str, report: &mut Report) -> Option<&'a Text> {
        self.get(key)?.text(&format!("a text for `{key}`"), report)
    }

    /// The one of these keys that is there.
    pub fn one_of<'k>(&self, keys: &[&'k str], report: &mut Report) -> Option<(&'k str, &'a Node)> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        let first =
            present.next().or_else(|| self.missing(&format!("one of {}", keys.join(", ")), report))?;
        match present.next() {
            None => Some(first),
            Some((second, node)) => {
                let message = format!("{} has `{}` or `{second}`, not both", self.what, first.0);
                report.fail_with(Code::Shape, &node.origin, message, "give each an entry of its own")
            }
        }
    }

    /// Reports a key that is known, but does not go with what else is there.
    pub fn forbid(&self, key: &str, beside: &str, report: &mut Report) {
        if let Some((key, _)) = self.entries.iter().find(|entry| same_word(key, &entry.0.value)) {
            report.error(
                Code::UnknownKey,
                &key.origin,
                format!("`{}` does not go with `{beside}`", key.value),
            );
        }
    }

    fn missing<T>(&self, needed: &str, report: &mut Report) -> Option<T> {
        if !self.has_unknown {
            report.error(Code::MissingKey, self.origin, format!("{} needs {needed}", self.what));
        }
        None
    }
}
