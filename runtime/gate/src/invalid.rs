//! What is wrong with a recipe whichever way it goes: values, procedures and commands that the plant does not take.

use polgate_model::{
    Action, ActionKind, Batch, Command, Inadmissible, Origin, Parameter, Party, Quantity, StepId, Target,
};

use crate::{Finding, FindingKind};

/// A value that a step gives to a parameter or an input.
pub(crate) struct Written<'a> {
    pub(crate) name: String,
    pub(crate) parameter: &'a Parameter,
    pub(crate) quantity: &'a Quantity,
    pub(crate) origin: &'a Origin,
}

/// The values that an action writes.
pub(crate) fn written<'a>(Batch { plant, .. }: Batch<'a>, action: &'a Action) -> Vec<Written<'a>> {
    match &action.kind {
        ActionKind::Write(input, quantity) => {
            let (name, parameter) = (plant.input_name(*input), &plant[*input].parameter);
            vec![Written { name, parameter, quantity, origin: &action.origin }]
        }
        ActionKind::Command(Target { service, .. }, assignments) | ActionKind::Set(service, assignments) => {
            let values = assignments.iter().map(|assignment| {
                let parameter = plant[*service].parameter(assignment.parameter);
                let owner = plant.procedure_name(*service, assignment.parameter.procedure);
                let name = format!("{} of {owner}", parameter.name);
                Written { name, parameter, quantity: &assignment.quantity, origin: &assignment.origin }
            });
            values.collect()
        }
    }
}

/// Every `invalid` finding.
pub(crate) fn findings(batch: Batch<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (step, action) in batch.chart.actions() {
        let values = written(batch, action).into_iter().filter_map(|value| unfit_value(&value));
        let found = values.chain(unfit_command(batch, action)).chain(routed_input(batch, action));
        findings.extend(found.map(|finding| traced(batch, step, action, finding)));
    }
    findings
}

fn traced(batch: Batch<'_>, step: StepId, action: &Action, finding: Finding) -> Finding {
    let line = format!("step {} is to {}", batch.chart[step].name, batch.plant.action_text(action));
    Finding { trace: vec![line], ..finding }
}

fn unfit_value(value: &Written<'_>) -> Option<Finding> {
    let cause = value.parameter.admit(value.quantity).err()?;
    let message = format!("{} cannot be {}: {cause}", value.name, value.quantity);
    let mut finding = Finding::new(FindingKind::Invalid, message);
    if let Inadmissible::Beyond { side, bound, claim, .. } = &cause {
        let unit = value.parameter.scale.unit().map(|unit| format!(" {unit}")).unwrap_or_default();
        finding.label(value.origin, format!("{side} the limit of {bound}{unit}"));
        finding.cite(claim, "sets the limit");
    } else {
        finding.label(value.origin, cause.to_string());
    }
    Some(finding)
}

fn unfit_command(Batch { plant, .. }: Batch<'_>, action: &Action) -> Option<Finding> {
    let target = plant.with_selected_procedure(action.target()?);
    let service = &plant[target.service];
    let cause = if !service.takes(target.command, Party::Module) {
        format!("the service has no {} command", target.command)
    } else if !service.takes(target.command, Party::Runtime) {
        format!("only the module itself can give {}", target.command)
    } else {
        service[target.procedure.filter(|_| target.command == Command::Start)?].unusable.clone()?
    };
    let message = format!("{} cannot be given: {cause}", plant.target_name(target));
    let mut finding = Finding::new(FindingKind::Invalid, message);
    finding.label(&action.origin, cause);
    Some(finding)
}

fn routed_input(Batch { plant, .. }: Batch<'_>, action: &Action) -> Option<Finding> {
    let ActionKind::Write(input, _) = action.kind else { return None };
    let route = plant.routes.iter().find(|route| route.to == input)?;
    let (name, source) = (plant.input_name(input), plant.signal_name(route.from));
    let mut finding =
        Finding::new(FindingKind::Invalid, format!("{name} cannot be set: it is fed from {source}"));
    finding.label(&action.origin, "the route would overwrite this");
    finding.cite(&route.claim, &format!("feeds it from {source}"));
    finding.hint = Some("take out this action, or the route".to_owned());
    Some(finding)
}
