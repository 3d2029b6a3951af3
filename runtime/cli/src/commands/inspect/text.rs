//! A module as an outline for the terminal.

use polgate_model::Unit;
use polgate_mtp::{Attr, Binding, Defect, Kind, Module, Parameter, Procedure, Service, Signal, Texts};
use polgate_text::printable;

/// The lines of the outline, ready to print.
pub fn module(module: &Module) -> Vec<String> {
    let mut outline = Outline::default();
    outline.line(0, format!("{} {}", module.name, module.version.as_deref().unwrap_or_default()));
    let edition = Some(module.edition.to_string());
    let facts = [
        ("edition", &edition),
        ("vendor", &module.vendor),
        ("tool", &module.tool),
        ("endpoint", &module.endpoint),
    ];
    for (label, value) in facts {
        value.iter().for_each(|value| outline.line(1, format!("{label:<9} {value}")));
    }
    if module.edition.only_module_holds() {
        outline.line(1, "in this edition only the module can Hold".into());
    }
    outline.heading("services", module.services.len());
    module.services.iter().for_each(|service| outline.service(service));
    outline.heading("signals", module.signals.len());
    for signal in &module.signals {
        let is_output = module.outputs.iter().any(|output| output.name == signal.name);
        outline.line(1, format!("{}{}", describe_signal(signal), if is_output { ", an output" } else { "" }));
    }
    outline.heading("inputs", module.inputs.len());
    module.inputs.iter().for_each(|input| outline.line(1, describe_signal(input)));
    outline.heading("dependencies", module.dependencies.len());
    for dependency in &module.dependencies {
        outline.line(
            1,
            match &dependency.meaning {
                Ok(relation) => relation.to_string(),
                Err(cause) => format!("{} is not understood: {cause}", dependency.name),
            },
        );
    }
    outline.heading("pictures", module.pictures.len());
    module.pictures.iter().for_each(|picture| outline.line(1, picture.name.clone()));
    outline.heading("alarms", module.alarms.len());
    for alarm in &module.alarms {
        let priority = format!("{:?}", alarm.priority).to_lowercase();
        outline.line(1, format!("{}: {priority} priority", alarm.message));
    }
    outline.0
}

#[derive(Default)]
struct Outline(Vec<String>);

impl Outline {
    fn line(&mut self, depth: usize, text: String) {
        self.0.push(format!("{}{}", "  ".repeat(depth), printable(text.trim_end())));
    }

    fn heading(&mut self, title: &str, count: usize) {
        self.0.push(if count == 0 { format!("\n{title}: none") } else { format!("\n{title} ({count})") });
    }

    fn service(&mut self, service: &Service) {
        self.line(1, format!("{}{}", service.name, unusable(service.unusable.as_ref())));
        service.procedures.iter().for_each(|procedure| self.procedure(procedure, service));
        service
            .configuration
            .iter()
            .for_each(|own| self.line(2, format!("configuration {}", describe_parameter(own))));
        if !service.lacks.is_empty() {
            self.line(2, format!("has no {}", joined(service.lacks.iter().map(|part| format!("{part:?}")))));
        }
        if !service.positions.is_empty() {
            self.line(2, format!("positions{}", texts(&service.positions)));
        }
        for (id, question) in &service.questions {
            self.line(2, format!("question {id}: {}{}", question.text, texts(&question.answers)));
        }
    }

    fn procedure(&mut self, procedure: &Procedure, service: &Service) {
        let id = procedure.declared_id().map_or("no id".into(), |id| format!("id {id}"));
        let ending = if procedure.self_completing { "self-completing" } else { "continuous" };
        let default = if procedure.default && service.procedures.len() > 1 { ", the default" } else { "" };
        let defect =
            unusable(procedure.unusable.as_ref().filter(|&own| Some(own) != service.unusable.as_ref()));
        self.line(2, format!("procedure {}: {id}, {ending}{default}{defect}", procedure.name));
        procedure
            .parameters
            .iter()
            .for_each(|own| self.line(3, format!("parameter {}", describe_parameter(own))));
        procedure
            .reports
            .iter()
            .for_each(|report| self.line(3, format!("report {}", describe_signal(report))));
        if !procedure.equipment.is_empty() {
            let used = procedure.equipment.iter().map(|used| match &used.states[..] {
                [] => used.name.clone(),
                states => format!("{} (in {})", used.name, joined(states.iter().map(ToString::to_string))),
            });
            self.line(3, format!("uses {}", joined(used)));
        }
    }
}

fn describe_parameter(parameter: &Parameter) -> String {
    let is_live = [Attr::VMin, Attr::VMax, Attr::VUnit].map(|role| parameter.assembly.node(role).is_some());
    let quantity = quantity(parameter.kind, [parameter.min(), parameter.max()], parameter.unit(), is_live);
    format!(
        "{}: {quantity}{}{}",
        parameter.name,
        texts(&parameter.enumeration),
        unusable(parameter.unusable.as_ref())
    )
}

fn describe_signal(signal: &Signal) -> String {
    let live_unit = signal.companion(Attr::VUnit).and_then(Binding::node).is_some();
    let quantity =
        quantity(signal.kind, [signal.min(), signal.max()], signal.unit(), [false, false, live_unit]);
    format!("{}: {quantity}{}", signal.name, texts(&signal.enumeration))
}

/// `analog, 0 to 10 l`, and what only the running module can tell.
fn quantity(kind: Kind, limits: [Option<f64>; 2], code: Option<u32>, is_live: [bool; 3]) -> String {
    let unit = code.map(|code| Unit::from_code(code).map_or(format!("unit {code}"), |unit| unit.to_string()));
    let range = match limits {
        [Some(min), Some(max)] => Some(format!("{min} to {max}")),
        [Some(min), None] => Some(format!("at least {min}")),
        [None, Some(max)] => Some(format!("at most {max}")),
        [None, None] => None,
    };
    let measure =
        Some(range.into_iter().chain(unit).collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty());
    let live = match is_live {
        [false, false, false] => None,
        [false, false, true] => Some("live unit"),
        [_, _, false] => Some("live limits"),
        [_, _, true] => Some("live limits and unit"),
    };
    joined([format!("{kind:?}").to_lowercase()].into_iter().chain(measure).chain(live.map(str::to_owned)))
}

fn texts(texts: &Texts) -> String {
    let all = joined(texts.iter().map(|(id, text)| format!("{id} {text}")));
    if all.is_empty() { all } else { format!(" ({all})") }
}

fn unusable(defect: Option<&Defect>) -> String {
    defect.map(|defect| format!("; cannot be used: {defect}")).unwrap_or_default()
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}
