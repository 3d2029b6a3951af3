//! A module as `inspect --json` gives it. Scripts rely on these keys, so they are spelled out here.

use polgate_model::Unit;
use polgate_mtp::{
    Alarm, DataAssembly, Defect, Dependency, Module, Parameter, Picture, Procedure, Service, Signal,
};
use serde_json::{Value, json};

pub fn module(module: &Module) -> Value {
    json!({
        "name": module.name,
        "version": module.version,
        "vendor": module.vendor,
        "tool": module.tool,
        "edition": module.edition,
        "endpoint": module.endpoint,
        "services": list(&module.services, service),
        "signals": list(&module.signals, signal),
        "inputs": list(&module.inputs, signal),
        "outputs": names(&module.outputs),
        "dependencies": list(&module.dependencies, dependency),
        "pictures": list(&module.pictures, picture),
        "alarms": list(&module.alarms, |each| alarm(each, module)),
        "warnings": module.warnings,
    })
}

fn picture(picture: &Picture) -> Value {
    json!({ "name": picture.name, "symbols": picture.objects.len(), "lines": picture.lines.len() })
}

fn alarm(alarm: &Alarm, module: &Module) -> Value {
    let flag = &module.assemblies[alarm.assembly].attributes[alarm.attribute];
    json!({
        "name": alarm.name,
        "message": alarm.message,
        "priority": alarm.priority,
        "node": flag.binding.node().map(|node| node.id.to_string()),
        "active_when": alarm.active_when,
    })
}

fn service(service: &Service) -> Value {
    json!({
        "name": service.name,
        "procedures": list(&service.procedures, procedure),
        "configuration": list(&service.configuration, parameter),
        "lacks": service.lacks,
        "positions": service.positions,
        "questions": service.questions,
        "unusable": cause(&service.unusable),
        "nodes": nodes(&service.control),
    })
}

fn procedure(procedure: &Procedure) -> Value {
    json!({
        "name": procedure.name,
        "id": procedure.declared_id(),
        "self_completing": procedure.self_completing,
        "default": procedure.default,
        "parameters": list(&procedure.parameters, parameter),
        "reports": list(&procedure.reports, signal),
        "inputs": names(&procedure.inputs),
        "outputs": names(&procedure.outputs),
        "equipment": list(&procedure.equipment, |used| json!({ "name": used.name, "states": used.states })),
        "unusable": cause(&procedure.unusable),
    })
}

fn parameter(parameter: &Parameter) -> Value {
    let mut value = quantity(&parameter.name, [parameter.min(), parameter.max()], parameter.unit());
    value["kind"] = json!(parameter.kind);
    value["texts"] = json!(parameter.enumeration);
    value["unusable"] = cause(&parameter.unusable);
    value["nodes"] = nodes(&parameter.assembly);
    value
}

fn signal(signal: &Signal) -> Value {
    let mut value = quantity(&signal.name, [signal.min(), signal.max()], signal.unit());
    value["kind"] = json!(signal.kind);
    value["texts"] = json!(signal.enumeration);
    value["node"] = json!(signal.value().map(|node| node.id.to_string()));
    value["quality_node"] = json!(signal.quality().map(|node| node.id.to_string()));
    value
}

fn quantity(name: &str, [min, max]: [Option<f64>; 2], code: Option<u32>) -> Value {
    let unit = code.and_then(Unit::from_code).map(|unit| unit.to_string());
    json!({ "name": name, "min": min, "max": max, "unit": unit, "unit_code": code })
}

fn dependency(dependency: &Dependency) -> Value {
    let relation = dependency.meaning.as_ref().ok();
    json!({
        "name": dependency.name,
        "kind": relation.map(|relation| relation.kind),
        "source": relation.map(|relation| relation.source.to_string()),
        "target": relation.map(|relation| relation.target.to_string()),
        "not_understood": dependency.meaning.as_ref().err().map(ToString::to_string),
        "line": dependency.line,
        "entry": dependency.entry,
    })
}

fn nodes(assembly: &DataAssembly) -> Value {
    assembly.nodes().map(|(name, node)| (name, node.id.to_string())).collect()
}

fn names(signals: &[Signal]) -> Value {
    list(signals, |signal| json!(signal.name))
}

fn cause(defect: &Option<Defect>) -> Value {
    json!(defect.as_ref().map(ToString::to_string))
}

fn list<T>(items: &[T], each: impl Fn(&T) -> Value) -> Value {
    items.iter().map(each).collect()
}
