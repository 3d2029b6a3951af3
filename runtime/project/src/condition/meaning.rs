//! A written condition, resolved against a plant.

use polgate_model::{Atom, Comparison, Condition, Origin, Relation, SignalId, StateTest, ValueKind};

use super::amount::AmountError;
use super::kinds::by_kinds;
use super::syntax::{self, Expression, Form};
use super::{Amount, NamedConditions};
use crate::Code;
use crate::diagnostic::{Report, every};
use crate::names::{Part, Scope};
use crate::recipe::Arguments;
use crate::source::Text;
use crate::yaml::Node;

/// Named conditions can double a condition at each mention.
const MAX_ATOMS: usize = 100_000;

/// Everything that a condition can name.
#[derive(Clone, Copy)]
pub(crate) struct Resolver<'a> {
    pub scope: Scope<'a>,
    pub named: &'a NamedConditions,
    /// A recipe's parameters; a plant has none.
    pub arguments: Option<&'a Arguments>,
}

impl Resolver<'_> {
    pub fn read(self, node: &Node, report: &mut Report) -> Option<Condition> {
        self.read_text(node.text("a condition", report)?, report)
    }

    pub fn read_text(self, text: &Text, report: &mut Report) -> Option<Condition> {
        let expression = report.ok(syntax::parse(text))?;
        self.whole(&expression, report)
    }

    /// The value of arithmetic on plain numbers.
    pub fn number(self, text: &Text) -> Option<f64> {
        self.amount(&syntax::parse(text).ok()?, &mut Report::default())?
            .factor()
            .filter(|number| number.is_finite())
    }

    pub(super) fn whole(self, expression: &Expression, report: &mut Report) -> Option<Condition> {
        let expanded: usize = expression.mentions().iter().map(|name| self.named.size(&name.name)).sum();
        if expanded > MAX_ATOMS {
            let message =
                format!("with its named conditions written out, this has more than {MAX_ATOMS} parts");
            return report.fail(Code::Limit, &expression.origin, message);
        }
        report.expand(expanded, &expression.origin)?;
        self.condition(expression, report)
    }

    fn condition(self, Expression { origin, form }: &Expression, report: &mut Report) -> Option<Condition> {
        let mut each = |parts: &[Expression]| every(parts.iter().map(|part| self.condition(part, report)));
        Some(match form {
            Form::Any(parts) => Condition::any(each(parts)?),
            Form::All(parts) => Condition::all(each(parts)?),
            Form::Not(inner) => {
                let inner = self.condition(inner, report)?;
                if takes_waiting(&inner) {
                    let help = "for a timeout, add a second transition with `after`: the one that needs less waiting wins";
                    return report.fail_with(
                        Code::Rule,
                        origin,
                        "`after` and `confirmed` may not stand under `not`",
                        help,
                    );
                }
                !inner
            }
            Form::Is(service, state) => Atom::Is(self.state_test(service, state, report)?).into(),
            Form::Reached(service, state) => Atom::Reached(self.state_test(service, state, report)?).into(),
            Form::After(wait) => Atom::After(*wait).into(),
            Form::AfterParameter(name) => {
                Atom::After(self.arguments(name, report)?.duration(name, report)?).into()
            }
            Form::Confirmed(question) => Atom::Confirmed(question.as_str().into()).into(),
            Form::Boolean(value) => Condition::Constant(*value),
            Form::Compare(left, relation, right) => {
                self.comparison(left, *relation, right, origin, report)?
            }
            Form::Name(parts) if parts.len() == 1 => self.named.get(&parts[0], report)?.clone(),
            Form::Name(parts) => self.switch(self.signal(parts, report)?, origin, report)?,
            Form::Parameter(name) => {
                Condition::Constant(self.arguments(name, report)?.boolean(name, report)?)
            }
            Form::Arithmetic(..) | Form::Negative(_) | Form::Absolute(_) | Form::Number(..) => {
                return report.fail_with(
                    Code::Syntax,
                    origin,
                    "this is a number, not a condition",
                    "compare it with something",
                );
            }
        })
    }

    fn state_test(self, service: &[Part], state: &Part, report: &mut Report) -> Option<StateTest> {
        let ((service, procedure), state) = self.scope.service(service, report).zip(state.state(report))?;
        Some(StateTest {
            service,
            procedure: procedure.filter(|_| state != polgate_model::State::Idle),
            state,
        })
    }

    fn signal(self, parts: &[Part], report: &mut Report) -> Option<SignalId> {
        let signal = self.scope.signal(parts, report)?;
        if self.scope.plant[signal].kind == ValueKind::Text {
            return report.fail(Code::Rule, &parts[1].origin, "conditions cannot read a string signal");
        }
        Some(signal)
    }

    fn switch(self, id: SignalId, origin: &Origin, report: &mut Report) -> Option<Condition> {
        let signal = &self.scope.plant[id];
        if signal.kind == ValueKind::Analog && !self.scope.names.modules[signal.module.index()].inline {
            return report.fail_with(
                Code::Rule,
                origin,
                "this signal is analog, not a switch",
                "compare it with a number",
            );
        }
        Some(Atom::Signal(Comparison::switch(id)).into())
    }

    fn comparison(
        self,
        left: &Expression,
        relation: Relation,
        right: &Expression,
        origin: &Origin,
        report: &mut Report,
    ) -> Option<Condition> {
        let (left, right) = self.amount(left, report).zip(self.amount(right, report))?;
        let condition = reported(left.compare(relation, right), origin, report)?;
        Some(condition.map(&mut |atom| by_kinds(self.scope.plant, atom)))
    }

    fn amount(self, Expression { origin, form }: &Expression, report: &mut Report) -> Option<Amount> {
        match form {
            Form::Number(number, unit) => Some(Amount::number(*number, *unit)),
            Form::Boolean(value) => Some(Amount::number(u8::from(*value).into(), None)),
            Form::Parameter(name) => self.arguments(name, report)?.amount(name, report),
            Form::Name(parts) => {
                self.signal(parts, report).map(|id| Amount::signal(id, &self.scope.plant[id]))
            }
            Form::Negative(inner) => self.amount(inner, report).map(Amount::negative),
            Form::Absolute(inner) => reported(self.amount(inner, report)?.absolute(), origin, report),
            Form::Arithmetic(first, others) => {
                let first = self.amount(first, report);
                let others = every(
                    others.iter().map(|(operator, operand)| Some((*operator, self.amount(operand, report)?))),
                );
                let result = others?.into_iter().try_fold(first?, |left, (operator, right)| match operator {
                    '+' => left.plus(right),
                    '-' => left.plus(right.negative()),
                    '*' => left.times(right),
                    _ => left.over(&right),
                });
                reported(result, origin, report)
            }
            _ => report.fail(Code::Syntax, origin, "this is a condition, not a number"),
        }
    }

    fn arguments(&self, name: &Part, report: &mut Report) -> Option<&Arguments> {
        self.arguments.or_else(|| report.fail(Code::Rule, &name.origin, "only a recipe has parameters"))
    }
}

/// Whether it has an `after` or a `confirmed`, which come true only while a transition waits.
pub(crate) fn takes_waiting(condition: &Condition) -> bool {
    condition.atoms().any(|atom| matches!(atom, Atom::After(_) | Atom::Confirmed(_)))
}

fn reported<T>(result: Result<T, AmountError>, origin: &Origin, report: &mut Report) -> Option<T> {
    result.map_err(|cause| report.error(Code::Value, origin, cause.to_string())).ok()
}
