//! The nodes of one service, and the cycle in which a PLC acts on them.

use std::time::Duration;

use polgate_link::Mode;
use polgate_model::{Command, ParameterRef, ProcedureId, ServiceId, ServiceState, State, Target};
use polgate_mtp::Attr::*;

use super::memory::{Memory, Reader};
use super::modes::Moded;
use super::setting::Setting;
use crate::{Core, Quirks};

pub(crate) struct Panel {
    service: ServiceId,
    pub control: Moded,
    /// Each procedure's id, if it can be started.
    ids: Vec<Option<u32>>,
    requested: Option<ProcedureId>,
    /// Each with all its places, since procedures may share one.
    pub settings: Vec<(Vec<ParameterRef>, Setting)>,
    /// Each question that was answered, with its answer.
    pub answers: Vec<(i64, i64)>,
}

impl Panel {
    pub fn new(
        memory: &mut Memory,
        core: &Core,
        service: ServiceId,
        description: &polgate_mtp::Service,
    ) -> Self {
        let reader = Reader::Service(service);
        let procedures = ProcedureId::all(description.procedures.len()).zip(&description.procedures);
        let lists = procedures.map(|(at, procedure)| (Some(at), &procedure.parameters));
        let mut settings: Vec<(Vec<ParameterRef>, Setting)> = Vec::new();
        let mut assemblies = Vec::new();
        for (procedure, parameters) in lists.chain([(None, &description.configuration)]) {
            for (index, parameter) in parameters.iter().enumerate() {
                let at = ParameterRef { procedure, index };
                if let Some(shared) = assemblies.iter().position(|&known| known == &parameter.assembly) {
                    settings[shared].0.push(at);
                    continue;
                }
                let known = core.plant()[service].parameters(procedure).get(index);
                assemblies.push(&parameter.assembly);
                settings.push((vec![at], Setting::new(memory, &parameter.assembly, known, reader)));
            }
        }
        let control = Moded::new(memory.block(&description.control, reader));
        let ids = description.procedures.iter().map(polgate_mtp::Procedure::declared_id).collect();
        Self { service, control, ids, requested: None, settings, answers: Vec::new() }
    }

    /// One cycle: modes, then the procedure, the parameters, the answer and last the command.
    pub fn scan(&mut self, memory: &mut Memory, quirks: &Quirks, core: &mut Core, now: Duration) {
        let mode = self.control.scan(memory, quirks);
        let block = &self.control.block;
        let source = match mode {
            Mode::External => Some((ProcedureExt, CommandExt)),
            Mode::Operator => Some((ProcedureOp, CommandOp)),
            _ => None,
        };
        if let Some((procedure, _)) = source {
            let id = memory.word(block, procedure);
            self.requested = self.ids.iter().position(|&listed| listed == Some(id)).map(ProcedureId::at);
            memory.set_word(block, ProcedureReq, self.requested.map_or(0, |_| id));
        }

        let [procedural, configuration] = [ProcParamApplyExt, ConfigParamApplyExt]
            .map(|flag| block.has(flag).then(|| memory.take(block, flag)));
        // Before there was Apply, a running service took its values in only at a Restart.
        let applies_while_active = procedural.is_some() && core.state(self.service).state().is_active();
        for (places, setting) in &mut self.settings {
            let is_configuration = places[0].procedure.is_none();
            let apply = if is_configuration { configuration } else { procedural };
            if let Some(value) = setting.scan(memory, quirks, apply, is_configuration || applies_while_active)
            {
                places.iter().for_each(|&at| core.keep_parameter(self.service, at, value.clone()));
            }
        }

        let (question, answer) =
            (memory.word(block, InteractQuestionID), memory.word(block, InteractAnswerID));
        if question != 0 && answer != 0 {
            self.answers.push((question.into(), answer.into()));
            memory.set_word(block, InteractQuestionID, 0_u32);
            memory.set_word(block, InteractAnswerID, 0_u32);
        }

        let command = source.and_then(|(_, word)| Command::from_code(memory.word(block, word)));
        if let Some(command) = command.filter(|_| !quirks.ignores_commands && !quirks.enables_nothing) {
            core.command(now, self.target(command));
        }
        if !quirks.keeps_word {
            [CommandExt, CommandOp].into_iter().for_each(|word| memory.set_word(block, word, 0_u32));
        }
    }

    fn target(&self, command: Command) -> Target {
        Target {
            service: self.service,
            procedure: self.requested.filter(|_| command == Command::Start),
            command,
        }
    }

    pub fn show(&self, memory: &mut Memory, state: ServiceState) {
        let id = state.procedure().and_then(|procedure| *self.ids.get(procedure.index())?);
        memory.set_word(&self.control.block, ProcedureCur, id.unwrap_or(0));
        memory.set_word(&self.control.block, StateCur, state.state().code());
        if state.state() == State::Starting {
            let used = self
                .settings
                .iter()
                .filter(|(places, _)| places.iter().any(|at| at.procedure == state.procedure()));
            used.for_each(|(_, setting)| setting.put_in_force(memory));
        }
    }

    pub fn show_enables(&self, memory: &mut Memory, quirks: &Quirks, core: &Core) {
        let enabled = Command::ALL
            .into_iter()
            .filter(|&command| !quirks.enables_nothing && core.accepts(self.target(command)));
        memory.set_word(&self.control.block, CommandEn, enabled.map(Command::code).sum::<u32>());
    }
}
