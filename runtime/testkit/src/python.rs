//! Peers on other OPC UA stacks, in the environments that `scripts/python-env` makes.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::{checkout, present, shared};

/// The Python that has MTPPy and its client library `opcua`, or `None` as with [`shared`].
pub fn mtppy_python() -> Option<PathBuf> {
    present(checkout().join(".venv/bin/python"))
}

/// The Python that has asyncua, or `None` as with [`shared`].
pub fn asyncua_python() -> Option<PathBuf> {
    present(checkout().join(".venv/asyncua/bin/python"))
}

/// The Python that has jsonschema, or `None` as with [`shared`].
pub fn jsonschema_python() -> Option<PathBuf> {
    present(checkout().join(".venv/jsonschema/bin/python"))
}

/// A server in a process of its own, which ends when this is dropped.
#[derive(Debug)]
pub struct Peer {
    process: Child,
    /// Its port on 127.0.0.1.
    pub port: u16,
}

impl Peer {
    /// Starts the module on MTPPy, with the services Dose and Stir. It writes its MTP to `manifest`.
    pub fn mtppy(manifest: &Path) -> Option<Self> {
        let (python, script) = (mtppy_python()?, shared()?.join("peers/mtppy_pea.py"));
        Some(Self::start(|port| {
            let mut command = Command::new(&python);
            command.arg(&script).arg(port.to_string()).arg(manifest);
            command
        }))
    }

    /// Starts a module on asyncua that takes only secured channels and known users. It has the standard layout
    /// for a continuous service Stir and a signal Renewals. Its script says what it writes into `folder`.
    pub fn secured(folder: &Path, flags: &[&str]) -> Option<Self> {
        let python = asyncua_python()?;
        Some(Self::start(|port| {
            let mut command = Command::new(&python);
            command.arg(checkout().join("runtime/testkit/peers/secured_module.py"));
            command.arg(port.to_string()).arg(folder).args(flags);
            command
        }))
    }

    /// Runs the command for a free port, and waits until it prints a line that begins with `READY`.
    ///
    /// # Panics
    /// If it does not, on any of three ports.
    pub fn start(command: impl Fn(u16) -> Command) -> Self {
        // Another test may take the port before the peer does.
        (0..3).find_map(|_| Self::attempt(&command)).expect("the peer starts")
    }

    fn attempt(command: impl Fn(u16) -> Command) -> Option<Self> {
        let free = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|listener| listener.local_addr());
        let port = free.expect("a loopback port is free").port();
        let process = command(port).stdin(Stdio::null()).stdout(Stdio::piped()).spawn().expect("Python runs");
        let mut peer = Self { process, port };
        let output = BufReader::new(peer.process.stdout.take()?);
        let (ready, is_ready) = mpsc::channel();
        std::thread::spawn(move || {
            output
                .lines()
                .map_while(Result::ok)
                .filter(|line| line.starts_with("READY"))
                .try_for_each(|_| ready.send(()))
        });
        is_ready.recv_timeout(Duration::from_secs(120)).ok().map(|()| peer)
    }

    /// Its address.
    pub fn endpoint(&self) -> String {
        format!("opc.tcp://127.0.0.1:{}", self.port)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        if let Err(error) = self.process.kill().and_then(|()| self.process.wait()) {
            eprintln!("the peer on port {} may still run: {error}", self.port);
        }
    }
}
