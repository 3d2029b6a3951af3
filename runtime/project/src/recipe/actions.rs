//! A step's actions.

use polgate_model::{Action, ActionKind, Assignment, Command, ParameterRef, ProcedureId, ServiceId, Target};

use super::Arguments;
use crate::Code;
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::{Fields, Node};

const KEYS: &[&str] = &[
    "start", "restart", "pause", "resume", "complete", "hold", "unhold", "stop", "abort", "reset", "set",
    "with", "to", "if",
];
pub(super) const VERBS: &[&str] = KEYS.split_at(KEYS.len() - 3).0;
/// The keys that go with a verb.
pub(super) const COMPANIONS: &[&str] = KEYS.split_at(VERBS.len()).1;

/// An action, and whether it is for an active service only.
pub(super) fn read(
    node: &Node,
    scope: Scope<'_>,
    arguments: &Arguments,
    report: &mut Report,
) -> Option<(Action, bool)> {
    let fields = Fields::of(node, "an action", KEYS, report)?;
    let (verb, object) = fields.one_of(VERBS, report)?;
    let if_active = is_if_active(verb, &fields, report);
    Some((of((verb, object), &fields, scope, arguments, report)?, if_active))
}

/// Whether it says `if: active`. Only Stop and Abort can, since nothing else makes them wait.
pub(super) fn is_if_active(verb: &str, fields: &Fields<'_>, report: &mut Report) -> bool {
    if !Command::from_name(verb).is_some_and(Command::is_urgent) {
        fields.forbid("if", verb, report);
        return false;
    }
    fields.get("if").is_some_and(|node| node.keyword(&[("active", ())], report).is_some())
}

/// The action of a verb and its object, whose `with` or `to` is among the fields.
pub(super) fn of(
    (verb, object): (&str, &Node),
    fields: &Fields<'_>,
    scope: Scope<'_>,
    arguments: &Arguments,
    report: &mut Report,
) -> Option<Action> {
    let parts = object.text("a name such as Module.Service", report)?.parts(report)?;
    let reader = Assignments { scope, arguments };
    let kind = match Command::from_name(verb) {
        Some(command) => {
            fields.forbid("to", verb, report);
            if !matches!(command, Command::Start | Command::Restart) {
                fields.forbid("with", verb, report);
            }
            let (service, procedure) = scope.service(&parts, report)?;
            let selected =
                procedure.or((command == Command::Start).then(|| scope.plant[service].default_procedure));
            let assignments = reader.read(fields.entries("with", report), service, selected, report)?;
            ActionKind::Command(Target { service, procedure, command }, assignments)
        }
        None => match fields.one_of(&["with", "to"], report)? {
            ("with", _) => {
                let (service, procedure) = scope.service(&parts, report)?;
                ActionKind::Set(
                    service,
                    reader.read(fields.entries("with", report), service, procedure, report)?,
                )
            }
            (_, value) => {
                let input = scope.input(&parts, report)?;
                ActionKind::Write(input, arguments.quantity(value, &scope.plant[input].parameter, report)?)
            }
        },
    };
    Some(Action { kind, origin: fields.origin.clone() })
}

struct Assignments<'a> {
    scope: Scope<'a>,
    arguments: &'a Arguments,
}

impl Assignments<'_> {
    /// Each name is looked for among the configuration parameters, and in the procedure or else in all.
    fn read(
        &self,
        with: &[(Text, Node)],
        service: ServiceId,
        procedure: Option<ProcedureId>,
        report: &mut Report,
    ) -> Option<Vec<Assignment>> {
        let described = &self.scope.plant[service];
        let procedures =
            described.procedure_ids().filter(|&each| procedure.is_none_or(|named| named == each));
        let lists: Vec<_> = procedures
            .map(Some)
            .chain([None])
            .map(|list| (list, self.scope.parameters(service, list)))
            .collect();
        let mut seen = Vec::new();
        let assignments = every(with.iter().map(|(name, value)| {
            let at = |&(procedure, names): &(_, &crate::names::Lookup)| {
                Some(ParameterRef { procedure, index: names.get(&name.value)? })
            };
            let found: Vec<_> = lists.iter().filter_map(at).collect();
            if found.is_empty() {
                let message = format!(
                    "{} has no parameter `{}`",
                    self.scope.plant.procedure_name(service, procedure),
                    name.value
                );
                return report.unknown(
                    &name.origin,
                    message,
                    &name.value,
                    lists.iter().flat_map(|list| list.1.shorts()),
                );
            }
            every(found.into_iter().map(|parameter| {
                if seen.contains(&parameter) {
                    return report.fail(
                        Code::Repeated,
                        &name.origin,
                        "this parameter is given twice, under two names",
                    );
                }
                seen.push(parameter);
                let quantity = self.arguments.quantity(value, described.parameter(parameter), report)?;
                Some(Assignment { parameter, quantity, origin: value.origin.clone() })
            }))
        }))?;
        Some(assignments.concat())
    }
}
