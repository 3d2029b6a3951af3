//! `polgate plugin test`

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use polgate_gate::{Decision, Verdict, WarningKind};
use polgate_model::Batch;
use polgate_plugin_host::workshop::{self, Crate};
use polgate_text::printable;
use serde::Serialize;
use serde_json::json;

use super::build;
use crate::exit::{Ending, Exit, Failure};
use crate::load;
use crate::terminal::Terminal;

/// Run a plugin's unit tests; then build it, and check the recipes in tests/verified and tests/refused
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate plugin test mixer")]
pub struct Test {
    /// The plugin's folder
    #[arg(default_value = ".")]
    dir: PathBuf,
}

#[derive(Serialize)]
struct Check {
    name: String,
    outcome: Outcome,
    /// Why, or for a recipe that is rightly refused, what for.
    message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Outcome {
    Passed,
    Failed,
    Skipped,
}

impl Test {
    pub fn run(self, terminal: Terminal) -> Ending {
        let source = Crate::open(&self.dir)?;
        let mut checks = vec![Check::new("unit tests", source.test()?, None)];
        match source.toolchain() {
            // In CI a skipped check must not look like a passed one.
            Err(cause @ workshop::Error::NoTarget) if env::var_os("CI").is_none() => {
                let message = Some(cause.to_string());
                checks.push(Check {
                    name: "the built plugin".to_owned(),
                    outcome: Outcome::Skipped,
                    message,
                });
            }
            _ if checks[0].outcome == Outcome::Failed => {}
            toolchain => {
                build::save(&source.build(&toolchain?)?, &source.component_path())?;
                checks.push(Check::new("the built plugin loads", true, None));
                checks.extend(recipes(&self.dir.join("tests"), terminal)?);
            }
        }

        let passed = checks.iter().all(|check| check.outcome != Outcome::Failed);
        if terminal.json {
            terminal.print_json(&json!({ "passed": passed, "checks": checks }))?;
        } else {
            checks.iter().try_for_each(|check| terminal.print(printable(&check.line())))?;
        }
        Ok(if passed { Exit::Done } else { Exit::Refused })
    }
}

fn recipes(tests: &Path, terminal: Terminal) -> Result<Vec<Check>, Failure> {
    let mut cases = Vec::new();
    for (folder, expected) in [("verified", Decision::Verified), ("refused", Decision::Refused)] {
        let folder = tests.join(folder);
        let files = recipe_files(&folder).map_err(|cause| {
            Failure::bad_input(format_args!("{} cannot be read: {cause}", folder.display()))
        })?;
        cases.extend(files.into_iter().map(|file| (file, expected)));
    }
    if cases.is_empty() {
        return Ok(Vec::new());
    }
    let mut project = load::plant(&tests.join("plant.yaml"), terminal)?;
    let options = load::gate_options(&project);
    let check = |(file, expected): (PathBuf, _)| {
        let chart = load::recipe(&mut project, &file, &load::Parameters::default())?;
        let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
        Ok(Check::of(&file, expected, &polgate_gate::verify(&project.plant, &chart, beginning, &options)))
    };
    cases.into_iter().map(check).collect()
}

fn recipe_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let mut files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    let is_recipe =
        |ending: &str| ["yaml", "yml", "json"].iter().any(|known| ending.eq_ignore_ascii_case(known));
    files.retain(|file| file.extension().is_some_and(|ending| is_recipe(&ending.to_string_lossy())));
    files.sort();
    Ok(files)
}

impl Check {
    fn new(name: &str, passed: bool, message: Option<String>) -> Self {
        Self {
            name: name.to_owned(),
            outcome: if passed { Outcome::Passed } else { Outcome::Failed },
            message,
        }
    }

    /// A rejected proposal changes no verdict, but it is a fault of the plugin's.
    fn of(file: &Path, expected: Decision, verdict: &Verdict) -> Self {
        let rejected = verdict.warnings.iter().find(|warning| warning.kind == WarningKind::RejectedProposal);
        let passed = verdict.decision == expected && rejected.is_none();
        let message = (rejected.map(|warning| warning.message.clone()))
            .or_else(|| verdict.findings.first().map(|finding| finding.message.clone()))
            .or_else(|| verdict.interruption.as_ref().map(ToString::to_string))
            .or_else(|| (!passed).then(|| "it is verified".to_owned()));
        Self::new(&file.display().to_string(), passed, message)
    }

    fn line(&self) -> String {
        let outcome = match self.outcome {
            Outcome::Passed => "ok",
            Outcome::Failed => "FAILED",
            Outcome::Skipped => "skipped",
        };
        let message = self.message.as_ref().map(|message| format!(": {message}")).unwrap_or_default();
        format!("{outcome:8}{}{message}", self.name)
    }
}
