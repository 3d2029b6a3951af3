//! Why a plugin cannot be loaded, or gave no answer.

use crate::sandbox::{LOG_BYTES, MEMORY_BYTES, STACK_BYTES};
use crate::survey::VERSION as KNOWN;

/// What went wrong with a plugin. Each message reads on from the plugin's name.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is something else.
    #[error("is not a WebAssembly component")]
    NotWasm,
    /// The file has not been made a component yet.
    #[error("is a core WebAssembly module, not a component; `polgate plugin build` makes one of it")]
    CoreModule,
    /// The file is damaged, or uses WebAssembly that the sandbox has turned off.
    #[error("is not a valid WebAssembly component: {0}")]
    Invalid(String),
    /// The file would take the compiler too long.
    #[error("has more than {most} {what}")]
    TooMuch {
        /// What it has too much of.
        what: &'static str,
        /// The limit.
        most: usize,
    },
    /// The component does not export the interface.
    #[error("is a component, but no Polgate plugin: it does not export polgate:plugin/rules")]
    NoPlugin,
    /// The component is built for an interface that this host does not know.
    #[error("needs version {0} of the plugin interface, and this polgate has {KNOWN}; upgrade polgate")]
    Interface(String),
    /// The component wants more than the log.
    #[error("imports `{0}`, which is not offered: a plugin has only a log")]
    Import(String),
    /// Its imports or exports have the interface's names, but not its types.
    #[error("does not fit the interface that it names: {0}")]
    Mismatch(String),
    /// What it says of itself cannot stand.
    #[error("has a faulty manifest: {0}")]
    Manifest(&'static str),
    /// No instance of it can be made.
    #[error("cannot be started: {0}")]
    Start(String),
    /// It computed for too long. The limit is in instructions.
    #[error("did not finish within its fuel of {} million instructions", .0 / 1_000_000)]
    Fuel(u64),
    /// It asked for too much memory.
    #[error("asked for more than its {} MiB of memory", MEMORY_BYTES >> 20)]
    Memory,
    /// It called too deep.
    #[error("overflowed its stack of {} KiB", STACK_BYTES >> 10)]
    Stack,
    /// It returned too much. The limit is in bytes.
    #[error("returned more than the {} KiB that it may", .0 >> 10)]
    Output(usize),
    /// It logged too much.
    #[error("logged more than the {} KiB that it may", LOG_BYTES >> 10)]
    Log,
    /// It crashed.
    #[error("crashed: {cause}{}", .last_logged.as_ref().map(|line| format!("; it last logged: {line}")).unwrap_or_default())]
    Trap {
        /// The trap.
        cause: String,
        /// The last line of its log, which is where the SDK puts a panic's message.
        last_logged: Option<String>,
    },
    /// Its answer is not of the interface's types.
    #[error("returned nonsense: {0}")]
    Nonsense(String),
    /// It claims to know of something that it does not serve.
    #[error("assumes something of `{0}`, which is no service or procedure of a module that it is granted")]
    NotServed(String),
    /// It returned an error of its own.
    #[error("gave up: {0}")]
    Declined(String),
    /// The fault is not the plugin's.
    #[error("cannot be run on this machine: {0}")]
    Unavailable(String),
}

/// A plugin's own text, fit to stand in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const CHARS: usize = 300;
    let cut = text.char_indices().nth(CHARS).map(|(end, _)| format!("{}…", &text[..end]));
    polgate_text::printable(&cut.as_deref().unwrap_or(text).replace('\n', " ")).into_owned()
}
