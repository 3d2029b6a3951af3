//! A relay that notes when commands and states pass, so that any client is timed alike and from outside.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::Sender;
use std::time::{Duration, SystemTime};

use polgate_model::{Command, State};

use crate::Result;

/// How OPC UA's binary encoding begins a UInt32 in a variant.
const UINT32: u8 = 7;
/// The encoding ids of a read and of a write.
const REQUESTS: [u16; 2] = [631, 673];
const ANSWERS: [u16; 2] = [634, 676];
/// That of the answer to a publish request.
const NOTIFICATION: u16 = 829;

#[derive(Clone, Copy, PartialEq)]
pub enum Seen {
    Command(Command),
    State(State),
    /// A read or a write.
    Request,
    /// The answer to a read or a write.
    Answer,
}

pub struct Passage {
    /// Since the Unix epoch, as in the program's log.
    pub at: Duration,
    pub module: usize,
    pub seen: Seen,
}

/// Relays to a module's unsecured server until the process ends, and gives the endpoint to use in its place.
pub fn tap(module: usize, endpoint: &str, passages: Sender<Passage>) -> Result<String> {
    let server = endpoint.trim_start_matches("opc.tcp://").to_owned();
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let endpoint = format!("opc.tcp://{}", listener.local_addr()?);
    std::thread::spawn(move || -> io::Result<()> {
        loop {
            let (client, server) = (listener.accept()?.0, TcpStream::connect(&server)?);
            for (from, to, look) in [(&client, &server, sent as Look), (&server, &client, received)] {
                let (from, to, passages) = (from.try_clone()?, to.try_clone()?, passages.clone());
                std::thread::spawn(move || {
                    // A relay ends by an error, once either side has closed.
                    relay(&from, &to, look, |at, seen| drop(passages.send(Passage { at, module, seen })))
                        .ok();
                    to.shutdown(Shutdown::Both)
                });
            }
        }
    });
    Ok(endpoint)
}

type Look = fn(&[u8]) -> [Option<Seen>; 2];

fn relay(from: &TcpStream, mut to: &TcpStream, look: Look, note: impl Fn(Duration, Seen)) -> io::Result<()> {
    to.set_nodelay(true)?;
    let mut from = io::BufReader::new(from);
    loop {
        let mut header = [0; 8];
        from.read_exact(&mut header)?;
        let [.., a, b, c, d] = header;
        let mut message = header.to_vec();
        message.resize(u32::from_le_bytes([a, b, c, d]) as usize, 0);
        from.read_exact(&mut message[header.len()..])?;
        let at = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        look(&message).into_iter().flatten().for_each(|seen| note(at, seen));
        to.write_all(&message)?;
    }
}

fn sent(message: &[u8]) -> [Option<Seen>; 2] {
    [command(message), is_one_of(message, REQUESTS).then_some(Seen::Request)]
}

fn received(message: &[u8]) -> [Option<Seen>; 2] {
    // A poll may show a state before it is published. A link waits for that, or it would lose the states between.
    let notified = state(message).filter(|_| is_one_of(message, [NOTIFICATION]));
    [notified, is_one_of(message, ANSWERS).then_some(Seen::Answer)]
}

/// An unsecured message has its encoding id after 24 bytes of headers.
fn is_one_of<const N: usize>(message: &[u8], ids: [u16; N]) -> bool {
    matches!(message.get(24..28), Some(&[1, 0, low, high]) if ids.contains(&u16::from_le_bytes([low, high])))
}

fn variant(word: u32) -> [u8; 5] {
    let [a, b, c, d] = word.to_le_bytes();
    [UINT32, a, b, c, d]
}

fn find(message: &[u8], part: &[u8]) -> Option<usize> {
    message.windows(part.len()).position(|window| window == part)
}

/// In a write the value follows the node's name.
fn command(request: &[u8]) -> Option<Seen> {
    let after = &request[find(request, b"CommandExt")?..];
    let is_written = |command: &Command| find(after, &variant(command.code())).is_some();
    [Command::Start, Command::Reset].into_iter().find(is_written).map(Seen::Command)
}

/// Between a command and the state that it ends in, no other node has that state's code.
fn state(answer: &[u8]) -> Option<Seen> {
    let is_shown = |state: &State| find(answer, &variant(state.code())).is_some();
    [State::Completed, State::Idle].into_iter().find(is_shown).map(Seen::State)
}
