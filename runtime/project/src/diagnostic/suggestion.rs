//! The name that a user most likely meant.

use super::Diagnostic;

impl Diagnostic {
    /// Suggests the nearest of the candidates, or lists them if none is near.
    pub fn suggest<'a>(&mut self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> &mut Self {
        const LISTED: usize = 12;
        let candidates: Vec<_> = candidates.into_iter().collect();
        let written: String = written.to_lowercase().chars().take(100).collect();
        let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&written, &name.to_lowercase());
        let scored = candidates.iter().rev().map(|&name| (likeness(name), name));
        match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, name)) if looks_like(&written, name) => {
                self.help(format!("`{name}` looks the same, but only one of the two stores its accents as characters of their own; copy it"))
            }
            Some((score, name)) if score >= 0.5 => self.help(format!("did you mean `{name}`?")),
            Some(_) if candidates.len() > LISTED => {
                self.help(format!("known are {}, …", candidates[..LISTED].join(", ")))
            }
            Some(_) => self.help(format!("known are {}", candidates.join(", "))),
            None => self,
        }
    }
}

/// Whether two names may differ only in how their accents are stored.
pub(crate) fn looks_like(one: &str, other: &str) -> bool {
    is_decomposed(one) != is_decomposed(other) && skeleton(one) == skeleton(other)
}

fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}')
}

/// Whether `ü` is stored as `u` and a diaeresis, as some programs on macOS do.
fn is_decomposed(name: &str) -> bool {
    name.contains(is_accent)
}

/// The name with every accented letter made the same, however it is stored.
pub(crate) fn skeleton(name: &str) -> String {
    let mut letters = String::new();
    for c in name.to_lowercase().chars() {
        if is_accent(c) {
            letters.pop();
        }
        letters.push(if c.is_ascii() { c } else { '?' });
    }
    letters
}
