//! How batches ended, as a command's result.

use std::path::Path;

use polgate_engine::Outcome;
use polgate_gate::Decision;
use polgate_supervisor::{self as supervisor, Error};
use polgate_text::printable;
use serde_json::{Value, json};

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::verdict;

/// Prints the result of `run` or `resume`; `without_disk` is how a batch stands if the data folder fails at once.
/// The first batch that did not complete decides the exit code.
pub fn report(
    result: Result<Vec<supervisor::Ending>, Error>,
    plant: &Path,
    data: &Path,
    without_disk: Outcome,
    terminal: Terminal,
) -> Ending {
    let endings = match result {
        Ok(endings) => endings,
        Err(Error::Files(diagnostics)) => return Err(diagnostics.into()),
        Err(owned @ Error::Owned { .. }) => {
            return not_begun(Outcome::Refused, &owned, terminal).map(|()| Exit::Refused);
        }
        Err(disk @ Error::Journal(polgate_journal::Error::Io { .. })) => {
            return not_begun(without_disk, &disk, terminal).map(|()| Exit::Unfinished);
        }
        Err(other) => return Err(Failure::bad_input(other)),
    };
    let decisive = endings.iter().find(|ending| ending.outcome != Outcome::Completed).or(endings.first());
    if terminal.json {
        let mut result = decisive.map_or_else(|| json!({ "outcome": Outcome::Completed }), as_json);
        result["batches"] = endings.iter().map(as_json).collect();
        terminal.print_json(&result)?;
    } else {
        endings.iter().try_for_each(|ending| print(ending, terminal))?;
    }
    if endings.is_empty() {
        let nothing = format!("nothing to resume in {}", printable(&data.display().to_string()));
        if terminal.json { terminal.note(nothing) } else { terminal.print(nothing)? }
    }
    if endings.iter().any(|ending| ending.outcome == Outcome::Held) {
        let [plant, data] = [plant, data].map(shell_word);
        terminal.note(format_args!(
            "go on with `polgate resume {plant} --data {data}`, or add --stop or --abort to end it"
        ));
    }
    Ok(match decisive.map(|ending| (ending.outcome, &ending.verdict)) {
        None | Some((Outcome::Completed, _)) => Exit::Done,
        Some((Outcome::Refused | Outcome::Undecided, Some(answer))) => verdict::exit(answer),
        Some(_) => Exit::Unfinished,
    })
}

fn not_begun(outcome: Outcome, cause: &Error, terminal: Terminal) -> Result<(), Failure> {
    let line = format!("{outcome}: {}", printable(&cause.to_string()));
    if !terminal.json {
        return terminal.print(line);
    }
    terminal.note(line);
    terminal.print_json(&json!({ "outcome": outcome, "reason": cause.to_string(), "batches": [] }))
}

fn as_json(ending: &supervisor::Ending) -> Value {
    let supervisor::Ending { batch, recipe, outcome, reason, verdict, .. } = ending;
    let mut result = json!({ "outcome": outcome, "batch": batch, "recipe": recipe, "reason": reason });
    if let (Some(result), Value::Object(verdict)) = (result.as_object_mut(), json!(verdict)) {
        result.extend(verdict);
    }
    result
}

fn print(ending: &supervisor::Ending, terminal: Terminal) -> Result<(), Failure> {
    let supervisor::Ending { batch, recipe, outcome, reason, sources, .. } = ending;
    if let Some(verdict) = ending.verdict.as_ref().filter(|verdict| verdict.decision != Decision::Verified) {
        terminal.print(verdict::Shown {
            verdict,
            sources,
            style: terminal.results_style(),
            in_full: false,
        })?;
    }
    let reason = reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
    terminal.print(printable(&format!("batch {batch} ({recipe}) {outcome}{reason}")))
}

fn shell_word(path: &Path) -> String {
    let text = printable(&path.display().to_string()).into_owned();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
