//! The textual `.net` format of the TINA toolbox.

use rustc_hash::FxHashSet;

use super::legible;
use crate::{ArcKind, PlainNet};

const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "pr", "lb", "nt"];

impl PlainNet {
    /// The net in TINA's `.net` format. There a name identifies its node, so a repeated one is numbered.
    pub fn to_tina(&self) -> String {
        let places = identifiers(self.places.iter().map(|place| &place.name));
        let transitions = identifiers(self.transitions.iter().map(|transition| &transition.name));
        let mut lines = vec![format!("net {}", quoted(&legible(&self.name)))];
        for (transition, name) in self.transitions.iter().zip(&transitions) {
            let side = |kind, suffix| {
                transition.places(kind).map(|place| format!(" {}{suffix}", places[place])).collect()
            };
            let [inputs, tests, inhibitors, outputs]: [String; 4] = [
                side(ArcKind::Input, ""),
                side(ArcKind::Test, "?1"),
                side(ArcKind::Inhibitor, "?-1"),
                side(ArcKind::Output, ""),
            ];
            lines.push(format!("tr {name}{inputs}{tests}{inhibitors} ->{outputs}"));
        }
        lines.extend(
            self.places
                .iter()
                .zip(&places)
                .map(|(place, name)| format!("pl {name} ({})", u8::from(place.marked))),
        );
        lines.join("\n") + "\n"
    }
}

fn identifiers<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut used = FxHashSet::default();
    let identifier = |(at, name): (usize, &String)| {
        let mut name = legible(name);
        while !used.insert(name.clone()) {
            name = format!("{name}_{at}");
        }
        quoted(&name)
    };
    names.enumerate().map(identifier).collect()
}

fn quoted(name: &str) -> String {
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.contains(&name);
    if plain {
        return name.to_owned();
    }
    format!("{{{}}}", name.replace('\\', r"\\").replace('{', r"\{").replace('}', r"\}"))
}
