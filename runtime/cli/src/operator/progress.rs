//! A batch's progress, a line for each step and command.

use std::sync::mpsc;
use std::thread::JoinHandle;
use std::time::Instant;

use polgate_engine::Event;
use polgate_journal::BatchId;
use polgate_supervisor::Notice;
use polgate_text::printable;

use crate::terminal::Terminal;

type Notify = Box<dyn Fn(BatchId, Notice<'_>)>;

/// A listener, and the thread that prints for it, so that a terminal that is stuck never stalls a batch.
pub(super) fn show(terminal: Terminal, verbose: bool) -> (Notify, JoinHandle<()>) {
    let (lines, to_print) = mpsc::channel::<(BatchId, f64, String)>();
    let printer = std::thread::spawn(move || {
        let (mut first, mut several) = (None, false);
        for (batch, seconds, line) in to_print {
            several |= *first.get_or_insert(batch) != batch;
            let batch = if several { format!("[{batch}] ") } else { String::new() };
            terminal.note(format_args!("{seconds:7.1}s  {batch}{}", printable(&line)));
        }
    });
    let began = Instant::now();
    let notify = move |batch, notice: Notice<'_>| {
        if let Some(line) = line(notice, verbose) {
            lines.send((batch, began.elapsed().as_secs_f64(), line)).ok();
        }
    };
    (Box::new(notify), printer)
}

fn line(notice: Notice<'_>, verbose: bool) -> Option<String> {
    Some(match notice {
        Notice::Waiting(wait) => format!("  waiting: {wait}"),
        Notice::Prompt(prompt) => format!("> {prompt}"),
        Notice::Event(Event::Verdict { verdict, .. }) => format!("{verdict} from the live states"),
        Notice::Event(Event::State { state, .. }) if !verbose && state.is_transient() => return None,
        Notice::Event(
            Event::Intent { .. }
            | Event::SetIntent { .. }
            | Event::Transition { .. }
            | Event::Question { .. },
        ) if !verbose => {
            return None;
        }
        Notice::Event(
            event @ (Event::State { .. }
            | Event::Command { .. }
            | Event::ModuleCommand { .. }
            | Event::Set { .. }
            | Event::Report { .. }),
        ) => format!("  {event}"),
        Notice::Event(event) => event.to_string(),
        _ => return None,
    })
}
