//! `polgate explain`

use polgate_model::Origin;
use polgate_mtp::lint::RULES;
use polgate_project::{Code, Diagnostic};
use serde::Serialize;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

// The pages of docs/ themselves, so that the program and the manual cannot differ.
const ERRORS: &str = include_str!("../../manual/errors.md");
const GATE: &str = include_str!("../../manual/gate.md");
const LINKS: &str = include_str!("../../manual/links.md");

/// Each table of codes: its page, the head of its first column, and what its codes are.
const TABLES: [(&str, &str, &str); 4] = [
    (GATE, "kind", "a finding of the gate"),
    (GATE, "warning", "a warning of the gate"),
    (GATE, "assumption", "an assumption of a proof"),
    (LINKS, "`kind`", "what `doctor` says of a node"),
];

/// Say what the code of an error, a finding, a warning or a lint rule means
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate explain unknown-key\n  polgate explain M006")]
pub struct Explain {
    /// The code; without one, all are listed
    code: Option<String>,
}

#[derive(Serialize)]
struct Entry {
    code: &'static str,
    /// A lint rule has a name beside its number.
    name: Option<&'static str>,
    of: &'static str,
    help: String,
}

impl Explain {
    pub fn run(self, terminal: Terminal) -> Ending {
        let mut entries = entries();
        if let Some(code) = &self.code {
            let codes: Vec<_> = entries.iter().flat_map(Entry::names).collect();
            entries.retain(|entry| entry.names().any(|name| name.eq_ignore_ascii_case(code.trim())));
            if entries.is_empty() {
                let mut unknown = Diagnostic::new(Code::UnknownName, &Origin::default(), "");
                let help = unknown.suggest(code, codes).help.take().unwrap_or_default();
                return Err(Failure::bad_input(format_args!("there is no code `{code}`; {help}")));
            }
        }
        if terminal.json {
            terminal.print_json(&serde_json::json!({ "entries": entries }))?;
        } else if self.code.is_some() {
            let whole = |entry: &Entry| format!("{}: {}\n\n{}", entry.title(), entry.of, entry.help);
            terminal.print(entries.iter().map(whole).collect::<Vec<_>>().join("\n\n"))?;
        } else {
            let line = |entry: &Entry| format!("{:30} {}", entry.title(), entry.of);
            terminal.print(entries.iter().map(line).collect::<Vec<_>>().join("\n"))?;
        }
        Ok(Exit::Done)
    }
}

impl Entry {
    fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        [self.code].into_iter().chain(self.name)
    }

    fn title(&self) -> String {
        self.names().collect::<Vec<_>>().join(" ")
    }
}

fn entries() -> Vec<Entry> {
    let entry = |code, of, help: &str| Entry { code, name: None, of, help: unlinked(help.trim()) };
    let sections = ERRORS.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'));
    let mut entries: Vec<_> =
        sections.map(|(code, help)| entry(code.trim(), "an error in a file", help)).collect();
    for (page, head, of) in TABLES {
        let rows = page.lines().map(|line| line.strip_prefix("| ")?.strip_suffix(" |")?.split_once(" | "));
        let table = rows.skip_while(|row| row.is_none_or(|(first, _)| first != head)).skip(2);
        for (codes, help) in table.map_while(|row| row) {
            entries.extend(codes.split(", ").map(|code| entry(code.trim_matches('`'), of, help)));
        }
    }
    entries.extend(RULES.iter().map(|rule| Entry {
        name: Some(rule.name),
        ..entry(rule.code, "a rule of `lint`", &format!("{}\n{}", rule.summary, rule.help))
    }));
    entries
}

/// Markdown's links as plain words, with the page where it is another.
fn unlinked(mut markdown: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = markdown.split_once("](")
        && let (Some((lead, words)), Some((target, rest))) = (before.rsplit_once('['), after.split_once(')'))
    {
        text += lead;
        text += &match target.split('#').next().unwrap_or_default() {
            "" => words.to_owned(),
            page if page == words => format!("docs/{page}"),
            page => format!("{words} (docs/{page})"),
        };
        markdown = rest;
    }
    text + markdown
}
