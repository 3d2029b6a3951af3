//! Dependencies, forbidden conditions and limits, and builders for them that read like the plant file.

use std::fmt;
use std::marker::PhantomData;

use crate::{Condition, Parameter, Target};

/// Who makes a dependency true.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Party {
    /// The module's own controller. Polgate takes the vendor's word for it, and watches.
    #[default]
    Module,
    /// Polgate, which withholds or sends the command.
    Runtime,
}

/// An enable, a disable, a force or an invoke.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Conditional {
    /// The commands that it is about.
    pub targets: Vec<String>,
    /// Its condition.
    pub when: String,
    /// Who makes it true.
    pub enforced_by: Party,
}

/// A sync.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Synchronised {
    /// The commands that follow.
    pub targets: Vec<String>,
    /// The commands that they go with.
    pub sources: Vec<String>,
    /// Who makes it true.
    pub enforced_by: Party,
}

/// Bounds on a parameter, beside those that it has.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Limit {
    /// `M.S.P.Name`, `M.S.Name` for every parameter of that name in the service, or `M.Input`.
    pub parameter: String,
    /// The least value.
    pub min: Option<f64>,
    /// The greatest value.
    pub max: Option<f64>,
    /// The unit of both. With none, they are in the parameter's own.
    pub unit: Option<String>,
}

/// What a rule says.
#[derive(Debug, Clone, PartialEq)]
pub enum Statement {
    /// The targets are accepted only while the condition holds.
    Enable(Conditional),
    /// The targets are not accepted while the condition holds.
    Disable(Conditional),
    /// The targets go with each of the sources.
    Sync(Synchronised),
    /// The targets become pending when the condition comes true.
    Force(Conditional),
    /// Like force, and the source service is held until they are carried out.
    Invoke(Conditional),
    /// No recipe may reach this condition.
    Never(String),
    /// No recipe may give the parameter a value beyond these bounds.
    Limit(Limit),
}

/// A vendor's claim about a module.
#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    /// What it says.
    pub statement: Statement,
    /// Why, in words for whoever reads the refusal. The host refuses a rule without one.
    pub reason: String,
}

/// The rules of one module.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rules(pub Vec<Rule>);

/// A rule that is being written. It is among the [`Rules`] already, so one that is left unfinished is an
/// error and not an omission.
#[must_use = "a rule ends with `.because(..)`"]
pub struct Draft<'a, Kind>(&'a mut Rule, PhantomData<Kind>);

impl Rules {
    /// `enable: targets`
    pub fn enable(&mut self, targets: impl IntoIterator<Item = Target>) -> Draft<'_, Conditional> {
        self.begin(Statement::Enable(conditional(targets)))
    }

    /// `disable: targets`
    pub fn disable(&mut self, targets: impl IntoIterator<Item = Target>) -> Draft<'_, Conditional> {
        self.begin(Statement::Disable(conditional(targets)))
    }

    /// `force: targets`
    pub fn force(&mut self, targets: impl IntoIterator<Item = Target>) -> Draft<'_, Conditional> {
        self.begin(Statement::Force(conditional(targets)))
    }

    /// `invoke: targets`
    pub fn invoke(&mut self, targets: impl IntoIterator<Item = Target>) -> Draft<'_, Conditional> {
        self.begin(Statement::Invoke(conditional(targets)))
    }

    /// `sync: targets`
    pub fn sync(&mut self, targets: impl IntoIterator<Item = Target>) -> Draft<'_, Synchronised> {
        self.begin(Statement::Sync(Synchronised { targets: texts(targets), ..Synchronised::default() }))
    }

    /// `never: condition`
    pub fn never(&mut self, condition: impl Into<Condition>) -> Draft<'_, Condition> {
        self.begin(Statement::Never(condition.into().text))
    }

    /// Narrows what a recipe may give a parameter.
    pub fn limit(&mut self, parameter: &Parameter) -> Draft<'_, Limit> {
        self.begin(Statement::Limit(Limit { parameter: parameter.path.clone(), ..Limit::default() }))
    }

    /// Each rule's statement as a line of text, to compare in a test.
    pub fn lines(&self) -> Vec<String> {
        self.0.iter().map(|rule| rule.statement.to_string()).collect()
    }

    fn begin<Kind>(&mut self, statement: Statement) -> Draft<'_, Kind> {
        let at = self.0.len();
        self.0.push(Rule { statement, reason: String::new() });
        Draft(&mut self.0[at], PhantomData)
    }
}

fn texts(targets: impl IntoIterator<Item = Target>) -> Vec<String> {
    targets.into_iter().map(|target| target.0).collect()
}

fn conditional(targets: impl IntoIterator<Item = Target>) -> Conditional {
    Conditional { targets: texts(targets), ..Conditional::default() }
}

impl<Kind> Draft<'_, Kind> {
    /// Ends the rule with its reason.
    pub fn because(self, reason: impl Into<String>) {
        self.0.reason = reason.into();
    }
}

impl Draft<'_, Conditional> {
    /// `when: condition`
    pub fn when(self, condition: impl Into<Condition>) -> Self {
        self.with_body(|body| body.when = condition.into().text)
    }

    /// `enforced_by: party`. The default is the module.
    pub fn enforced_by(self, party: Party) -> Self {
        self.with_body(|body| body.enforced_by = party)
    }

    fn with_body(self, change: impl FnOnce(&mut Conditional)) -> Self {
        use Statement::{Disable, Enable, Force, Invoke};
        if let Enable(body) | Disable(body) | Force(body) | Invoke(body) = &mut self.0.statement {
            change(body);
        }
        self
    }
}

impl Draft<'_, Synchronised> {
    /// `with: sources`
    pub fn with(self, sources: impl IntoIterator<Item = Target>) -> Self {
        self.with_body(|body| body.sources.extend(texts(sources)))
    }

    /// `enforced_by: party`. The default is the module.
    pub fn enforced_by(self, party: Party) -> Self {
        self.with_body(|body| body.enforced_by = party)
    }

    fn with_body(self, change: impl FnOnce(&mut Synchronised)) -> Self {
        if let Statement::Sync(body) = &mut self.0.statement {
            change(body);
        }
        self
    }
}

impl Draft<'_, Limit> {
    /// The least value.
    pub fn at_least(self, min: f64) -> Self {
        self.with_body(|body| body.min = Some(min))
    }

    /// The greatest value.
    pub fn at_most(self, max: f64) -> Self {
        self.with_body(|body| body.max = Some(max))
    }

    /// The unit of the bounds, such as `l/min`. The host converts them to the parameter's.
    pub fn unit(self, symbol: &str) -> Self {
        self.with_body(|body| body.unit = Some(symbol.to_owned()))
    }

    fn with_body(self, change: impl FnOnce(&mut Limit)) -> Self {
        if let Statement::Limit(body) = &mut self.0.statement {
            change(body);
        }
        self
    }
}

impl Rule {
    /// What the rule still lacks, if anything. It reads on from "has no".
    pub fn lacks(&self) -> Option<&'static str> {
        use Statement::{Disable, Enable, Force, Invoke, Never, Sync};
        let needs = match &self.statement {
            Enable(body) | Disable(body) | Force(body) | Invoke(body) => {
                vec![("target", body.targets.is_empty()), ("condition", body.when.is_empty())]
            }
            Sync(body) => vec![("target", body.targets.is_empty()), ("source", body.sources.is_empty())],
            Never(condition) => vec![("condition", condition.is_empty())],
            Statement::Limit(body) => vec![("bound", body.min.is_none() && body.max.is_none())],
        };
        needs
            .into_iter()
            .chain([("reason", self.reason.trim().is_empty())])
            .find(|need| need.1)
            .map(|need| need.0)
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut dependency = |kind, targets: &[String], joint, source: &str, party| {
            let by = if party == Party::Runtime { ", enforced by the runtime" } else { "" };
            write!(f, "{kind} {} {joint} {source}{by}", targets.join(", "))
        };
        match self {
            Self::Enable(body) => dependency("enable", &body.targets, "when", &body.when, body.enforced_by),
            Self::Disable(body) => dependency("disable", &body.targets, "when", &body.when, body.enforced_by),
            Self::Force(body) => dependency("force", &body.targets, "when", &body.when, body.enforced_by),
            Self::Invoke(body) => dependency("invoke", &body.targets, "when", &body.when, body.enforced_by),
            Self::Sync(body) => {
                dependency("sync", &body.targets, "with", &body.sources.join(", "), body.enforced_by)
            }
            Self::Never(condition) => write!(f, "never {condition}"),
            Self::Limit(Limit { parameter, min, max, unit }) => {
                write!(f, "limit {parameter}")?;
                min.iter().try_for_each(|min| write!(f, " from {min}"))?;
                max.iter().try_for_each(|max| write!(f, " to {max}"))?;
                unit.iter().try_for_each(|unit| write!(f, " {unit}"))
            }
        }
    }
}
