//! A command's one write, and finding out what became of it.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use polgate_model::{Command, ProcedureId, ServiceState};
use polgate_mtp::Attr::CommandExt;

use super::control::{Claim, Commanded, Rank};
use super::evidence::{Evidence, weigh};
use crate::watch::Watch;
use crate::{Delivery, Error, lock};

/// Proof that a service is ready for a command. Dropping it sends nothing.
///
/// It holds for the session that made it, and until the service is prepared again or released. While one
/// for Stop or Abort lives, other calls on the service give way.
#[must_use]
pub struct Prepared {
    pub(super) watch: Arc<Watch>,
    pub(super) service: usize,
    pub(super) command: Command,
    pub(super) procedure: Option<ProcedureId>,
    pub(super) number: u64,
    pub(super) claim: Claim,
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared")
            .field("service", &self.service)
            .field("command", &self.command)
            .finish_non_exhaustive()
    }
}

impl Prepared {
    pub(crate) async fn send(self) -> Delivery {
        let service = match self.watch.commanded(self.service) {
            Ok(service) => service,
            Err(error) => return Delivery::NotTaken(error),
        };
        let _turn = tokio::select! {
            biased;
            () = self.claim.outranked() => return Delivery::NotTaken(service.superseded()),
            error = self.watch.session.lost() => return Delivery::NotTaken(error),
            turn = service.control.turn.lock() => turn,
        };
        if lock(&service.control.memory).preparations != self.number {
            return Delivery::NotTaken(service.superseded());
        }
        let seen =
            self.watch.begin_trail(service.item, self.procedure.filter(|_| self.command == Command::Start));
        let delivery = match service.applies(self.command, self.procedure, seen) {
            Ok(from) => Sending { prepared: &self, service: &service, from }.deliver().await,
            Err(error) => Delivery::NotTaken(error),
        };
        self.watch.end_trail(service.item);
        delivery
    }
}

struct Sending<'a> {
    prepared: &'a Prepared,
    service: &'a Commanded<'a>,
    from: ServiceState,
}

impl Sending<'_> {
    async fn deliver(&self) -> Delivery {
        let Prepared { watch, command, claim, .. } = self.prepared;
        let service = self.service;
        lock(&service.control.memory).word_stands = true;
        // A refusal is not taken as proof either: a gateway may refuse what the PLC behind it has seen.
        let written = service.block.write_word(CommandExt, command.code()).await;
        let mut cut_short = false;
        if written.is_ok() {
            tokio::select! {
                biased;
                () = self.await_effect() => {}
                () = claim.outranked() => cut_short = true,
            }
        }
        let settled = async {
            service.withdraw_own_word().await?;
            if self.evidence() != Evidence::Taken && !cut_short {
                // The module may have seen the word just before it went.
                tokio::select! {
                    () = service.block.let_stand() => {}
                    () = claim.outranked() => cut_short = true,
                }
            }
            if self.evidence() != Evidence::Taken {
                if cut_short {
                    watch.poll(&[service.item]).await?;
                } else {
                    watch.catch_up(&[service.item]).await?;
                }
            }
            if cut_short { Err(service.superseded()) } else { Ok(()) }
        };
        let settled = settled.await;
        self.verdict(written, settled)
    }

    /// Waits until the states decide, the time is up or the link fails.
    async fn await_effect(&self) {
        let (watch, item) = (&self.prepared.watch, self.service.item);
        let mut changed = watch.changed.subscribe();
        let mut patience = self.service.block.patience();
        while self.evidence() == Evidence::Open {
            tokio::select! {
                biased;
                _ = changed.changed() => {}
                goes_on = patience.wait() => if !goes_on || watch.poll(&[item]).await.is_err() { return },
            }
        }
    }

    fn evidence(&self) -> Evidence {
        let Prepared { watch, command, procedure, .. } = self.prepared;
        let trail = watch.trail(self.service.item);
        let running = self.from.procedure().or_else(|| trail.iter().find_map(|state| state.procedure()));
        let self_completing = self.service.is_self_completing(running.or(*procedure));
        weigh(*command, self_completing, self.from.state(), trail.iter().map(|state| state.state()))
    }

    /// `settled` says whether the word is surely gone, and the stream is up to date.
    fn verdict(&self, written: Result<(), Error>, settled: Result<(), Error>) -> Delivery {
        let Prepared { watch, command, .. } = self.prepared;
        let (command, item, part) = (*command, self.service.item, self.service.block.part.clone());
        let evidence = self.evidence();
        if evidence == Evidence::Taken {
            return self.other_procedure().map_or(Delivery::Taken, Delivery::Unknown);
        }
        if let Err(error) = settled {
            return Delivery::Unknown(error);
        }
        let state = match watch.seen(item) {
            Ok(seen) => seen.state(),
            Err(shows) => return Delivery::Unknown(Error::UnknownState { part, shows }),
        };
        // Restart ends where it began, so only a server that reports every state can rule it out.
        let is_invisible = command == Command::Restart && !watch.misses_nothing(item);
        match (written, evidence) {
            (Err(refusal), Evidence::Open) => Delivery::NotTaken(refusal),
            (_, Evidence::Open) if !is_invisible => {
                Delivery::NotTaken(Error::Ignored { part, command, state })
            }
            (_, Evidence::Overtaken) if !is_invisible => {
                Delivery::NotTaken(Error::Overtaken { part, command, state })
            }
            _ => Delivery::Unknown(Error::Inconclusive { part, command, from: self.from.state(), to: state }),
        }
    }

    /// An error if the service has started, but not with the procedure that we asked for.
    fn other_procedure(&self) -> Option<Error> {
        let wanted = self.prepared.procedure.filter(|_| self.prepared.command == Command::Start)?;
        let trail = self.prepared.watch.trail(self.service.item);
        let started =
            trail.iter().find_map(|state| state.procedure()).filter(|&started| started != wanted)?;
        let procedures = &self.service.description.procedures;
        let (wanted, started) = (procedures.get(wanted.index())?, procedures.get(started.index())?);
        Some(Error::ProcedureRefused {
            part: self.service.block.part.clone(),
            procedure: wanted.name.clone(),
            id: wanted.id,
            shows: format!("that it has started {}", started.name),
        })
    }
}

impl Commanded<'_> {
    /// Writes 0 over a word that was just read, and says whether one stood.
    pub(super) async fn clear_word(&self, word: Option<u32>) -> Result<bool, Error> {
        if word != Some(0) {
            self.block.write_word(CommandExt, 0).await?;
        }
        let mut memory = lock(&self.control.memory);
        memory.word_stands = false;
        if let Some(word @ 1..) = word {
            memory.cleared = Some((word, Instant::now()));
        }
        Ok(word != Some(0))
    }

    /// Clears the word unless the module has. A module that acts on levels would take it again, or later.
    async fn withdraw_own_word(&self) -> Result<bool, Error> {
        self.clear_word(self.block.read(&[CommandExt]).await?.word(CommandExt)).await
    }
}

impl Watch {
    /// Takes back every word of ours that may still stand, and says whether one did.
    pub(crate) async fn withdraw_all(&self) -> Result<bool, Error> {
        let mut stood = false;
        for (&service, control) in &self.context.controls {
            if lock(&control.memory).word_stands {
                match self.controlled(service)?.withdraw_own_word().await {
                    // No word stands in a node that is not there.
                    Err(Error::MissingNodes { .. }) if self.context.config.lenient => {}
                    withdrawn => stood |= withdrawn?,
                }
            }
        }
        Ok(stood)
    }

    pub(crate) async fn withdraw(&self, service: usize) -> Result<bool, Error> {
        let service = self.commanded(service)?;
        let work = async {
            let stood = service.withdraw_own_word().await?;
            if stood {
                service.block.let_stand().await;
            }
            self.catch_up(&[service.item]).await.map(|()| stood)
        };
        service.in_turn(&service.claim(Rank::Ordinary), work).await
    }
}
