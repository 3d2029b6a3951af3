//! From an MTP's function-block expression to a condition that the gate can decide.

use polgate_model::{Atom, Comparison, Condition, Linear, Relation};
use polgate_mtp::{Expression, Operator};

use super::Module;

/// The most comparisons that a condition may come to once SEL, ABS and XOR are spelled out.
const MAX_SIZE: usize = 1024;

/// Why the gate cannot take an expression.
#[derive(Debug, thiserror::Error)]
pub(super) enum Undecidable {
    #[error(
        "it multiplies two signals or divides by a signal or by zero, and the gate decides only linear arithmetic"
    )]
    NotLinear,
    #[error("its condition comes to more than {MAX_SIZE} comparisons")]
    TooLarge,
    #[error("it mixes numbers and Booleans, or has a number that is out of range")]
    IllFormed,
}

/// A number: in each of some cases that exclude each other, a sum of signals.
type Cases = Vec<(Condition, Linear)>;

pub(super) fn condition(expression: &Expression, module: &Module<'_>) -> Result<Condition, Undecidable> {
    let of = |inner| condition(inner, module);
    let either = |which: Condition, yes, no| {
        Condition::any([Condition::all([which.clone(), yes]), Condition::all([!which, no])])
    };
    let result = match expression {
        Expression::Boolean(value) => Condition::Constant(*value),
        Expression::Signal(name) => Atom::Signal(Comparison::switch(module.signal(name))).into(),
        Expression::Not(inner) => !of(inner)?,
        Expression::Select { condition, if_false, if_true } => {
            either(of(condition)?, of(if_true)?, of(if_false)?)
        }
        Expression::Binary(left, Operator::And, right) => Condition::all([of(left)?, of(right)?]),
        Expression::Binary(left, Operator::Or, right) => Condition::any([of(left)?, of(right)?]),
        Expression::Binary(left, Operator::Xor, right) => {
            let right = of(right)?;
            either(of(left)?, !right.clone(), right)
        }
        Expression::Binary(left, operator, right) => {
            let relation = relation(*operator).ok_or(Undecidable::IllFormed)?;
            let cases = pairs(left, right, module, |left, right| compare(left, relation, right))?;
            Condition::any(cases.into_iter().map(|(case, holds)| Condition::all([case, holds])))
        }
        Expression::Number(_) | Expression::Abs(_) => return Err(Undecidable::IllFormed),
    };
    if result.atoms().count() > MAX_SIZE { Err(Undecidable::TooLarge) } else { Ok(result) }
}

fn number(expression: &Expression, module: &Module<'_>) -> Result<Cases, Undecidable> {
    let cases = match expression {
        Expression::Number(value) => vec![(Condition::TRUE, Linear::number(*value))],
        Expression::Signal(name) => vec![(Condition::TRUE, Linear::signal(module.signal(name)))],
        Expression::Abs(inner) => {
            let mut cases = Vec::new();
            for (case, value) in number(inner, module)? {
                let negative = compare(value.clone(), Relation::Less, Linear::number(0.0))?;
                cases.push((Condition::all([case.clone(), negative.clone()]), value.clone().scaled(-1.0)));
                cases.push((Condition::all([case, !negative]), value));
            }
            cases
        }
        Expression::Select { condition: which, if_false, if_true } => {
            let which = condition(which, module)?;
            let mut cases = Vec::new();
            for (chosen, branch) in [(!which.clone(), if_false), (which, if_true)] {
                let own = number(branch, module)?.into_iter();
                cases.extend(own.map(|(case, value)| (Condition::all([chosen.clone(), case]), value)));
            }
            cases
        }
        Expression::Binary(left, operator, right) => {
            pairs(left, right, module, |left, right| match operator {
                Operator::Add => Ok(left.plus(right)),
                Operator::Sub => Ok(left.plus(right.scaled(-1.0))),
                Operator::Mul => left.times(right).ok_or(Undecidable::NotLinear),
                Operator::Div => left.over(&right).ok_or(Undecidable::NotLinear),
                _ => Err(Undecidable::IllFormed),
            })?
        }
        Expression::Boolean(_) | Expression::Not(_) => return Err(Undecidable::IllFormed),
    };
    if size(&cases) > MAX_SIZE { Err(Undecidable::TooLarge) } else { Ok(cases) }
}

/// Joins two numbers in every combination of their cases.
fn pairs<T>(
    left: &Expression,
    right: &Expression,
    module: &Module<'_>,
    join: impl Fn(Linear, Linear) -> Result<T, Undecidable>,
) -> Result<Vec<(Condition, T)>, Undecidable> {
    let (left, right) = (number(left, module)?, number(right, module)?);
    if size(&left) * right.len() > MAX_SIZE || size(&right) * left.len() > MAX_SIZE {
        return Err(Undecidable::TooLarge);
    }
    let combinations =
        left.iter().flat_map(|first| right.iter().map(move |second| (first.clone(), second.clone())));
    combinations
        .map(|(first, second)| Ok((Condition::all([first.0, second.0]), join(first.1, second.1)?)))
        .collect()
}

fn size(cases: &Cases) -> usize {
    cases.iter().map(|(case, _)| 1 + case.atoms().count()).sum()
}

fn compare(left: Linear, relation: Relation, right: Linear) -> Result<Condition, Undecidable> {
    Comparison::new(left, relation, right)
        .map(|found| Atom::Signal(found).into())
        .ok_or(Undecidable::IllFormed)
}

fn relation(operator: Operator) -> Option<Relation> {
    Some(match operator {
        Operator::Lt => Relation::Less,
        Operator::Le => Relation::AtMost,
        Operator::Gt => Relation::Greater,
        Operator::Ge => Relation::AtLeast,
        Operator::Eq => Relation::Equal,
        Operator::Ne => Relation::Unequal,
        _ => return None,
    })
}
