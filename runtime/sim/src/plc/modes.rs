//! Operation and source modes, as Booleans or packed in the early drafts' word.

use polgate_link::Mode;
use polgate_mtp::Attr::{self, *};
use polgate_mtp::op_mode::*;

use super::memory::{Block, Memory};
use crate::Quirks;

const REQUESTS: [(Attr, u32, Mode); 5] = [
    (StateOffOp, STATE_OFF_OP, Mode::Offline),
    (StateOpOp, STATE_MAN_OP, Mode::Operator),
    (StateAutOp, STATE_AUT_OP, Mode::Automatic),
    (SrcIntOp, SRC_INT_OP, Mode::Internal),
    (SrcExtOp, SRC_EXT_OP, Mode::External),
];

/// Where a request leads. Automatic begins Internal, and a source can be chosen only there.
fn grant(mode: Mode, request: Mode, quirks: &Quirks) -> Mode {
    match request {
        _ if quirks.locks_modes => mode,
        Mode::Automatic if mode.is_automatic() => mode,
        Mode::Automatic => Mode::Internal,
        Mode::Internal | Mode::External if !mode.is_automatic() => mode,
        other => other,
    }
}

fn word(mode: Mode, quirks: &Quirks) -> u32 {
    let locks = if quirks.locks_modes { STATE_LI_OP | SRC_LI_OP } else { 0 };
    locks
        | match mode {
            Mode::Offline => 0,
            Mode::Operator => STATE_MAN_ACT,
            Mode::Internal => STATE_AUT_ACT | SRC_INT_ACT,
            Mode::External | Mode::Automatic => STATE_AUT_ACT,
        }
}

/// What an OpMode word shows after a write to it. Only the requests count in what was written.
pub(super) fn word_after(before: u32, written: u32, quirks: &Quirks) -> u32 {
    let requests = REQUESTS.iter().filter(|request| written & request.1 != 0);
    word(requests.fold(Mode::from_word(before), |mode, request| grant(mode, request.2, quirks)), quirks)
}

/// A block with its mode, which its nodes may not show in full.
#[derive(Debug, Clone)]
pub(crate) struct Moded {
    pub block: Block,
    mode: Mode,
}

impl Moded {
    pub fn new(block: Block) -> Self {
        Self { block, mode: Mode::Offline }
    }

    /// A block that shows no mode always listens.
    pub fn mode(&self, memory: &Memory) -> Mode {
        match (self.block.has(StateAutAct), self.block.has(OpMode)) {
            (true, _) => self.mode,
            (false, true) => Mode::from_word(memory.word(&self.block, OpMode)),
            (false, false) => Mode::External,
        }
    }

    /// Acts on the request flags, and gives the mode.
    pub fn scan(&mut self, memory: &mut Memory, quirks: &Quirks) -> Mode {
        let mut mode = self.mode(memory);
        for (flag, _, request) in REQUESTS {
            if memory.take(&self.block, flag) {
                mode = grant(mode, request, quirks);
            }
        }
        self.put(memory, mode, quirks);
        self.mode(memory)
    }

    pub fn put(&mut self, memory: &mut Memory, mode: Mode, quirks: &Quirks) {
        self.mode = mode;
        memory.set_word(&self.block, OpMode, word(mode, quirks));
        let shown = [
            (StateOffAct, mode == Mode::Offline),
            (StateOpAct, mode == Mode::Operator),
            (StateAutAct, mode.is_automatic()),
            (SrcIntAct, mode == Mode::Internal && !quirks.hides_source),
            (SrcExtAct, (mode == Mode::External || !self.block.has(StateAutAct)) && !quirks.hides_source),
            (StateChannel, quirks.locks_modes),
            (SrcChannel, quirks.locks_modes),
        ];
        shown.into_iter().for_each(|(role, on)| memory.set_word(&self.block, role, on));
    }
}
