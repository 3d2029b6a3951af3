//! An operator's requests to a batch, and answers to a module. What could have no effect is refused, not recorded.

use polgate_engine::{Event, Input, Request, Status};
use polgate_journal::BatchId;
use polgate_model::ServiceId;

use super::Refusal;
use super::hall::Hall;
use super::seat::{Guest, notify};

impl Hall {
    pub fn guest(&mut self, batch: BatchId) -> Result<&mut Guest, Refusal> {
        self.batches.get_mut(&batch).ok_or_else(|| Refusal::NotNow(format!("batch {batch} is not at work")))
    }

    pub fn control(&mut self, user: String, batch: BatchId, request: Request) -> Result<(), Refusal> {
        let now = self.clock.now();
        let running = &mut self.guest(batch)?.seat.running;
        let obstacle = match (&request, running.engine.status().0) {
            (Request::Pause | Request::Hold, Status::Ending) => Some("is ending"),
            (Request::Pause, Status::Holding | Status::Held) => Some("is held already"),
            (Request::Resume, status) if status != Status::Held => Some("is not held"),
            (Request::Confirm(asked), _) if running.engine.open_questions().all(|open| open != asked) => {
                Some("does not ask that now")
            }
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            return Err(Refusal::NotNow(format!("batch {batch} {obstacle}")));
        }
        if !matches!(request, Request::Pause | Request::Hold | Request::Stop | Request::Abort) {
            running.journal.flush().map_err(Refusal::journal)?;
        }
        running.handle(now, Input::Operator(user, request));
        Ok(())
    }

    pub fn settle(&mut self, user: String, batch: BatchId, name: &str, taken: bool) -> Result<(), Refusal> {
        let running = &self.guest(batch)?.seat.running;
        let doubts = running.engine.doubts();
        let doubt = doubts.iter().find(|target| running.plant.service_name(target.service) == name);
        let service =
            doubt.ok_or_else(|| Refusal::NotNow(format!("no command to {name} is in doubt")))?.service;
        self.control(user, batch, Request::Settle { service, taken })
    }

    pub fn answer(
        &mut self,
        user: String,
        service: ServiceId,
        (question, answer): (i64, i64),
    ) -> Result<(), Refusal> {
        let (plant, now, listener) = (self.plant(), self.clock.now(), self.listener.clone());
        let name = plant.service_name(service);
        let asked = self.seen[plant[service].module.index()].question(plant[service].position);
        let asked = asked.filter(|asked| asked.id == question);
        let answers = &asked.ok_or_else(|| Refusal::NotNow(format!("{name} does not ask that now")))?.answers;
        let text = answers.get(&answer).cloned().or_else(|| answers.is_empty().then(|| answer.to_string()));
        let text = text.ok_or_else(|| Refusal::NotNow(format!("{answer} is no answer to that question")))?;
        let (_, seat, service) = self.keeper(service)?;
        seat.running.journal.flush().map_err(Refusal::journal)?;
        let action = format!("answers {name} with {text}");
        seat.running.handle(now, Input::Note(Event::Operator { user, action }));
        seat.running.answer(now, &seat.field, &notify(&listener), service, (question, answer));
        Ok(())
    }
}
