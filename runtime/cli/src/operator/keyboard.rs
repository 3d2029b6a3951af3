//! What an operator types, and the signals that end a process.

use std::io::{self, BufRead};

use polgate_engine::Request;
use polgate_journal::BatchId;
use polgate_supervisor::Instruction;
use tokio::sync::mpsc::UnboundedSender;

use crate::exit::Exit;
use crate::terminal::Terminal;

/// Reads standard input on a thread that is left behind at the end, since a read cannot be cancelled.
pub(super) fn listen(instructions: UnboundedSender<Instruction>) {
    std::thread::spawn(move || {
        let lines = io::stdin().lock().lines().map_while(Result::ok).filter(|line| !line.trim().is_empty());
        lines
            .map(instruction)
            .chain([Instruction::NoMoreAnswers])
            .try_for_each(|each| instructions.send(each))
            .ok();
    });
}

/// A word of batch control, perhaps with a batch's number. Anything else is an answer.
fn instruction(line: String) -> Instruction {
    let lower = line.to_lowercase();
    let words: Vec<_> = lower.split_whitespace().collect();
    let request = match words.first().copied() {
        Some("pause") => Request::Pause,
        Some("hold") => Request::Hold,
        Some("resume") => Request::Resume,
        Some("stop") => Request::Stop,
        Some("abort") => Request::Abort,
        _ => return Instruction::Answer(line),
    };
    match words[1..] {
        [] => Instruction::Request(None, request),
        [batch] if let Ok(number) = batch.parse() => Instruction::Request(Some(BatchId(number)), request),
        _ => Instruction::Answer(line),
    }
}

/// The first signal holds the batches. A second ends the process, which the journal is made to survive.
pub(super) fn hold_on_signal(
    instructions: UnboundedSender<Instruction>,
    terminal: Terminal,
) -> impl Future<Output = ()> {
    let first = ended();
    async move {
        first.await;
        let second = interrupted();
        instructions.send(Instruction::Leave).ok();
        terminal.note("holding the batch; Ctrl-C again leaves at once, with the services as they are");
        second.await;
        std::process::exit(Exit::Unfinished as i32);
    }
}

/// Ctrl-C, SIGTERM or the loss of the terminal. They are caught from this call on, not from the first poll.
#[cfg(unix)]
pub fn ended() -> impl Future<Output = ()> {
    use tokio::signal::unix::{SignalKind, signal};
    // Under nohup a hang-up is meant to pass unnoticed, and nohup leaves no terminal on standard error.
    let hang_up = io::IsTerminal::is_terminal(&io::stderr()).then(SignalKind::hangup);
    let kinds = [SignalKind::interrupt(), SignalKind::terminate()].into_iter().chain(hang_up);
    let mut signals: Vec<_> = kinds.filter_map(|kind| signal(kind).ok()).collect();
    std::future::poll_fn(move |context| {
        let any = signals.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
        if any { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
    })
}

/// Ctrl-C.
#[cfg(not(unix))]
pub fn ended() -> impl Future<Output = ()> {
    interrupted()
}

async fn interrupted() {
    if tokio::signal::ctrl_c().await.is_err() {
        std::future::pending().await
    }
}
