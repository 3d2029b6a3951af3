//! A scenario's `durations`, `signals` and `events`.

use std::time::Duration;

use polgate_model::{Condition, ModuleId, ParameterRef, ProcedureId, ServiceId, SignalId, State, ValueKind};
use polgate_sim_core::{Course, Incident, Stay};

use super::{Control, condition, is_word};
use crate::Code;
use crate::condition::Resolver;
use crate::diagnostic::{Report, every};
use crate::literal::boolean;
use crate::plant::{Timed, timed_entries};
use crate::source::Text;
use crate::yaml::{Fields, Node};

const STAY_KEYS: &[&str] = &["until", "parameter", "by", "per"];

pub(super) enum Event {
    Incident(Incident),
    Control(Control),
    /// A link is lost, for so long or for good.
    Outage(ModuleId, Option<Duration>),
}

/// `durations`: for each entry the time in Execute, or a time for each of some states.
pub(super) fn stays(
    entries: &[(Text, Node)],
    plant: Resolver<'_>,
    report: &mut Report,
) -> Vec<(ServiceId, ProcedureId, State, Stay)> {
    let mut stays = Vec::new();
    for Timed { service, states, .. } in timed_entries(entries, STAY_KEYS, plant.scope, report) {
        for (state, procedures, node) in states {
            let each =
                |procedure| Some((service, procedure, state, stay(node, service, procedure, plant, report)?));
            stays.extend(procedures.into_iter().map_while(each));
        }
    }
    stays
}

fn stay(
    node: &Node,
    service: ServiceId,
    procedure: ProcedureId,
    plant: Resolver<'_>,
    report: &mut Report,
) -> Option<Stay> {
    if !node.is_map() {
        return node.duration(report).map(Stay::For);
    }
    let fields = Fields::of(node, "a duration", STAY_KEYS, report)?;
    let (key, node) = fields.one_of(&["until", "parameter"], report)?;
    if key == "until" {
        ["by", "per"].into_iter().for_each(|other| fields.forbid(other, key, report));
        return condition(node, plant, report).map(Stay::Until);
    }
    let absent =
        || format!("{} has no parameter", plant.scope.plant.procedure_name(service, Some(procedure)));
    let name = node.text("a parameter", report)?.as_part();
    let index = plant.scope.parameters(service, Some(procedure)).find(&name, absent, report)?;
    let at = ParameterRef { procedure: Some(procedure), index };
    let rate = rate(&fields, plant.scope.plant[service].parameter(at).scale.unit(), report)?;
    if rate <= 0.0 {
        return report.fail(Code::Value, fields.origin, "`by` has to be more than zero here");
    }
    Some(Stay::PerUnit(at, rate.recip()))
}

/// `by` over `per`, for one second.
fn rate(fields: &Fields<'_>, unit: Option<polgate_model::Unit>, report: &mut Report) -> Option<f64> {
    let (by, per) = fields.require("by", report).zip(fields.require("per", report))?;
    let (amount, written) = by.text("a number", report)?.measure(report)?;
    // A difference converts without the offset between two temperature scales.
    let amount = match written.zip(unit).and_then(|(from, to)| from.ratio(to)) {
        Some(ratio) => amount * ratio,
        None => by.number_in(unit, report)?,
    };
    let rate = amount / per.duration(report)?.as_secs_f64();
    if rate.is_finite() { Some(rate) } else { report.fail(Code::Value, &per.origin, "`per` cannot be zero") }
}

/// One entry of `signals`: a value, or a first value with rates.
pub(super) fn course(name: &Text, node: &Node, plant: Resolver<'_>, report: &mut Report) -> Option<Course> {
    let signal = plant.scope.signal(&name.parts(report)?, report)?;
    if !node.is_map() {
        let initial = value(node, signal, plant, report)?;
        return Some(Course { signal, initial, bounds: (f64::MIN, f64::MAX), rates: Vec::new() });
    }
    let fields = Fields::of(node, "a signal", &["initial", "min", "max", "rates"], report)?;
    let unit = plant.scope.plant[signal].scale.unit();
    let initial = value(fields.require("initial", report)?, signal, plant, report)?;
    let mut bound = |key, open| fields.get(key).map_or(Some(open), |node| node.number_in(unit, report));
    let bounds = bound("min", f64::MIN).zip(bound("max", f64::MAX))?;
    if bounds.0 > bounds.1 {
        return report.fail(Code::Value, &node.origin, "`min` is more than `max`");
    }
    let rates = every(fields.items("rates").iter().map(|node| {
        let fields = Fields::of(node, "a rate", &["by", "per", "while"], report)?;
        let when = fields.get("while").map_or(Some(Condition::TRUE), |node| condition(node, plant, report));
        when.zip(rate(&fields, unit, report))
    }))?;
    Some(Course { signal, initial, bounds, rates })
}

/// A signal's value; the inner `None` is bad quality.
fn value(node: &Node, signal: SignalId, plant: Resolver<'_>, report: &mut Report) -> Option<Option<f64>> {
    let signal = &plant.scope.plant[signal];
    match (signal.kind, boolean(&node.text("a value", report)?.value)) {
        (ValueKind::Text, _) => {
            report.fail(Code::Rule, &node.origin, "a scenario cannot set a string signal")
        }
        _ if is_word(node, "bad") => Some(None),
        (_, Some(on)) => Some(Some(f64::from(u8::from(on)))),
        _ => node.number_in(signal.scale.unit(), report).map(Some),
    }
}

/// One entry of `events`.
pub(super) fn event(node: &Node, plant: Resolver<'_>, report: &mut Report) -> Option<(Duration, Event)> {
    const CONTROLS: &[(&str, Control)] = &[
        ("pause", Control::Pause),
        ("hold", Control::Hold),
        ("resume", Control::Resume),
        ("stop", Control::Stop),
        ("abort", Control::Abort),
    ];
    let fields = Fields::of(
        node,
        "an event",
        &["at", "set", "to", "command", "reboot", "disconnect", "for", "operator"],
        report,
    )?;
    let at = fields.require("at", report).and_then(|at| at.duration(report));
    let (key, node) = fields.one_of(&["set", "command", "reboot", "disconnect", "operator"], report)?;
    if key != "set" {
        fields.forbid("to", key, report);
    }
    if key != "disconnect" {
        fields.forbid("for", key, report);
    }
    let name = node.text("a name", report)?;
    let event = match key {
        "set" => {
            let signal = plant.scope.signal(&name.parts(report)?, report)?;
            Event::Incident(Incident::Signal(
                signal,
                value(fields.require("to", report)?, signal, plant, report)?,
            ))
        }
        "command" => Event::Incident(Incident::Command(plant.scope.target(name, report)?)),
        "reboot" => Event::Incident(Incident::Reboot(plant.scope.module(&name.as_part(), report)?)),
        "disconnect" => {
            let length = fields.get("for").map_or(Some(None), |length| length.duration(report).map(Some));
            Event::Outage(plant.scope.module(&name.as_part(), report)?, length?)
        }
        _ => Event::Control(node.keyword(CONTROLS, report)?),
    };
    Some((at?, event))
}
