//! All that comes before a command's write.

use std::sync::Arc;

use polgate_model::{Command, ProcedureId, ServiceState, Value};
use polgate_mtp::Attr::{self, *};
use polgate_mtp::Procedure;

use super::control::{Commanded, Rank};
use super::mode::MODES;
use super::{Prepared, Values};
use crate::watch::Watch;
use crate::{Error, Order, lock};

/// The roles that a command takes beside the modes. A server may read them one by one, so the order counts: the
/// state and CommandEn are no older than the selection, and the current procedure is no older than the state.
pub(super) const COMMAND: [Attr; 6] =
    [ProcedureExt, ProcedureReq, StateCur, ProcedureCur, CommandEn, CommandExt];

impl Watch {
    pub(crate) async fn prepare(self: Arc<Self>, order: &Order) -> Result<Prepared, Error> {
        let service = self.commanded(order.service)?;
        let selected = service.selected(order)?;
        let claim = service.claim(Rank::of(order.command));
        let number =
            service.in_turn(&claim, service.prepare(order, selected.map(|(_, procedure)| procedure))).await?;
        let procedure = selected.map(|(at, _)| at).or(order.procedure);
        Ok(Prepared {
            service: order.service,
            command: order.command,
            procedure,
            number,
            claim,
            watch: Arc::clone(&self),
        })
    }
}

impl<'a> Commanded<'a> {
    /// The procedure that an order selects, if it is a Start.
    fn selected(&self, order: &Order) -> Result<Option<(ProcedureId, &'a Procedure)>, Error> {
        if order.command != Command::Start {
            return Ok(None);
        }
        let procedures = &self.description.procedures;
        let default = procedures.iter().position(|procedure| procedure.default).unwrap_or(0);
        let at = order.procedure.unwrap_or(ProcedureId::at(default));
        let procedure = self.block.watch.context.find("procedure", procedures.iter(), at.index())?;
        match &procedure.unusable {
            Some(defect) => Err(Error::Unusable {
                part: format!("{}.{}", self.block.part, procedure.name),
                cause: defect.to_string(),
            }),
            None => Ok(Some((at, procedure))),
        }
    }

    /// Gives the number of this preparation.
    async fn prepare(&self, order: &'a Order, selected: Option<&Procedure>) -> Result<u64, Error> {
        let (block, command) = (&self.block, order.command);
        let number = {
            let mut memory = lock(&self.control.memory);
            memory.preparations += 1;
            memory.preparations
        };
        let settings = self.settings(&order.parameters).await?;
        block.encode(block.node(CommandExt)?, &Value::Number(command.code().into())).await?;
        let mut now = block.read(&[&COMMAND[..], &MODES].concat()).await?;
        self.state_for(order, &now).await?;
        // First of all, since the module might take an old word as soon as the mode allows.
        let stood = self.clear_word(now.word(CommandExt)).await?;
        // Whether `now` was read after all that could change it. Each read that this saves is a round trip.
        let mut is_fresh =
            !stood && settings.is_empty() && now.mode().is_none_or(|mode| mode == crate::Mode::External);
        let settings = self.take_over(settings, &now, command.is_urgent()).await?;
        if let Some(procedure) = selected {
            if !is_fresh {
                now = block.read(&COMMAND).await?;
            }
            now = self.select(procedure, now).await?;
            is_fresh = settings.is_empty();
        }
        self.make(&settings).await?;
        let paused = self.let_zero_stand(command).await;
        if paused || !is_fresh {
            now = block.read(&COMMAND).await?;
        }

        let mut patience = block.patience();
        loop {
            let state = self.state_for(order, &now).await?.state();
            let enables = |word| block.watch.context.profile.enables(word, state, command);
            if !block.has(CommandEn) || now.word(CommandEn).is_some_and(enables) {
                return Ok(number);
            }
            if !patience.wait().await {
                return Err(Error::NotEnabled { part: block.part.clone(), command, state });
            }
            now = block.read(&COMMAND).await?;
        }
    }

    /// The state just read, if the order applies there. The stream is brought up to it first, or an old
    /// notification could later pass for the command's effect.
    async fn state_for(&self, order: &Order, now: &Values) -> Result<ServiceState, Error> {
        let watch = self.block.watch;
        let mut seen =
            watch.would_see(self.item, &[now.get(StateCur).cloned(), now.get(ProcedureCur).cloned()]);
        let applies = |seen| self.applies(order.command, order.procedure, seen);
        let is_quick = order.command.is_urgent()
            && applies(watch.seen(self.item)).is_ok()
            && applies(seen.clone()).is_ok();
        if seen != watch.seen(self.item) && !is_quick {
            watch.catch_up(&[self.item]).await?;
            seen = watch.seen(self.item);
        }
        applies(seen)
    }

    /// The state, if the standard's table has the command for it and its procedure.
    pub(super) fn applies(
        &self,
        command: Command,
        procedure: Option<ProcedureId>,
        seen: Result<ServiceState, String>,
    ) -> Result<ServiceState, Error> {
        let part = || self.block.part.clone();
        let state = seen.map_err(|shows| Error::UnknownState { part: part(), shows })?;
        let is_current = procedure.zip(state.procedure()).is_none_or(|(named, current)| named == current);
        if is_current && command.applies_in(state.state(), self.is_self_completing(state.procedure())) {
            Ok(state)
        } else {
            Err(Error::Overtaken { part: part(), command, state: state.state() })
        }
    }

    pub(super) fn is_self_completing(&self, procedure: Option<ProcedureId>) -> bool {
        procedure
            .and_then(|at| self.description.procedures.get(at.index()))
            .is_some_and(|at| at.self_completing)
    }

    /// Selects a procedure, and gives the [`COMMAND`] roles as they are then. `now` is from after any change of mode.
    async fn select(&self, procedure: &Procedure, now: Values) -> Result<Values, Error> {
        let (block, id) = (&self.block, procedure.id);
        if !block.has(ProcedureExt) && self.description.procedures.len() == 1 {
            return Ok(now);
        }
        // The early drafts show a procedure only once it runs. Start checks it then.
        let echo = if block.has(ProcedureReq) { ProcedureReq } else { ProcedureExt };
        // A module that acts on changes sees none if the id is there already.
        if now.word(ProcedureExt) == Some(id)
            && let Some(shown) = now.word(echo).filter(|&shown| shown != id)
        {
            block.write_word(ProcedureExt, shown).await?;
            block.let_stand().await;
        }
        block.write_word(ProcedureExt, id).await?;
        let mut patience = block.patience();
        loop {
            let values = block.read(&COMMAND).await?;
            if values.word(echo) == Some(id) {
                return Ok(values);
            }
            if !patience.wait().await {
                let (part, procedure) = (block.part.clone(), procedure.name.clone());
                return Err(Error::ProcedureRefused { part, procedure, id, shows: values.shows(echo) });
            }
        }
    }

    /// If we have only just cleared this same word, waits until the module has surely seen the 0 between.
    async fn let_zero_stand(&self, command: Command) -> bool {
        let cleared = lock(&self.control.memory).cleared.filter(|&(word, _)| word == command.code());
        let rest =
            cleared.and_then(|(_, at)| self.block.watch.context.profile.cycle().checked_sub(at.elapsed()));
        if let Some(rest) = rest {
            tokio::time::sleep(rest).await;
        }
        rest.is_some()
    }
}
