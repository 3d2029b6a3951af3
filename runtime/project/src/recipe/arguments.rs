//! A recipe's `parameters`, with the values that this batch gives them.

use std::sync::Arc;

use polgate_model::{Origin, Parameter, Quantity, Unit, Value, ValueKind};

use crate::Code;
use crate::diagnostic::Report;
use crate::literal::{boolean, leading_number};
use crate::names::Part;
use crate::source::Text;
use crate::yaml::{Fields, Node};

/// A value as it is written. What it means depends on the kind of parameter that gets it.
#[derive(Debug, Clone)]
struct Argument {
    text: Text,
    /// The unit of a number that is written without one.
    unit: Option<Unit>,
}

impl Argument {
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
pub(crate) struct Arguments(Vec<(String, Option<Argument>)>);

impl Arguments {
    /// `given` has the values that replace the defaults, such as those of `--set`.
    pub(super) fn read(
        declared: &[(Text, Node)],
        given: &[(String, String)],
        file: &Arc<str>,
        report: &mut Report,
    ) -> Self {
        let whole = Origin { file: file.clone(), ..Origin::default() };
        for (at, (name, _)) in given.iter().enumerate() {
            if !declared.iter().any(|(known, _)| known.value == *name) {
                let known = declared.iter().map(|(known, _)| known.value.as_str());
                report.unknown::<()>(
                    &whole,
                    format!("the recipe has no parameter `{name}` to set"),
                    name,
                    known,
                );
            } else if given[..at].iter().any(|earlier| earlier.0 == *name) {
                report.error(Code::Repeated, &whole, format!("the parameter `{name}` is set twice"));
            }
        }
        let argument = |(name, node): &(Text, Node)| {
            let set = given
                .iter()
                .find(|set| set.0 == name.value)
                .map(|set| Text::attributed(&set.1, &name.origin));
            (name.value.clone(), declaration(name, node, set, report))
        };
        Self(declared.iter().map(argument).collect())
    }

    pub(super) fn values(&self) -> Vec<(String, Quantity)> {
        self.0
            .iter()
            .filter_map(|(name, argument)| Some((name.clone(), argument.as_ref()?.shown())))
            .collect()
    }

    fn get(&self, Part { name, origin }: &Part, report: &mut Report) -> Option<&Argument> {
        match self.0.iter().find(|known| known.0 == *name) {
            Some((_, argument)) => argument.as_ref(),
            None => report.unknown(
                origin,
                format!("the recipe has no parameter `{name}`"),
                name,
                self.0.iter().map(|known| &*known.0),
            ),
        }
    }

    pub fn measure(&self, name: &Part, report: &mut Report) -> Option<(f64, Option<Unit>)> {
        self.get(name, report)?.measure(report)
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

    /// A value for a module's parameter: `2`, `2 l`, `{value: 2, unit: l}`, a text, or `$name`. `$$` is a `$`.
    pub(super) fn quantity(
        &self,
        node: &Node,
        parameter: &Parameter,
        report: &mut Report,
    ) -> Option<Quantity> {
        let (value, unit) = if node.is_map() {
            let fields = Fields::of(node, "a value", &["value", "unit"], report)?;
            (fields.require("value", report)?, fields.text("unit", report).and_then(|unit| unit.unit(report)))
        } else {
            (node, None)
        };
        let text = value.text("a value", report)?;
        let argument = match text.value.strip_prefix('$') {
            Some(escaped) if escaped.starts_with('$') => {
                Argument { text: Text::attributed(escaped, &text.origin), unit }
            }
            Some(name) => {
                let named = self.get(&Part { name: name.to_owned(), origin: text.origin.clone() }, report)?;
                Argument { text: named.text.clone(), unit: named.unit.or(unit) }
            }
            None => Argument { text: text.clone(), unit },
        };
        argument.for_parameter(parameter, report)
    }
}

fn declaration(name: &Text, node: &Node, set: Option<Text>, report: &mut Report) -> Option<Argument> {
    if !node.is_map() && !node.items().is_empty() {
        let default = node.text("a default value", report)?;
        // A value that is set without a unit is meant in the unit of the default.
        let unit = default.measure(&mut Report::default()).and_then(|(_, unit)| unit);
        return Some(Argument { text: set.unwrap_or_else(|| default.clone()), unit });
    }
    let fields = Fields::of(node, "a parameter", &["default", "unit", "min", "max", "description"], report)?;
    let default = fields.text("default", report);
    let unit = match fields.text("unit", report) {
        Some(unit) => Some(unit.unit(report)?),
        None => default.and_then(|default| default.measure(&mut Report::default())?.1),
    };
    let Some(text) = set.or(default.cloned()) else {
        let help = format!("give it a `default`, or pass --set {}=VALUE", name.value);
        return report.fail_with(
            Code::MissingKey,
            &name.origin,
            format!("the parameter `{}` has no value", name.value),
            help,
        );
    };
    let argument = Argument { text, unit };
    for (key, side) in [("min", "below"), ("max", "above")] {
        let Some(limit) = fields.get(key) else { continue };
        let (bound, (number, from)) = limit.number_in(unit, report).zip(argument.measure(report))?;
        let number = from.zip(unit).map_or(Some(number), |(from, to)| from.convert(number, to));
        if number.is_none_or(|number| if key == "min" { number < bound } else { number > bound }) {
            let relation = if number.is_some() { side } else { "not comparable with" };
            let message = format!("{} = {} is {relation} this {key}", name.value, argument.text.value);
            return report.fail(Code::Value, &limit.origin, message);
        }
    }
    Some(argument)
}
