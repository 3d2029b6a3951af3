//! A state and its procedure are two nodes, which servers sample and report apart. This puts them together.
//!
//! A service keeps one procedure from Start until it is Idle again, and that is what the pairing goes by.

use polgate_model::{ProcedureId, ServiceState, State, Value};
use polgate_mtp::{Attr, Service};

use crate::session::Sample;
use crate::{Profile, wire};

/// A state, or the words for what a service shows in its place.
pub(crate) type Seen = Result<ServiceState, String>;

#[derive(Clone, Copy)]
pub(super) struct Pairing<'a> {
    pub service: &'a Service,
    pub profile: Profile,
    /// The procedure that our own Start has just asked for.
    pub expected: Option<ProcedureId>,
}

impl Pairing<'_> {
    fn state(self, code: Option<&Value>) -> Result<State, String> {
        let code = code.ok_or("a state of bad quality")?;
        wire::word(code)
            .and_then(|code| self.profile.state(code))
            .ok_or_else(|| format!("the state code {code}"))
    }

    fn procedure(self, id: Option<&Value>) -> Option<ProcedureId> {
        let id = wire::word(id?)?;
        self.service
            .procedures
            .iter()
            .position(|procedure| procedure.declared_id() == Some(id))
            .map(ProcedureId::at)
    }

    /// The pair for a state, given the procedure's id beside it and the procedure of the run so far.
    pub fn pair(self, code: Option<&Value>, id: Option<&Value>, run: Option<ProcedureId>) -> Seen {
        let state = self.state(code)?;
        let procedures = &self.service.procedures;
        let default = ProcedureId::at(procedures.iter().position(|procedure| procedure.default).unwrap_or(0));
        let names_none = id.and_then(wire::word) == Some(0);
        // Some modules take Stop and Abort in Idle, and some forget the procedure as soon as it has ended.
        let may_have_none = !state.is_active() || matches!(state, State::Stopping | State::Aborting);
        let procedure = match self.procedure(id) {
            _ if state == State::Idle => default,
            named if state == State::Resetting => run.or(named).unwrap_or(default),
            Some(named) => named,
            None if self.service.control.node(Attr::ProcedureCur).is_none() => {
                run.or(self.expected).unwrap_or(default)
            }
            None if names_none && (may_have_none || run.is_some() || procedures.len() <= 1) => {
                run.unwrap_or(default)
            }
            None => {
                let id = id.map_or("of bad quality".into(), Value::to_string);
                return Err(format!("{state} with the procedure {id}, which its MTP does not list"));
            }
        };
        Ok(ServiceState::new(state, procedure))
    }

    /// Whether these states leave a run going that began among them, so that its procedure is still open.
    pub fn begins_run<'v>(self, mut running: bool, codes: impl Iterator<Item = Option<&'v Value>>) -> bool {
        let mut began = false;
        for state in codes.filter_map(|code| self.state(code).ok()) {
            began = state != State::Idle && (began || !running);
            running = state != State::Idle;
        }
        began && self.service.procedures.len() > 1 && self.service.control.node(Attr::ProcedureCur).is_some()
    }

    /// Whether an id can be that of a run which has just begun. A module may write it a cycle after the state.
    pub fn is_plausible(self, id: Option<&Value>) -> bool {
        self.procedure(id).is_some_and(|named| self.expected.is_none_or(|expected| expected == named))
    }

    /// The pairs for one message's samples of the two nodes. `earlier` is the id from before the message.
    pub fn pairs(
        self,
        states: &[Sample],
        ids: &[Sample],
        earlier: Option<&Value>,
        mut run: Option<ProcedureId>,
    ) -> Vec<(Option<i64>, Seen)> {
        let is_idle = |sample: &&Sample| self.state(sample.value.as_ref()) == Ok(State::Idle);
        let mut pairs = Vec::new();
        for (at, sample) in states.iter().enumerate() {
            let code = sample.value.as_ref();
            let seen = match (states[at..].iter().find(is_idle), run) {
                (None, _) => self.pair(code, ids.last().map_or(earlier, |last| last.value.as_ref()), run),
                (Some(_), Some(run)) => self.state(code).map(|state| ServiceState::new(state, run)),
                (Some(end), None) => {
                    let within =
                        ids.iter().filter(|id| id.time.zip(end.time).is_none_or(|(set, end)| set < end));
                    let named = within.map(|id| id.value.as_ref()).rfind(|&id| self.procedure(id).is_some());
                    self.pair(code, named.unwrap_or(earlier), None)
                }
            };
            run = seen.as_ref().map_or(run, |seen| seen.procedure());
            pairs.push((sample.time, seen));
        }
        pairs
    }
}

#[cfg(test)]
mod tests {
    use opcua::types::StatusCode;
    use polgate_model::State::*;
    use polgate_mtp::{Edition, Module, ProcedureSpec, ServiceSpec};

    use super::*;

    /// Pairs timed samples of a service with the procedures 1 and 2, and gives each state with that id.
    fn check(
        states: &[(i64, u32)],
        ids: &[(i64, u32)],
        earlier: u32,
        run: Option<u32>,
    ) -> Vec<Option<(State, u32)>> {
        let service = ServiceSpec::new("S")
            .procedure(ProcedureSpec::continuous("A"))
            .procedure(ProcedureSpec::continuous("B"));
        let module = Module::builder("M", Edition::Standard2022).service(service).build();
        let pairing = Pairing { service: &module.services[0], profile: Profile::Standard, expected: None };
        let samples = |timed: &[(i64, u32)]| -> Vec<_> {
            let sample = |&(time, word): &(i64, u32)| Sample {
                value: Some(Value::Number(word.into())),
                status: StatusCode::Good,
                time: Some(time),
            };
            timed.iter().map(sample).collect()
        };
        let earlier = Value::Number(earlier.into());
        let pairs =
            pairing.pairs(&samples(states), &samples(ids), Some(&earlier), run.map(|id| ProcedureId(id - 1)));
        pairs
            .into_iter()
            .map(|(_, seen)| seen.ok().map(|seen| (seen.state(), seen.procedure().map_or(0, |at| at.0 + 1))))
            .collect()
    }

    #[test]
    fn a_procedure_written_after_the_state_is_still_its_own() {
        assert_eq!(check(&[(1, Starting.code())], &[(2, 2)], 1, None), [Some((Starting, 2))]);
    }

    #[test]
    fn the_next_run_does_not_change_the_last() {
        let states = [(1, Completed.code()), (2, Resetting.code()), (3, Idle.code()), (4, Starting.code())];
        let pairs = [(Completed, 1), (Resetting, 1), (Idle, 0), (Starting, 2)];
        assert_eq!(check(&states, &[(3, 0), (4, 2)], 1, Some(1)), pairs.map(Some));
    }

    #[test]
    fn a_whole_run_in_one_message_has_its_procedure() {
        let states = [(1, Starting.code()), (2, Stopped.code()), (3, Idle.code())];
        assert_eq!(
            check(&states, &[(1, 2), (3, 0)], 0, None),
            [(Starting, 2), (Stopped, 2), (Idle, 0)].map(Some)
        );
    }

    #[test]
    fn nothing_is_guessed_about_a_service_at_work() {
        assert_eq!(check(&[(1, Execute.code())], &[], 0, None), [None]);
        assert_eq!(check(&[(1, Execute.code())], &[(1, 7)], 0, None), [None]);
        assert_eq!(check(&[(1, 3)], &[], 1, None), [None]);
        assert_eq!(check(&[(1, Stopped.code())], &[], 0, None), [Some((Stopped, 1))]);
    }
}
