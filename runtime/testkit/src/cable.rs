//! A network cable that can be pulled.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

/// A byte-for-byte TCP relay to a server on loopback.
#[derive(Debug)]
pub struct Cable {
    /// The port to connect to in place of the server's.
    pub port: u16,
    state: Arc<State>,
}

#[derive(Debug, Default)]
struct State {
    is_pulled: AtomicBool,
    /// A connection that was there at a pull stays dead.
    pulls: AtomicU32,
    is_deaf: AtomicBool,
    is_dropped: AtomicBool,
}

impl Cable {
    /// A relay to this port of 127.0.0.1.
    ///
    /// # Panics
    /// If no port is free.
    pub fn to(server: u16) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a loopback port is free");
        let port = listener.local_addr().expect("it is bound").port();
        let state = Arc::<State>::default();
        let shared = Arc::clone(&state);
        std::thread::spawn(move || {
            for client in
                listener.incoming().map_while(Result::ok).take_while(|_| !shared.is_dropped.load(SeqCst))
            {
                if let Err(error) = connect(client, &shared, server) {
                    eprintln!("the cable leads nowhere: {error}");
                }
            }
        });
        Self { port, state }
    }

    /// Its address.
    pub fn endpoint(&self) -> String {
        format!("opc.tcp://127.0.0.1:{}", self.port)
    }

    /// From now on nothing passes, and neither side is told, not even when the other closes.
    pub fn pull(&self) {
        self.state.is_pulled.store(true, SeqCst);
        self.state.pulls.fetch_add(1, SeqCst);
    }

    /// From now on requests arrive, and their answers are lost.
    pub fn lose_answers(&self) {
        self.state.is_deaf.store(true, SeqCst);
    }

    /// Lets new connections through again.
    pub fn plug(&self) {
        self.state.pulls.fetch_add(1, SeqCst);
        self.state.is_deaf.store(false, SeqCst);
        self.state.is_pulled.store(false, SeqCst);
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.state.is_dropped.store(true, SeqCst);
        // Wakes the thread that accepts. If that fails, it has ended already.
        TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).ok();
    }
}

fn connect(client: TcpStream, state: &Arc<State>, server_port: u16) -> std::io::Result<()> {
    let server = TcpStream::connect((Ipv4Addr::LOCALHOST, server_port))?;
    let pulls = state.pulls.load(SeqCst);
    for (is_answer, from, to) in [(false, &client, &server), (true, &server, &client)] {
        let (mut from, mut to, state) = (from.try_clone()?, to.try_clone()?, Arc::clone(state));
        to.set_nodelay(true)?;
        std::thread::spawn(move || {
            let is_cut = || state.is_pulled.load(SeqCst) || state.pulls.load(SeqCst) != pulls;
            let mut buffer = vec![0; 1 << 16];
            while let Ok(length @ 1..) = from.read(&mut buffer) {
                if !(is_cut() || is_answer && state.is_deaf.load(SeqCst)) {
                    to.write_all(&buffer[..length])?;
                }
            }
            if is_cut() { Ok(()) } else { to.shutdown(Shutdown::Both) }
        });
    }
    Ok(())
}
