//! `polgate lint`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use polgate_mtp::lint::{self, Finding, Report, Severity};
use polgate_text::printable;
use serde_json::{Value, json};

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// List what an MTP does against the modelling rules
#[derive(clap::Args)]
#[command(after_help = "Errors give exit code 1; warnings do not.\n\nExample:\n  polgate lint dosing.mtp")]
pub struct Lint {
    /// The MTP: a .mtp, .zip, .aml or .aasx file
    mtp: PathBuf,
}

impl Lint {
    pub fn run(self, terminal: Terminal) -> Ending {
        let report = lint::file(&self.mtp).map_err(Failure::bad_input)?;
        if terminal.json {
            terminal.print_json(&as_json(&self.mtp, &report))?;
        } else {
            terminal.write(|out| write_text(out, &self.mtp, &report))?;
        }
        Ok(if report.count(Severity::Error) > 0 { Exit::Refused } else { Exit::Done })
    }
}

/// `file:line`, with the package's entry in parentheses where it is not the manifest.
pub fn place(file: &Path, entry: Option<&str>, line: u32) -> String {
    format!("{}{}:{line}", file.display(), entry.map(|entry| format!(" ({entry})")).unwrap_or_default())
}

fn write_text(out: &mut dyn Write, file: &Path, report: &Report) -> io::Result<()> {
    for Finding { rule, line, entry, message, .. } in &report.findings {
        let finding =
            format!("{}: {} {}: {message}", place(file, entry.as_deref(), *line), rule.severity, rule.code);
        writeln!(out, "{}", printable(&finding))?;
    }
    let broken = lint::RULES
        .iter()
        .filter(|rule| report.findings.iter().any(|finding| finding.rule.code == rule.code));
    for rule in broken {
        writeln!(out, "\n{} {}: {}\n  {}", rule.code, rule.name, rule.summary, rule.help)?;
    }
    let [errors, warnings] =
        [Severity::Error, Severity::Warning].map(|severity| match report.count(severity) {
            1 => format!("1 {severity}"),
            count => format!("{count} {severity}s"),
        });
    let gap = if report.findings.is_empty() { "" } else { "\n" };
    writeln!(out, "{gap}{errors} and {warnings} by the rules of the {} edition", report.edition)
}

fn as_json(file: &Path, report: &Report) -> Value {
    let finding = |Finding { rule, line, entry, message, .. }: &Finding| {
        json!({
            "code": rule.code, "rule": rule.name, "severity": rule.severity,
            "line": line, "entry": entry, "message": message, "help": rule.help,
        })
    };
    json!({
        "file": file.display().to_string(),
        "edition": report.edition,
        "errors": report.count(Severity::Error),
        "warnings": report.count(Severity::Warning),
        "findings": Value::from_iter(report.findings.iter().map(finding)),
    })
}
