//! Names, conditions and rules written back the way a user writes them.

use std::borrow::Cow;
use std::fmt::Write;
use std::time::Duration;

use crate::unit::{tidy, tidy_sum};
use crate::{
    Action, ActionKind, Atom, Chart, Comparison, Condition, Dependency, InputId, ModuleId, PlantParts,
    ProcedureId, Relation, Rule, ServiceId, ServiceState, SignalId, StateTest, StepId, Target, TransitionId,
    ValueKind,
};

/// One part of a dotted name, in double quotes if it needs them.
pub fn quoted(name: &str) -> Cow<'_, str> {
    let plain = !name.is_empty()
        && !name.starts_with('-')
        // In a condition these would be read as a number, or as a difference.
        && !(name.starts_with(|c: char| c.is_ascii_digit()) && (name.contains('-') || name.parse::<f64>().is_ok()))
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    if plain { Cow::Borrowed(name) } else { Cow::Owned(format!("\"{}\"", name.replace('"', "\"\""))) }
}

/// A duration such as `1h30m` or `0.5s`.
pub fn duration_text(duration: Duration) -> String {
    let (hours, minutes) = (duration.as_secs() / 3600, duration.as_secs() / 60 % 60);
    let seconds = (duration.as_millis() % 60_000) as f64 / 1000.0;
    let parts = [(hours as f64, 'h'), (minutes as f64, 'm'), (seconds, 's')];
    let text: String =
        parts.iter().filter(|part| part.0 > 0.0).map(|(n, unit)| format!("{n}{unit}")).collect();
    if text.is_empty() { "0s".to_owned() } else { text }
}

impl PlantParts {
    fn member_name(&self, module: ModuleId, name: &str) -> String {
        format!("{}.{}", quoted(&self[module].name), quoted(name))
    }

    /// `M.S`
    pub fn service_name(&self, service: ServiceId) -> String {
        self.member_name(self[service].module, &self[service].name)
    }

    /// `M.S.P`, or `M.S` where no procedure is named or the service has only one.
    pub fn procedure_name(&self, service: ServiceId, procedure: Option<ProcedureId>) -> String {
        match procedure.filter(|_| self[service].procedures.len() > 1) {
            Some(procedure) => {
                format!("{}.{}", self.service_name(service), quoted(&self[service][procedure].name))
            }
            None => self.service_name(service),
        }
    }

    /// `M.Signal`
    pub fn signal_name(&self, signal: SignalId) -> String {
        self.member_name(self[signal].module, &self[signal].name)
    }

    /// `M.Input`
    pub fn input_name(&self, input: InputId) -> String {
        self.member_name(self[input].module, &self[input].parameter.name)
    }

    /// `M.S.Command` or `M.S.P.Command`
    pub fn target_name(&self, target: Target) -> String {
        format!("{}.{}", self.procedure_name(target.service, target.procedure), target.command)
    }

    /// `M.S is State` or `M.S.P is State`
    pub fn state_text(&self, service: ServiceId, state: ServiceState) -> String {
        format!("{} is {}", self.procedure_name(service, state.procedure()), state.state())
    }

    /// `enable M.S.Start when M.T is Completed`
    pub fn dependency_text(&self, dependency: &Dependency) -> String {
        let source = match &dependency.rule {
            Rule::Sync(with) => format!("with {}", self.target_name(*with)),
            Rule::Enable(when) | Rule::Disable(when) | Rule::Force(when) | Rule::Invoke(when) => {
                format!("when {}", self.condition_text(when))
            }
        };
        format!("{} {} {source}", dependency.rule.keyword(), self.target_name(dependency.target))
    }

    /// `start M.S.P` or `set M.Input to 3`
    pub fn action_text(&self, action: &Action) -> String {
        match &action.kind {
            ActionKind::Command(target, _) => {
                let verb = target.command.name().to_lowercase();
                format!("{verb} {}", self.procedure_name(target.service, target.procedure))
            }
            ActionKind::Set(service, _) => format!("set {}", self.service_name(*service)),
            ActionKind::Write(input, quantity) => format!("set {} to {quantity}", self.input_name(*input)),
        }
    }

    /// The condition as a recipe would state it.
    pub fn condition_text(&self, condition: &Condition) -> String {
        let nested = |part: &Condition| match part {
            Condition::All(_) | Condition::Any(_) => format!("({})", self.condition_text(part)),
            _ => self.condition_text(part),
        };
        match condition {
            Condition::Constant(value) => value.to_string(),
            Condition::Atom(atom) => self.atom_text(atom),
            Condition::Not(inner) => format!("not {}", nested(inner)),
            Condition::All(parts) => parts.iter().map(nested).collect::<Vec<_>>().join(" and "),
            Condition::Any(parts) => parts.iter().map(nested).collect::<Vec<_>>().join(" or "),
        }
    }

    /// The atom as a recipe would state it.
    pub fn atom_text(&self, atom: &Atom) -> String {
        let test_text = |test: &StateTest, verb: &str| {
            format!("{} {verb} {}", self.procedure_name(test.service, test.procedure), test.state)
        };
        match atom {
            Atom::Is(test) => test_text(test, "is"),
            Atom::Reached(test) => test_text(test, "reached"),
            Atom::Signal(comparison) => self.comparison_text(comparison),
            Atom::After(wait) => format!("after {}", duration_text(*wait)),
            Atom::Confirmed(question) => format!("confirmed \"{}\"", question.replace('"', "\"\"")),
        }
    }

    fn comparison_text(&self, comparison: &Comparison) -> String {
        if let [(signal, _)] = *comparison.terms()
            && self[signal].kind == ValueKind::Binary
            && (comparison.relation(), comparison.bound()) == (Relation::Unequal, 0.0)
        {
            return self.signal_name(signal);
        }
        let mut text = String::new();
        // A condition is read in the unit of its first signal, and the terms are each in their own.
        let unit_of = |signal: SignalId| self[signal].scale.unit();
        let common = comparison.terms().iter().find_map(|term| unit_of(term.0));
        let mut bound = comparison.bound();
        // Beside a difference of two temperatures, one in another unit is a difference too.
        let sum_in = |unit| {
            comparison.terms().iter().filter(|term| unit_of(term.0) == unit).map(|term| term.1).sum::<f64>()
        };
        let has_difference = comparison.terms().iter().any(|term| sum_in(unit_of(term.0)) == 0.0);
        for &(signal, mut factor) in comparison.terms() {
            if let Some((own, common)) = unit_of(signal).zip(common).filter(|(own, common)| own != common)
                && let Some((ratio, zero)) = own.ratio(common).zip(own.convert(0.0, common))
            {
                factor = tidy(factor / ratio);
                bound = if has_difference { bound } else { tidy_sum(bound, tidy(factor * zero)) };
            }
            text += match (text.is_empty(), factor < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            if factor.abs() != 1.0 {
                write!(text, "{} * ", factor.abs()).expect("a string takes any text");
            }
            text += &self.signal_name(signal);
        }
        format!("{text} {} {bound}", comparison.relation().symbol())
    }
}

impl Chart {
    /// `a -> [b, c]`. A long list of steps is cut short.
    pub fn transition_name(&self, transition: TransitionId) -> String {
        let list = |steps: &[StepId], ends: bool| {
            let names = steps.iter().map(|&step| self[step].name.as_str()).chain(ends.then_some("end"));
            match names.collect::<Vec<_>>().as_slice() {
                [one] => (*one).to_owned(),
                [a, b, c, rest @ ..] if rest.len() > 3 => format!("[{a}, {b}, {c} and {} more]", rest.len()),
                names => format!("[{}]", names.join(", ")),
            }
        };
        let transition = &self[transition];
        format!("{} -> {}", list(&transition.from, false), list(&transition.to, transition.ends))
    }
}
