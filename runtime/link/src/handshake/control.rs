//! Whose turn it is on a service, and what the link remembers of it.

use std::sync::Mutex;
use std::time::Instant;

use polgate_model::Command;
use tokio::sync::watch;

use super::Block;
use crate::watch::Watch;
use crate::{Error, Mode, Question};

#[derive(Default)]
pub(crate) struct Control {
    pub turn: tokio::sync::Mutex<()>,
    /// How many calls of each [`Rank`] want the service or are prepared for it.
    claims: watch::Sender<[u32; 3]>,
    pub memory: Mutex<Memory>,
}

impl Control {
    /// Whether any call wants the service or is prepared for it.
    pub fn is_claimed(&self) -> bool {
        *self.claims.borrow() != [0; 3]
    }

    /// Waits until none does.
    pub async fn unclaimed(&self) {
        // We hold a sender, so the wait cannot end in any other way.
        self.claims.subscribe().wait_for(|&claims| claims == [0; 3]).await.ok();
    }
}

#[derive(Default)]
pub(crate) struct Memory {
    /// The mode that we put the service in, and expect it to keep.
    pub mode: Option<Mode>,
    /// The mode that we asked for. It differs on a module that reports neither source.
    pub asked: Option<Mode>,
    /// Counts our own changes of mode, so that a read from before one is not held against it.
    pub mode_changes: u64,
    /// Counts what makes an earlier preparation void.
    pub preparations: u64,
    /// Whether a word of ours may stand in CommandExt.
    pub word_stands: bool,
    /// The word that we last cleared, and when.
    pub cleared: Option<(u32, Instant)>,
    pub position: Option<String>,
    pub question: Option<Question>,
}

/// Which call goes first.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Rank {
    Ordinary,
    Stop,
    Abort,
}

impl Rank {
    pub fn of(command: Command) -> Self {
        match command {
            Command::Stop => Self::Stop,
            Command::Abort => Self::Abort,
            _ => Self::Ordinary,
        }
    }
}

/// While it lives, calls of a lower rank give way.
#[derive(Debug)]
pub(crate) struct Claim {
    claims: watch::Sender<[u32; 3]>,
    rank: Rank,
}

impl Claim {
    /// Waits until a call of a higher rank wants the service.
    pub async fn outranked(&self) {
        let above = |claims: &[u32; 3]| claims[self.rank as usize + 1..].iter().any(|&count| count > 0);
        // We hold a sender, so the wait cannot end in any other way.
        self.claims.subscribe().wait_for(above).await.ok();
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.claims.send_modify(|claims| claims[self.rank as usize] -= 1);
    }
}

/// A watched service, ready to be commanded.
pub(crate) struct Commanded<'a> {
    pub position: usize,
    pub description: &'a polgate_mtp::Service,
    pub block: Block<'a>,
    pub control: &'a Control,
    /// Its item in the watch.
    pub item: usize,
}

impl Watch {
    pub(crate) fn commanded(&self, position: usize) -> Result<Commanded<'_>, Error> {
        let service = self.controlled(position)?;
        self.require_whole(&[service.item])?;
        Ok(service)
    }

    /// A watched service, even if the server lacks the nodes of its state.
    pub(super) fn controlled(&self, position: usize) -> Result<Commanded<'_>, Error> {
        let description = self.context.service(position)?;
        let block = Block::of_service(self, description);
        if let Some(defect) = &description.unusable {
            return Err(block.unusable(defect));
        }
        let watched = self.context.controls.get(&position).zip(self.item(position));
        let (control, item) = watched.ok_or_else(|| block.unusable("the link does not watch it"))?;
        Ok(Commanded { position, description, block, control, item })
    }
}

impl Commanded<'_> {
    pub fn claim(&self, rank: Rank) -> Claim {
        self.control.claims.send_modify(|claims| claims[rank as usize] += 1);
        Claim { claims: self.control.claims.clone(), rank }
    }

    pub fn superseded(&self) -> Error {
        Error::Superseded { part: self.block.part.clone() }
    }

    /// Does cancel-safe work in the service's turn, unless a call of a higher rank cuts it short.
    pub async fn in_turn<T>(
        &self,
        claim: &Claim,
        work: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        tokio::select! {
            biased;
            () = claim.outranked() => Err(self.superseded()),
            result = async {
                let _turn = self.control.turn.lock().await;
                work.await
            } => result,
        }
    }
}
