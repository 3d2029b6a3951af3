//! A Polaris step's operations and conditions, in the plant's terms.

use std::collections::HashMap;

use polgate_model::{Atom, Command, Condition, Origin, Parameter, State, StateTest, ValueKind, quoted};
use polgate_project::{Code, Project, parse_duration};

use super::{Operation, Step, format, text};
use crate::draft::{Action, Setting};
use crate::notes::Notes;

/// Where a transition leads to finish the recipe.
const ENDS: [&str; 2] = ["finished", "completed"];

pub(super) struct Resolver<'a> {
    pub project: &'a Project,
    pub notes: &'a mut Notes,
    pub origin: Origin,
    /// What is being read. JSON is read without lines, so messages begin with this.
    pub place: String,
}

impl Resolver<'_> {
    pub fn step(&mut self, step: &format::Step, positions: &HashMap<&str, usize>) -> Step {
        self.place = format!("step {}", step.name);
        self.leave_out(&step.others);
        let operations =
            step.operations.iter().filter_map(|operation| self.operations(operation)).flatten().collect();
        let transitions =
            step.transitions.iter().filter_map(|format::Transition { next_step, condition, others }| {
                self.leave_out(others);
                let when =
                    condition.as_ref().map_or(Some(Condition::TRUE), |condition| self.condition(condition));
                let next = positions.get(&**next_step).copied();
                if next.is_none() && !ENDS.contains(&&**next_step) {
                    return self.fail(Code::UnknownName, format!("there is no step `{next_step}`"));
                }
                Some((next, when?))
            });
        Step {
            name: step.name.clone(),
            description: step.description.clone(),
            operations,
            transitions: transitions.collect(),
        }
    }

    pub fn leave_out(&mut self, others: &format::Others) {
        others.iter().for_each(|(key, value)| {
            self.warn(format!("`{key}` is not a key that the import knows, so {value} is left out"))
        });
    }

    fn warn(&mut self, message: String) {
        self.notes.warn(&self.origin, format!("{}: {message}", self.place));
    }

    fn fail<T>(&mut self, code: Code, message: String) -> Option<T> {
        self.notes.fail(code, &self.origin, format!("{}: {message}", self.place))
    }

    /// Has the recipe reader look names up, so that they mean what they will mean in the result.
    fn read(&mut self, condition: &str) -> Option<Condition> {
        let report = |mistakes: polgate_project::Diagnostics| {
            for mistake in mistakes.errors {
                self.notes
                    .error(mistake.code, &self.origin, format!("{}: {}", self.place, mistake.message))
                    .help = mistake.help;
            }
        };
        self.project.condition("condition", condition).map_err(report).ok()
    }

    /// `M.Name`, and `M.Name.Inner` with an inner name.
    fn name(&mut self, module: &Option<String>, name: &str, inner: &Option<String>) -> Option<String> {
        let module = match (module, &*self.project.plant.modules) {
            (Some(module), _) => module,
            (None, [only]) => &only.name,
            (None, _) => {
                return self.fail(
                    Code::MissingKey,
                    format!("`{name}` has no `module`, so the plant has to have exactly one"),
                );
            }
        };
        Some([module, name].into_iter().chain(inner.as_deref()).map(quoted).collect::<Vec<_>>().join("."))
    }

    /// One action, or two where a command that takes no parameters is given some.
    fn operations(&mut self, operation: &format::Operation) -> Option<Vec<Operation>> {
        self.leave_out(&operation.others);
        let plant = &self.project.plant;
        let name = self.name(&operation.module, &operation.service, &operation.strategy)?;
        let Condition::Atom(Atom::Is(StateTest { service, procedure: named, .. })) =
            self.read(&format!("{name} is {}", State::Execute))?
        else {
            unreachable!("a state test reads as one");
        };
        let procedure = named.unwrap_or(plant[service].default_procedure);
        let command = match &operation.command {
            Some(word) => Some(
                Command::from_name(word.trim())
                    .or_else(|| self.fail(Code::UnknownName, format!("there is no command `{word}`")))?,
            ),
            None => None,
        };
        let object = plant.procedure_name(service, Some(procedure));
        let known: Vec<_> =
            [Some(procedure), None].into_iter().flat_map(|list| plant[service].parameters(list)).collect();
        let with: Vec<_> = operation
            .parameter
            .iter()
            .filter_map(|parameter| self.setting(parameter, &known, &object))
            .collect();
        let made = |command, action| Operation { service, procedure, command, action };
        let mut operations = Vec::new();
        match command {
            Some(given @ (Command::Start | Command::Restart)) => {
                return Some(vec![made(command, Action { with, ..Action::command(given, object) })]);
            }
            None if named.is_some() => self.warn(format!("{object} is named without a command, which sets its parameters but does not change the procedure that runs")),
            None if with.is_empty() => self.warn(format!("an operation on {object} has neither command nor parameters, and is left out")),
            _ => {}
        }
        if !with.is_empty() {
            operations.push(made(None, Action { with, ..Action::new("set", object) }));
        }
        operations
            .extend(command.map(|given| made(command, Action::command(given, plant.service_name(service)))));
        Some(operations)
    }

    fn setting(&mut self, given: &format::Parameter, known: &[&Parameter], owner: &str) -> Option<Setting> {
        self.leave_out(&given.others);
        let short = given.name.rsplit('.').next().unwrap_or_default();
        let Some(parameter) = [&*given.name, short]
            .iter()
            .find_map(|name| known.iter().find(|parameter| parameter.name == *name))
        else {
            let message = format!("{}: {owner} has no parameter `{}`", self.place, given.name);
            self.notes
                .error(Code::UnknownName, &self.origin, message)
                .suggest(&given.name, known.iter().map(|parameter| &*parameter.name));
            return None;
        };
        let (name, written) = (parameter.name.clone(), text(&given.value));
        if given.value.is_null() || given.value.is_array() || given.value.is_object() {
            return self.fail(Code::Value, format!("{name} of {owner} is {written}, which is no value"));
        }
        let is_number =
            matches!(parameter.kind, ValueKind::Analog | ValueKind::Integer) && parameter.texts.is_empty();
        if !is_number || written.parse::<f64>().is_ok() {
            return Some(Setting { name, value: written, comment: String::new() });
        }
        match self.project.number(&written) {
            Some(number) => Some(Setting { name, value: number.to_string(), comment: written }),
            None if written.replace([',', '.'], "").trim().parse::<i64>().is_ok() && written.contains(',') => self.fail(
                Code::Value,
                format!("{name} of {owner} is `{written}`, which has a comma; write a decimal point, and nothing between thousands"),
            ),
            None => self.fail(
                Code::Import,
                format!("{name} of {owner} is `{written}`, which is no constant; a recipe's values are fixed before it runs, so that the gate can check them"),
            ),
        }
    }

    fn condition(&mut self, condition: &format::Condition) -> Option<Condition> {
        self.leave_out(&condition.others);
        let format::Condition { module, variable, operator, .. } = condition;
        match (&*condition.kind.to_lowercase(), condition) {
            (kind @ ("and" | "or"), format::Condition { conditions, .. }) if !conditions.is_empty() => {
                let parts: Vec<_> = conditions.iter().map(|part| self.condition(part)).collect();
                let parts = parts.into_iter().collect::<Option<Vec<_>>>()?;
                Some(if kind == "and" { Condition::all(parts) } else { Condition::any(parts) })
            }
            ("not", format::Condition { condition: Some(inner), .. }) => {
                let opposite = !self.condition(inner)?;
                let waits = opposite.atoms().any(|atom| matches!(atom, Atom::After(_) | Atom::Confirmed(_)));
                Some(if waits {
                    self.confirmed(&self.project.plant.condition_text(&opposite))
                } else {
                    opposite
                })
            }
            ("state", format::Condition { service: Some(service), state: Some(state), .. }) => {
                let service = self.name(module, service, &None)?;
                self.read(&format!("{service} is {}", quoted(state)))
            }
            ("time", format::Condition { duration: Some(seconds), .. }) => {
                let written = text(seconds);
                let unit = if written.trim().parse::<f64>().is_ok() { "s" } else { "" };
                match parse_duration(&format!("{written}{unit}")) {
                    Ok(wait) => Some(Atom::After(wait).into()),
                    Err(cause) => self.fail(Code::Value, cause.to_string()),
                }
            }
            ("variable", format::Condition { data_assembly: Some(assembly), value: Some(value), .. }) => {
                let (signal, value) = (self.name(module, assembly, &None)?, text(value));
                let operator = operator.as_deref().unwrap_or("==");
                match variable.as_deref() {
                    None | Some("V") => self.read(&format!("{signal} {operator} {value}")),
                    Some(other) => Some(self.confirmed(&format!("{signal}.{other} {operator} {value}"))),
                }
            }
            ("expression", format::Condition { expression: Some(expression), .. }) => {
                Some(self.confirmed(expression))
            }
            (kind, _) => self.fail(
                Code::Shape,
                format!("a condition of the type `{kind}` is unknown, or lacks one of its keys"),
            ),
        }
    }

    fn confirmed(&mut self, text: &str) -> Condition {
        self.warn(format!("the condition `{text}` has no counterpart, so an operator confirms it"));
        Atom::Confirmed(text.into()).into()
    }
}
