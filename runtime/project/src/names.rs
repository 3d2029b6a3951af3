//! From the dotted names that users write to the parts of a plant.

use std::collections::{BTreeMap, HashMap};

use polgate_model::{
    Command, InputId, ModuleId, Origin, PlantParts, ProcedureId, ServiceId, SignalId, State, Target,
};

use crate::Code;
use crate::diagnostic::Report;
use crate::source::Text;

const MAX_PARTS: usize = 16;

/// One part of a dotted name, without its quotes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Part {
    pub name: String,
    pub origin: Origin,
}

/// The text between double quotes at the start of `text`, and the rest. A doubled quote stands for one.
pub(crate) fn leading_quoted(text: &str) -> Option<(String, &str)> {
    let mut rest = text.strip_prefix('"')?;
    let mut inside = String::new();
    loop {
        let (piece, after) = rest.split_once('"')?;
        inside += piece;
        let Some(more) = after.strip_prefix('"') else { return Some((inside, after)) };
        inside.push('"');
        rest = more;
    }
}

impl Text {
    /// The parts of a value that is one dotted name.
    pub fn parts(&self, report: &mut Report) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        let mut rest = self.value.trim_start();
        loop {
            let (name, after) = leading_quoted(rest).unwrap_or_else(|| {
                let (name, after) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
                (name.trim().to_owned(), after)
            });
            let origin = self.place(self.value.len() - rest.len()..self.value.len() - after.len());
            parts.push(Part { name, origin });
            match after.strip_prefix('.') {
                Some(_) if parts.len() == MAX_PARTS => {
                    return report.fail(
                        Code::Limit,
                        &self.origin,
                        format!("a name may have {MAX_PARTS} parts at most"),
                    );
                }
                Some(next) => rest = next,
                None if after.trim().is_empty() => return Some(parts),
                None => {
                    return report.fail(Code::Syntax, &self.origin, "expected a dot after the closing quote");
                }
            }
        }
    }

    pub fn as_part(&self) -> Part {
        Part { name: self.value.clone(), origin: self.origin.clone() }
    }
}

impl Part {
    pub fn state(&self, report: &mut Report) -> Option<State> {
        State::from_name(&self.name).or_else(|| {
            report.unknown(
                &self.origin,
                format!("there is no state `{}`", self.name),
                &self.name,
                State::ALL.map(State::name),
            )
        })
    }

    fn command(&self, report: &mut Report) -> Option<Command> {
        Command::from_name(&self.name).or_else(|| {
            let message = format!("there is no command `{}`", self.name);
            report.unknown(&self.origin, message, &self.name, Command::ALL.map(Command::name))
        })
    }
}

/// Names as an MTP has them. `PLC_PRG.Mix` also answers to `Mix`, where no other name ends so.
#[derive(Debug, Default)]
pub(crate) struct Lookup {
    names: Vec<String>,
    /// Each name and each ending after a dot, with the positions that it fits.
    positions: HashMap<String, Vec<usize>>,
}

impl Lookup {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let names: Vec<_> = names.into_iter().map(str::to_owned).collect();
        let mut positions = HashMap::<_, Vec<_>>::new();
        for (position, name) in names.iter().enumerate() {
            for (dot, _) in name.match_indices('.') {
                positions.entry(name[dot + 1..].to_owned()).or_default().push(position);
            }
        }
        // A whole name goes before any ending, and the first of a repeated name before the others.
        positions
            .extend(names.iter().enumerate().rev().map(|(position, name)| (name.clone(), vec![position])));
        Self { names, positions }
    }

    /// The shortest way to write the name at a position.
    pub fn short(&self, position: usize) -> &str {
        let name = &self.names[position];
        let ending =
            name.rsplit('.').next().filter(|ending| !ending.is_empty() && self.get(ending) == Some(position));
        ending.unwrap_or(name)
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        match self.positions.get(name)?.as_slice() {
            &[position] => Some(position),
            _ => None,
        }
    }

    pub fn shorts(&self) -> impl Iterator<Item = &str> {
        (0..self.names.len()).map(|position| self.short(position))
    }

    /// `absent` begins the message, such as "BP11 has no service".
    pub fn find(&self, part: &Part, absent: impl FnOnce() -> String, report: &mut Report) -> Option<usize> {
        let Part { name, origin } = part;
        self.get(name).or_else(|| match self.positions.get(name) {
            Some(several) => {
                let names: Vec<_> =
                    several.iter().map(|&position| format!("\"{}\"", self.names[position])).collect();
                report.fail_with(
                    Code::UnknownName,
                    origin,
                    format!("`{name}` fits several names"),
                    format!("write {}", names.join(" or ")),
                )
            }
            None => report.unknown(origin, format!("{} `{name}`", absent()), name, self.shorts()),
        })
    }
}

/// The names of one module's members of one kind, whose ids are consecutive.
#[derive(Debug, Default)]
pub(crate) struct Members {
    pub first: usize,
    pub lookup: Lookup,
}

/// The names inside one module.
#[derive(Debug, Default)]
pub(crate) struct ModuleNames {
    pub services: Members,
    pub signals: Members,
    pub inputs: Members,
    /// Whether the plant file declares it without an MTP. Its signals then need no type.
    pub inline: bool,
    /// Its description could not be read, so nothing is known of its names.
    pub broken: bool,
}

/// Every name in a plant.
#[derive(Debug, Default)]
pub(crate) struct Names {
    pub module_ids: HashMap<String, ModuleId>,
    pub modules: Vec<ModuleNames>,
    /// By service.
    pub procedures: Vec<Lookup>,
    /// By service: its configuration parameters, then those of each procedure.
    pub parameters: Vec<Vec<Lookup>>,
}

/// Resolves names against one plant.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub plant: &'a PlantParts,
    pub names: &'a Names,
    /// Inside a component: the module that plays each role. No other module can be named there.
    pub roles: Option<&'a BTreeMap<String, ModuleId>>,
}

impl<'a> Scope<'a> {
    pub fn module(self, part: &Part, report: &mut Report) -> Option<ModuleId> {
        if let Some(roles) = self.roles {
            return roles.get(&part.name).copied().or_else(|| {
                let message = format!("the component has no role `{}`", part.name);
                report.unknown(&part.origin, message, &part.name, roles.keys().map(String::as_str))
            });
        }
        let id = self.names.module_ids.get(&part.name).copied().or_else(|| {
            let known = self.plant.modules.iter().map(|module| module.name.as_str());
            report.unknown(
                &part.origin,
                format!("the plant has no module `{}`", part.name),
                &part.name,
                known,
            )
        })?;
        (!self.names.modules[id.index()].broken).then_some(id)
    }

    fn member(
        self,
        [module, name]: [&Part; 2],
        kind: &str,
        of: fn(&ModuleNames) -> &Members,
        report: &mut Report,
    ) -> Option<usize> {
        let module = self.module(module, report)?;
        let members = of(&self.names.modules[module.index()]);
        let absent = || format!("{} has no {kind}", self.plant[module].name);
        Some(members.first + members.lookup.find(name, absent, report)?)
    }

    /// `M.Signal`
    pub fn signal(self, parts: &[Part], report: &mut Report) -> Option<SignalId> {
        let [module, name] = parts else { return misshapen(parts, "Module.Signal", report) };
        self.member([module, name], "signal", |names| &names.signals, report).map(SignalId::at)
    }

    /// `M.Input`
    pub fn input(self, parts: &[Part], report: &mut Report) -> Option<InputId> {
        let [module, name] = parts else { return misshapen(parts, "Module.Input", report) };
        self.member([module, name], "input", |names| &names.inputs, report).map(InputId::at)
    }

    /// `M.S` or `M.S.P`
    pub fn service(self, parts: &[Part], report: &mut Report) -> Option<(ServiceId, Option<ProcedureId>)> {
        let ([module, name] | [module, name, _]) = parts else {
            return misshapen(parts, "Module.Service or Module.Service.Procedure", report);
        };
        let service =
            ServiceId::at(self.member([module, name], "service", |names| &names.services, report)?);
        let Some(procedure) = parts.get(2) else { return Some((service, None)) };
        let absent = || format!("{} has no procedure", self.plant.service_name(service));
        Some((
            service,
            Some(ProcedureId::at(self.names.procedures[service.index()].find(procedure, absent, report)?)),
        ))
    }

    /// `M.S.Command` or `M.S.P.Command`
    pub fn target(self, text: &Text, report: &mut Report) -> Option<Target> {
        let parts = text.parts(report)?;
        let Some((command, service @ ([_, _] | [_, _, _]))) = parts.split_last() else {
            return misshapen(&parts, "Module.Service.Command or Module.Service.Procedure.Command", report);
        };
        let ((service, procedure), command) = self.service(service, report).zip(command.command(report))?;
        Some(Target { service, procedure, command })
    }

    /// The names of a procedure's parameters, or with `None` of the configuration parameters.
    pub fn parameters(self, service: ServiceId, procedure: Option<ProcedureId>) -> &'a Lookup {
        &self.names.parameters[service.index()][procedure.map_or(0, |procedure| procedure.index() + 1)]
    }
}

fn misshapen<T>(parts: &[Part], expected: &str, report: &mut Report) -> Option<T> {
    let (first, last) = (&parts.first()?.origin, &parts.last()?.origin);
    let whole = Origin { span: first.span.start..last.span.end, ..first.clone() };
    let written = parts.iter().map(|part| part.name.as_str()).collect::<Vec<_>>().join(".");
    let help = "a name with a space or a dot goes in double quotes";
    report.fail_with(Code::Syntax, &whole, format!("expected {expected}, found `{written}`"), help)
}
