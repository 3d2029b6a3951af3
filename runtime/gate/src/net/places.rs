//! The places of a service's unit, and their names: Idle, then fifteen states for each procedure.

use polgate_model::{Command, Plant, ProcedureId, ServiceId, ServiceState, State, StateTest, Target};
use polgate_petri::{Formula, UnitId, Value, Values};

const BUSY_STATES: Value = State::ALL.len() as Value - 1;

/// Services come first among the units.
pub(crate) fn unit_of(service: ServiceId) -> UnitId {
    UnitId(service.index())
}

pub(crate) fn value_of(state: ServiceState) -> Value {
    state.procedure().map_or(0, |procedure| procedure.0 * BUSY_STATES + state.state() as Value)
}

pub(crate) fn state_at(value: Value) -> ServiceState {
    value.checked_sub(1).map_or(ServiceState::IDLE, |busy| {
        ServiceState::new(State::ALL[(busy % BUSY_STATES + 1) as usize], ProcedureId(busy / BUSY_STATES))
    })
}

/// Every state of a service, in the order of its places.
pub(crate) fn states(plant: &Plant, service: ServiceId) -> impl Iterator<Item = ServiceState> + use<> {
    (0..count(plant, service)).map(state_at)
}

pub(crate) fn count(plant: &Plant, service: ServiceId) -> Value {
    1 + plant[service].procedures.len() as Value * BUSY_STATES
}

/// The service is in one of the states that `wanted` picks.
pub(crate) fn among(plant: &Plant, service: ServiceId, wanted: impl Fn(ServiceState) -> bool) -> Formula {
    let values: Values = states(plant, service).filter(|&state| wanted(state)).map(value_of).collect();
    Formula::is(unit_of(service), values)
}

/// The service meets the test.
pub(crate) fn meets(plant: &Plant, test: StateTest) -> Formula {
    among(plant, test.service, |state| test.matches(state))
}

/// Whether the standard's table has the target's command for a state of its service.
pub(crate) fn has_command(plant: &Plant, target: Target, state: ServiceState) -> bool {
    let service = &plant[target.service];
    let applies = match state.procedure() {
        None => target.command == Command::Start,
        Some(current) => {
            target.procedure.is_none_or(|named| named == current)
                && target.command.applies_in(state.state(), service[current].self_completing)
        }
    };
    applies && !service.lacks.contains(&target.command)
}

/// The procedures under which the target's command can be carried out.
pub(crate) fn procedures(plant: &Plant, target: Target) -> impl Iterator<Item = ProcedureId> + use<> {
    let service = &plant[target.service];
    let only = target.procedure.or((target.command == Command::Start).then_some(service.default_procedure));
    service.procedure_ids().filter(move |&each| only.is_none_or(|only| only == each))
}

/// `Module_Service_Procedure`, less a procedure that is absent, or alone and named like its service.
pub(crate) fn prefix(plant: &Plant, id: ServiceId, procedure: Option<ProcedureId>) -> String {
    let service = &plant[id];
    let mut name = format!("{}_{}", plant[service.module].name, service.name);
    if let Some(procedure) = procedure.map(|procedure| &service[procedure].name)
        && (service.procedures.len() > 1 || *procedure != service.name)
    {
        name = format!("{name}_{procedure}");
    }
    name
}

/// `…_Command`, or `…_Command_FROM_State` for a command that several states have.
pub(crate) fn command_name(prefix: &str, command: Command, from: State) -> String {
    if command.is_protective() || command == Command::Reset {
        format!("{prefix}_{command}_FROM_{from}")
    } else {
        format!("{prefix}_{command}")
    }
}
