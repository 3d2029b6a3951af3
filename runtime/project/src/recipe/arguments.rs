//! A recipe's `parameters`, with the values that this batch gives them.

use std::collections::HashMap;
use std::time::Duration;

use polgate_model::{Origin, Parameter, Quantity, Unit, Value, ValueKind};

use crate::condition::Amount;
use crate::diagnostic::Report;
use crate::literal::{boolean, duration_of, leading_number};
use crate::names::Part;
use crate::source::Text;
use crate::yaml::{Fields, Node};
use crate::{Code, parse_duration};

const KINDS: &[(&str, ValueKind)] = &[
    ("analog", ValueKind::Analog),
    ("integer", ValueKind::Integer),
    ("binary", ValueKind::Binary),
    ("string", ValueKind::Text),
];

/// A value as it is written. What it means depends on the kind of parameter that gets it.
#[derive(Debug, Clone)]
pub(super) struct Argument {
    text: Text,
    /// The unit of a number that is written without one.
    unit: Option<Unit>,
    /// The unit of the parameter that has it as its value.
    declared: Option<Unit>,
}

impl Argument {
    fn new(text: Text, unit: Option<Unit>) -> Self {
        Self { text, unit, declared: None }
    }

    /// A value from outside the file, such as that of `--set`.
    pub fn given(value: &str, origin: &Origin) -> Self {
        Self::new(Text::attributed(value, origin), None)
    }

    fn measure(&self, report: &mut Report) -> Option<(f64, Option<Unit>)> {
        self.text.measure(report).map(|(number, unit)| (number, unit.or(self.unit)))
    }

    fn for_parameter(&self, parameter: &Parameter, report: &mut Report) -> Option<Quantity> {
        let written = &self.text.value;
        let is_listed = parameter.texts.iter().any(|(_, text)| text == written);
        let is_word = !parameter.texts.is_empty() && leading_number(written).is_none();
        let value = match (parameter.kind, boolean(written)) {
            (kind, _) if kind == ValueKind::Text || is_listed => Value::Text(written.clone()),
            (ValueKind::Binary, Some(on)) => Value::Bool(on),
            _ if is_word => Value::Text(written.clone()),
            _ => {
                return self
                    .measure(report)
                    .map(|(number, unit)| Quantity { value: Value::Number(number), unit });
            }
        };
        Some(Quantity { value, unit: None })
    }

    /// The value for the record, where no parameter says what kind it is.
    fn shown(&self) -> Quantity {
        let written = &self.text.value;
        match self.measure(&mut Report::default()) {
            Some((number, unit))
                if unit.is_some() || number.to_string() == written.trim_end_matches(".0") =>
            {
                Quantity { value: Value::Number(number), unit }
            }
            _ => Quantity {
                value: written.parse().map_or_else(|_| Value::Text(written.clone()), Value::Bool),
                unit: None,
            },
        }
    }
}

/// Each parameter with its value, or with `None` if that has a mistake which is reported already.
#[derive(Debug, Default)]
pub(crate) struct Arguments {
    declared: Vec<(String, Option<Argument>)>,
    positions: HashMap<String, usize>,
}

impl Arguments {
    /// `given` has the values that replace the defaults. `call` is the place that calls this component, if any.
    pub(super) fn read(
        declared: &[(Text, Node)],
        given: Vec<(Text, Argument)>,
        call: Option<&Origin>,
        report: &mut Report,
    ) -> Self {
        let names = || declared.iter().map(|(name, _)| name.value.as_str());
        let positions: HashMap<_, _> = names().map(str::to_owned).zip(0..).collect();
        let mut set = vec![None; declared.len()];
        for (Text { value: name, origin, .. }, argument) in given {
            match positions.get(&name) {
                Some(&at) if set[at].is_none() => set[at] = Some(argument),
                Some(_) => {
                    report.error(Code::Repeated, &origin, format!("the parameter `{name}` is set twice"));
                }
                None => {
                    let owner = if call.is_some() { "component" } else { "recipe" };
                    report.unknown::<()>(
                        &origin,
                        format!("the {owner} has no parameter `{name}` to set"),
                        &name,
                        names(),
                    );
                }
            }
        }
        let argument = |((name, node), set): (&(Text, Node), _)| {
            (name.value.clone(), declaration(name, node, set, call, report))
        };
        Self { declared: declared.iter().zip(set).map(argument).collect(), positions }
    }

    pub(super) fn values(&self) -> Vec<(String, Quantity)> {
        self.declared
            .iter()
            .filter_map(|(name, argument)| Some((name.clone(), argument.as_ref()?.shown())))
            .collect()
    }

    fn get(&self, Part { name, origin }: &Part, report: &mut Report) -> Option<&Argument> {
        match self.positions.get(name) {
            Some(&at) => self.declared[at].1.as_ref(),
            None => report.unknown(
                origin,
                format!("the recipe has no parameter `{name}`"),
                name,
                self.declared.iter().map(|known| &*known.0),
            ),
        }
    }

    pub fn amount(&self, name: &Part, report: &mut Report) -> Option<Amount> {
        let argument = self.get(name, report)?;
        let (number, unit) = argument.measure(report)?;
        Some(Amount::parameter(number, unit, argument.declared))
    }

    pub fn duration(&self, name: &Part, report: &mut Report) -> Option<Duration> {
        let argument = self.get(name, report)?;
        // Where a duration is wanted, `5m` is minutes and not metres.
        if let Ok(duration) = parse_duration(&argument.text.value) {
            return Some(duration);
        }
        let (number, unit) = argument.measure(report)?;
        unit.and_then(|unit| unit.convert(number, Unit::SECOND)).and_then(duration_of).or_else(|| {
            let help = "give it a unit of time and a value from 0 to ten years";
            report.fail_with(Code::Value, &name.origin, format!("${} is not a duration", name.name), help)
        })
    }

    pub fn boolean(&self, name: &Part, report: &mut Report) -> Option<bool> {
        let written = &self.get(name, report)?.text.value;
        boolean(written).or_else(|| {
            report.fail(
                Code::Value,
                &name.origin,
                format!("${} is `{written}`, not true or false", name.name),
            )
        })
    }

    /// `2`, `2 l`, `{value: 2, unit: l}`, a text, or `$name`. `$$` is a `$`.
    pub(super) fn argument(&self, node: &Node, report: &mut Report) -> Option<Argument> {
        let (value, unit) = if node.is_map() {
            let fields = Fields::of(node, "a value", &["value", "unit"], report)?;
            (fields.require("value", report)?, fields.text("unit", report).and_then(|unit| unit.unit(report)))
        } else {
            (node, None)
        };
        let text = value.text("a value", report)?;
        Some(match text.value.strip_prefix('$') {
            Some(escaped) if escaped.starts_with('$') => {
                Argument::new(Text::attributed(escaped, &text.origin), unit)
            }
            Some(name) => {
                let named = self.get(&Part { name: name.to_owned(), origin: text.origin.clone() }, report)?;
                Argument::new(named.text.clone(), named.unit.or(unit))
            }
            None => Argument::new(text.clone(), unit),
        })
    }

    /// A value for a module's parameter.
    pub(super) fn quantity(
        &self,
        node: &Node,
        parameter: &Parameter,
        report: &mut Report,
    ) -> Option<Quantity> {
        self.argument(node, report)?.for_parameter(parameter, report)
    }

    /// A text, or `$name`.
    pub(super) fn text(&self, node: &Node, report: &mut Report) -> Option<String> {
        Some(self.argument(node, report)?.text.value)
    }

    /// How often something is done: a whole number, or `$name`.
    pub(super) fn count(&self, node: &Node, report: &mut Report) -> Option<usize> {
        let written = self.text(node, report)?;
        written.trim().parse().ok().or_else(|| {
            report.fail(Code::Value, &node.origin, format!("expected a count such as 3, found `{written}`"))
        })
    }

    /// A duration, or `$name`.
    pub(super) fn time(&self, node: &Node, report: &mut Report) -> Option<Duration> {
        match node.text("a duration", report)?.value.strip_prefix('$') {
            Some(name) => self.duration(&Part { name: name.to_owned(), origin: node.origin.clone() }, report),
            None => node.duration(report),
        }
    }

    /// A duration above zero, or `$name`.
    pub(super) fn timeout(&self, node: &Node, report: &mut Report) -> Option<Duration> {
        let timeout = self.time(node, report)?;
        if timeout.is_zero() {
            return report.fail(Code::Value, &node.origin, "a timeout cannot be zero");
        }
        Some(timeout)
    }
}

fn declaration(
    name: &Text,
    node: &Node,
    set: Option<Argument>,
    call: Option<&Origin>,
    report: &mut Report,
) -> Option<Argument> {
    if !node.is_map() && !node.items().is_empty() {
        let default = node.text("a default value", report)?;
        let value = set.unwrap_or_else(|| Argument::new(default.clone(), None));
        return measured_like(default, value, name, report);
    }
    let fields =
        Fields::of(node, "a parameter", &["default", "kind", "unit", "min", "max", "description"], report)?;
    let default = fields.text("default", report);
    let unit = match fields.text("unit", report) {
        Some(unit) => Some(unit.unit(report)?),
        None => None,
    };
    let Some(value) = set.or_else(|| Some(Argument::new(default?.clone(), None))) else {
        let help = match call {
            Some(_) => format!("add `with: {{{}: VALUE}}`", name.value),
            None => format!("give it a `default`, or pass --set {}=VALUE", name.value),
        };
        let message = format!("the parameter `{}` has no value", name.value);
        return report.fail_with(Code::MissingKey, call.unwrap_or(&name.origin), message, help);
    };
    let argument = match (unit, default) {
        (None, Some(default)) => measured_like(default, value, name, report)?,
        _ => Argument { unit: value.unit.or(unit), declared: unit, ..value },
    };
    match misfit(&argument, &fields, report)? {
        Some(misfit) => refuse(&argument, name, &misfit, report),
        None => Some(argument),
    }
}

/// A value that is set without a unit is meant in the unit of the default.
fn measured_like(default: &Text, value: Argument, name: &Text, report: &mut Report) -> Option<Argument> {
    let declared = default.measure(&mut Report::default()).and_then(|(_, unit)| unit);
    // A duration such as `1h30m` or `2 hrs` is measured in seconds, which nobody who sets `2` means.
    let symbol = leading_number(default.value.trim()).and_then(|(_, rest)| Unit::from_symbol(rest.trim()));
    if declared != symbol && matches!(value.measure(&mut Report::default()), Some((_, None))) {
        return refuse(
            &value,
            name,
            &format!("needs a unit, since the default is {}", default.value),
            report,
        );
    }
    Some(Argument { unit: value.unit.or(declared), declared, ..value })
}

fn refuse(
    Argument { text, .. }: &Argument,
    name: &Text,
    cause: &str,
    report: &mut Report,
) -> Option<Argument> {
    let place = if text.origin.line > 0 { &text.origin } else { &name.origin };
    report.fail(Code::Value, place, format!("{} = {} {cause}", name.value, text.value))
}

/// What a value does against the kind, the unit and the limits that are declared for it.
fn misfit(argument: &Argument, fields: &Fields<'_>, report: &mut Report) -> Option<Option<String>> {
    let unit = argument.declared;
    let kind = match fields.get("kind") {
        Some(kind) => kind.keyword(KINDS, report)?,
        None if ["unit", "min", "max"].iter().any(|key| fields.get(key).is_some()) => ValueKind::Analog,
        None => ValueKind::Text,
    };
    if matches!(kind, ValueKind::Text | ValueKind::Binary) {
        let fits = kind == ValueKind::Text || boolean(&argument.text.value).is_some();
        return Some((!fits).then(|| "is not true or false".to_owned()));
    }
    let (number, from) = match parse_duration(&argument.text.value) {
        Ok(time) if unit.and_then(|unit| unit.ratio(Unit::SECOND)).is_some() => {
            (time.as_secs_f64(), Some(Unit::SECOND))
        }
        _ => argument.measure(report)?,
    };
    let Some(number) = from.zip(unit).map_or(Some(number), |(from, to)| from.convert(number, to)) else {
        return Some(unit.map(|unit| format!("does not convert to {unit}")));
    };
    if kind == ValueKind::Integer && number.fract() != 0.0 {
        return Some(Some("is not a whole number".to_owned()));
    }
    for (key, side) in [("min", "below"), ("max", "above")] {
        let Some(limit) = fields.get(key) else { continue };
        if unit.is_none() && from.is_some() && limit.text("a number", report)?.measure(report)?.1.is_none() {
            return Some(Some(format!("has a unit, and its {key} has none ({})", limit.origin)));
        }
        let bound = limit.number_in(unit.or(from), report)?;
        if if key == "min" { number < bound } else { number > bound } {
            return Some(Some(format!("is {side} the {key} of {bound} ({})", limit.origin)));
        }
    }
    Some(None)
}
