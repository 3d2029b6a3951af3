//! What a service shows beside its state: its mode, its position and its question.
//!
//! Their notifications only prompt a read. One that arrived late would look like a mode taken away.

use polgate_model::{ServiceState, Value};
use polgate_mtp::Attr::{self, *};
use polgate_mtp::Service;

use super::Watch;
use crate::handshake::{Block, Values};
use crate::{Error, Event, Mode, Question, lock};

/// The roles whose changes prompt a read.
pub(super) const PANEL: [Attr; 6] =
    [InteractQuestionID, PosTextID, OpMode, StateAutAct, SrcExtAct, SrcIntAct];

const READ: [Attr; 8] =
    [InteractQuestionID, InteractAddInfo, PosTextID, OpMode, StateAutAct, StateOpAct, SrcExtAct, SrcIntAct];

impl Watch {
    /// Reads every watched service's panel. The `first` time in a session, all that is there is reported.
    pub(super) async fn poll_panels(&self, first: bool) -> Result<(), Error> {
        let context = &self.context;
        let mut blocks = Vec::new();
        let mut turns = Vec::new();
        for (&service, control) in &context.controls {
            blocks.push(Block::of_service(self, context.service(service)?));
            turns.push(lock(&control.memory).mode_changes);
        }
        let asked: Vec<_> = blocks.iter().map(|block| (block, &READ[..])).collect();
        let read = Block::read_all(&self.session, &asked).await?;
        for (((&service, control), values), turn) in context.controls.iter().zip(read).zip(turns) {
            let description = context.service(service)?;
            let mut memory = lock(&control.memory);
            let text = position(description, &values);
            if text != memory.position || (first && text.is_some()) {
                memory.position.clone_from(&text);
                self.report(Event::Position { service, text });
            }
            let question = question(description, &values);
            if question != memory.question || (first && question.is_some()) {
                memory.question.clone_from(&question);
                self.report(Event::Question { service, question });
            }
            if let Some(mode) = values.mode()
                && turn == memory.mode_changes
                && let Some(held) = memory.mode.take_if(|held| *held != mode)
            {
                // A PLC that restarts with the service at rest takes nothing away: the next command sets the mode.
                let at_rest =
                    self.item(service).is_some_and(|item| self.seen(item) == Ok(ServiceState::IDLE));
                if !(first && at_rest && held == Mode::External && mode != Mode::Operator) {
                    self.report(Event::ModeLost { service, mode });
                }
            }
        }
        Ok(())
    }
}

fn position(service: &Service, values: &Values) -> Option<String> {
    let id = values.word(PosTextID)?;
    service.positions.get(&id.into()).cloned().or_else(|| (id != 0).then(|| id.to_string()))
}

fn question(service: &Service, values: &Values) -> Option<Question> {
    let id = values.word(InteractQuestionID).filter(|&id| id != 0)?.into();
    let listed = service.questions.get(&id);
    let mut text = listed.map_or_else(|| format!("question {id}"), |listed| listed.text.clone());
    if let Some(Value::Text(more)) = values.get(InteractAddInfo)
        && !more.is_empty()
    {
        text = format!("{text} ({more})");
    }
    Some(Question { id, text, answers: listed.map(|listed| listed.answers.clone()).unwrap_or_default() })
}
