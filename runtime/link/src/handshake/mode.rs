//! Taking a service or a parameter to Automatic, and to a source.

use polgate_mtp::Attr::{self, *};
use polgate_mtp::op_mode;

use super::control::{Commanded, Rank};
use super::{Block, Values};
use crate::watch::Watch;
use crate::{Error, Event, Mode, lock};

/// The roles that the modes take, in any edition.
pub(super) const MODES: [Attr; 10] = [
    OpMode,
    StateChannel,
    StateAutOp,
    StateAutAct,
    StateOpAct,
    SrcChannel,
    SrcExtOp,
    SrcExtAct,
    SrcIntOp,
    SrcIntAct,
];

/// One request: how it is made and what forbids it, with Booleans and in the OpMode word.
struct Request {
    flag: Attr,
    bit: u32,
    channel: Attr,
    channel_bit: u32,
}

const AUTOMATIC: Request = Request {
    flag: StateAutOp,
    bit: op_mode::STATE_AUT_OP,
    channel: StateChannel,
    channel_bit: op_mode::STATE_LI_OP,
};
const EXTERNAL: Request = Request {
    flag: SrcExtOp,
    bit: op_mode::SRC_EXT_OP,
    channel: SrcChannel,
    channel_bit: op_mode::SRC_LI_OP,
};
const INTERNAL: Request = Request { flag: SrcIntOp, bit: op_mode::SRC_INT_OP, ..EXTERNAL };

impl Block<'_> {
    /// Takes the block to External or Internal, from the modes just read. Gives the mode that it then shows.
    pub(super) async fn take_mode(&self, wanted: Mode, now: &Values) -> Result<Option<Mode>, Error> {
        let Some(mode) = now.mode() else { return Ok(None) };
        let automatic;
        let now = if mode.is_automatic() {
            now
        } else {
            automatic = self.request(&AUTOMATIC, wanted, now, |mode, _| mode.is_automatic()).await?;
            &automatic
        };
        let source = if wanted == Mode::External { &EXTERNAL } else { &INTERNAL };
        let can_ask = self.has(source.flag) || self.has(OpMode);
        if now.mode() == Some(wanted) || (now.mode() == Some(Mode::Automatic) && !can_ask) {
            return Ok(now.mode());
        }
        // A module may report neither source. It gets the time to report one, and then its word for it.
        let reached = |mode, settled| mode == wanted || (mode == Mode::Automatic && settled);
        Ok(self.request(source, wanted, now, reached).await?.mode())
    }

    async fn request(
        &self,
        request: &Request,
        wanted: Mode,
        now: &Values,
        reached: impl Fn(Mode, bool) -> bool,
    ) -> Result<Values, Error> {
        let locked = now.is_set(request.channel)
            || now.word(OpMode).is_some_and(|word| word & request.channel_bit != 0);
        if !locked && self.has(OpMode) && !self.has(request.flag) {
            // The module sets the bits that show the mode again by itself.
            self.write_word(OpMode, request.bit).await?;
        } else if !locked {
            self.raise(request.flag, now).await?;
        }
        let cycle = self.watch.context.profile.cycle();
        let mut patience = self.patience();
        loop {
            let values = self.read(&MODES).await?;
            let mode = values.mode().unwrap_or(Mode::Offline);
            let settled = patience.waited() > cycle * if values.is_set(request.flag) { 4 } else { 1 };
            if reached(mode, settled) {
                // Left standing, the request would undo the operator's next choice.
                if values.is_set(request.flag) && !locked {
                    self.write_word(request.flag, 0).await?;
                }
                return Ok(values);
            }
            let part = self.part.clone();
            if locked && settled {
                return Err(Error::ModeLocked { part, channel: request.channel.name(), mode });
            }
            if !patience.wait().await {
                if values.is_set(request.flag) {
                    self.write_word(request.flag, 0).await?;
                }
                return Err(Error::ModeRefused { part, wanted, mode });
            }
        }
    }
}

impl Commanded<'_> {
    /// Takes the service to a mode, and expects it to stay there. If someone else has changed the mode since
    /// we last set it, that is reported first, and only an urgent command goes on.
    pub async fn take_mode(&self, wanted: Mode, now: &Values, urgent: bool) -> Result<(), Error> {
        let Some(mode) = now.mode() else { return Ok(()) };
        {
            let mut memory = lock(&self.control.memory);
            if memory.mode.take_if(|held| *held != mode).is_some() {
                self.block.watch.report(Event::ModeLost { service: self.position, mode });
                if !urgent {
                    return Err(Error::ModeLost { part: self.block.part.clone(), mode });
                }
            }
            if memory.mode.is_some() && memory.asked == Some(wanted) {
                return Ok(());
            }
            memory.mode = None;
        }
        let reached = self.block.take_mode(wanted, now).await?;
        let mut memory = lock(&self.control.memory);
        (memory.mode, memory.asked) = (reached, Some(wanted));
        memory.mode_changes += 1;
        Ok(())
    }
}

impl Watch {
    pub(crate) async fn release(&self, service: usize) -> Result<(), Error> {
        let service = self.commanded(service)?;
        let work = async {
            lock(&service.control.memory).preparations += 1;
            service.take_mode(Mode::Internal, &service.block.read(&MODES).await?, false).await
        };
        service.in_turn(&service.claim(Rank::Ordinary), work).await
    }
}
