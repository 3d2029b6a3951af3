//! A recipe on its way to a file.

use std::collections::{HashMap, HashSet};

use polgate_model::Command;
use polgate_project::Diagnostic;
use polgate_text::printable;

use crate::yaml::{literal, remark, scalar};

#[derive(Default)]
pub(crate) struct Draft {
    pub name: String,
    pub description: String,
    /// What the other format says of the recipe, and ours has no key for.
    pub comments: Vec<String>,
    pub begins: Vec<(String, String)>,
    /// The first is the initial step.
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    pub on_fault: Option<usize>,
    /// Further keys of the file, each with its text.
    pub more: Vec<(&'static str, String)>,
}

#[derive(Default)]
pub(crate) struct Step {
    /// It is made unique when the file is written.
    pub name: String,
    pub comment: String,
    pub actions: Vec<Action>,
    /// Its `timeout`, `at_least` and `at_most`, each with its text.
    pub times: Vec<(&'static str, String)>,
}

pub(crate) struct Action {
    pub verb: String,
    pub object: String,
    pub with: Vec<Setting>,
    pub to: Option<String>,
    pub only_if: Option<String>,
    pub comment: String,
}

pub(crate) struct Setting {
    pub name: String,
    pub value: String,
    pub comment: String,
}

pub(crate) struct Transition {
    pub from: Vec<usize>,
    /// None for `end`.
    pub to: Vec<usize>,
    /// Conditions that all have to hold.
    pub when: Vec<String>,
}

impl Action {
    pub fn new(verb: &str, object: String) -> Self {
        Self {
            verb: verb.to_lowercase(),
            object,
            with: Vec::new(),
            to: None,
            only_if: None,
            comment: String::new(),
        }
    }

    pub fn command(command: Command, object: String) -> Self {
        Self::new(command.name(), object)
    }
}

/// The condition that an operator has said yes.
pub(crate) fn confirmation(question: &str) -> String {
    format!("confirmed \"{}\"", question.replace('"', "\"\""))
}

impl Draft {
    pub fn add_step(&mut self, name: impl Into<String>, actions: Vec<Action>) -> usize {
        self.steps.push(Step { name: name.into(), actions, ..Step::default() });
        self.steps.len() - 1
    }

    pub fn link(&mut self, from: &[usize], to: &[usize], when: impl IntoIterator<Item = String>) {
        self.transitions.push(Transition {
            from: from.to_vec(),
            to: to.to_vec(),
            when: when.into_iter().collect(),
        });
    }

    /// The file. It keeps the warnings as comments, for whoever reads it later.
    pub fn to_yaml(&self, warnings: &[Diagnostic]) -> String {
        let warnings = warnings.iter().map(|warning| format!("Check: {}", warning.message));
        let comments = self.comments.iter().cloned().chain(warnings);
        let mut lines: Vec<_> = comments.map(|comment| format!("# {}", printable(&comment))).collect();
        lines.push("version: 1".to_owned());
        for (key, text) in [("name", &self.name), ("description", &self.description)] {
            lines.extend((!text.is_empty()).then(|| format!("{key}: {}", scalar(text))));
        }
        lines.extend((!self.begins.is_empty()).then(|| "begins:".to_owned()));
        lines.extend(
            self.begins.iter().map(|(service, state)| format!("  {}: {}", scalar(service), scalar(state))),
        );
        let names = self.step_names();
        lines.push("\nsteps:".to_owned());
        self.steps.iter().zip(&names).for_each(|(step, name)| step.write(name, &mut lines));
        lines.push(format!("\ntransitions:{}", if self.transitions.is_empty() { " []" } else { "" }));
        let list = |steps: &[usize]| match steps {
            [] => "end".to_owned(),
            &[one] => names[one].clone(),
            _ => {
                format!("[{}]", steps.iter().map(|&step| names[step].as_str()).collect::<Vec<_>>().join(", "))
            }
        };
        for Transition { from, to, when } in &self.transitions {
            let when = if when.is_empty() {
                String::new()
            } else {
                format!(", when: {}", scalar(&when.join(" and ")))
            };
            lines.push(format!("  - {{from: {}, to: {}{when}}}", list(from), list(to)));
        }
        lines.extend(self.on_fault.map(|step| format!("on_fault: {}", names[step])));
        lines.extend(self.more.iter().map(|(key, text)| format!("{key}: {}", scalar(text))));
        lines.join("\n") + "\n"
    }

    fn step_names(&self) -> Vec<String> {
        let mut taken = HashSet::from(["end".to_owned(), "<<".to_owned(), String::new()]);
        let mut asked = HashMap::new();
        let unique = |Step { name, .. }: &'_ Step| {
            // YAML limits the length of a key.
            let name: String = name.chars().take(80).collect();
            let count = asked.entry(name.clone()).or_insert(1);
            let mut candidate = name.clone();
            while !taken.insert(candidate.to_lowercase()) {
                *count += 1;
                candidate = format!("{name}_{count}");
            }
            scalar(&candidate)
        };
        self.steps.iter().map(unique).collect()
    }
}

impl Step {
    fn write(&self, name: &str, lines: &mut Vec<String>) {
        let empty = if self.actions.is_empty() { " []" } else { "" };
        if self.times.is_empty() {
            lines.push(format!("  {name}:{empty}{}", remark(&self.comment)));
        } else {
            lines.push(format!("  {name}:{}", remark(&self.comment)));
            lines.extend(self.times.iter().map(|(key, time)| format!("    {key}: {}", scalar(time))));
            lines.push(format!("    do:{empty}"));
        }
        for Action { verb, object, with, to, only_if, comment } in &self.actions {
            lines.push(format!("    - {}: {}{}", scalar(verb), scalar(object), remark(comment)));
            lines.extend(to.iter().map(|value| format!("      to: {}", scalar(&literal(value)))));
            lines.extend(only_if.iter().map(|state| format!("      if: {}", scalar(state))));
            lines.extend((!with.is_empty()).then(|| "      with:".to_owned()));
            lines.extend(with.iter().map(|Setting { name, value, comment }| {
                format!("        {}: {}{}", scalar(name), scalar(&literal(value)), remark(comment))
            }));
        }
    }
}
