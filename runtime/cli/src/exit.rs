//! How a command ends.

use std::fmt::Display;
use std::process::ExitCode;

use polgate_project::Diagnostics;
use polgate_text::printable;
use serde_json::json;

use crate::snippet;
use crate::terminal::Terminal;

/// After this many, more mistakes only bury the first.
const SHOWN_ERRORS: usize = 100;

/// The exit codes that scripts rely on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Refused = 1,
    BadInput = 2,
    Undecided = 3,
    Unfinished = 4,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// Why a command has no result.
#[derive(Debug)]
pub enum Failure {
    /// Mistakes in plant or recipe files.
    Files(Diagnostics),
    /// Anything else, in one sentence.
    Message(Exit, String),
}

/// What every command returns.
pub type Ending = Result<Exit, Failure>;

impl Failure {
    pub fn bad_input(cause: impl Display) -> Self {
        Self::Message(Exit::BadInput, cause.to_string())
    }

    /// Says it on standard error, and with `--json` on standard output too.
    pub fn report(self, terminal: Terminal) -> Exit {
        let (exit, errors) = match self {
            Self::Files(Diagnostics { errors, sources, .. }) => {
                for error in errors.iter().take(SHOWN_ERRORS) {
                    terminal.note(snippet::diagnostic("error", error, &sources, terminal.notes_style()));
                }
                if errors.len() > SHOWN_ERRORS {
                    terminal.note(format_args!("and {} more errors", errors.len() - SHOWN_ERRORS));
                }
                if let Some(first) = errors.first() {
                    let code = <&str>::from(first.code);
                    terminal.note(format_args!("For more on such errors, run `polgate explain {code}`."));
                }
                (Exit::BadInput, json!(errors))
            }
            Self::Message(exit, message) => {
                terminal.note(format_args!("error: {}", printable(&message)));
                (exit, json!([{ "message": message }]))
            }
        };
        if terminal.json
            && let Err(Self::Message(_, cause)) = terminal.print_json(&json!({ "errors": errors }))
        {
            terminal.note(format_args!("error: {cause}"));
        }
        exit
    }
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Self {
        Self::Files(diagnostics)
    }
}
