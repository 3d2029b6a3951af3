//! Conditions on signals, as function-block diagrams give them.

use std::fmt;

use serde::Serialize;

/// A Boolean or a number computed from a module's signals. What the reader gives is well typed.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Expression {
    /// True or false.
    Boolean(bool),
    /// A finite number.
    Number(f64),
    /// The value of the signal of this name.
    Signal(String),
    /// The opposite.
    Not(Box<Expression>),
    /// The magnitude.
    Abs(Box<Expression>),
    /// Two operands joined.
    Binary(Box<Expression>, Operator, Box<Expression>),
    /// The SEL block: one of two Booleans or numbers.
    Select {
        /// Which of the two.
        condition: Box<Expression>,
        /// Its IN0.
        if_false: Box<Expression>,
        /// Its IN1.
        if_true: Box<Expression>,
    },
}

/// A block with two inputs, by its name in IEC 61131-3.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[expect(missing_docs, reason = "the names are those of the blocks")]
pub enum Operator {
    And,
    Or,
    Xor,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    Add,
    Sub,
    Mul,
    Div,
}

impl Operator {
    /// Those that join Booleans.
    pub const LOGIC: [Self; 3] = [Self::And, Self::Or, Self::Xor];
    /// Those that compare numbers.
    pub const COMPARISONS: [Self; 6] = [Self::Lt, Self::Le, Self::Gt, Self::Ge, Self::Eq, Self::Ne];
    /// Those that join numbers.
    pub const ARITHMETIC: [Self; 4] = [Self::Add, Self::Sub, Self::Mul, Self::Div];

    /// The name of its block, such as `GT`.
    pub(crate) fn block(self) -> String {
        format!("{self:?}").to_uppercase()
    }

    fn symbol(self) -> &'static str {
        ["and", "or", "xor", "<", "<=", ">", ">=", "==", "!=", "+", "-", "*", "/"][self as usize]
    }
}

impl Expression {
    /// Joins this with another.
    pub fn join(self, operator: Operator, right: Self) -> Self {
        Self::Binary(Box::new(self), operator, Box::new(right))
    }

    /// Its opposite.
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// The names of the signals that it reads, with repeats.
    pub(crate) fn signals(&self) -> Vec<&str> {
        match self {
            Self::Signal(name) => vec![name],
            _ => self.inputs().into_iter().flat_map(|(_, input)| input.signals()).collect(),
        }
    }

    /// Its operands, each with the name of its pin on the block.
    pub(crate) fn inputs(&self) -> Vec<(&'static str, &Self)> {
        match self {
            Self::Boolean(_) | Self::Number(_) | Self::Signal(_) => Vec::new(),
            Self::Not(inner) | Self::Abs(inner) => vec![("IN", inner)],
            Self::Binary(left, _, right) => vec![("IN1", left), ("IN2", right)],
            Self::Select { condition, if_false, if_true } => {
                vec![("G", condition), ("IN0", if_false), ("IN1", if_true)]
            }
        }
    }

    /// Writes it as an operand: in parentheses, unless it plainly binds tighter than `within`.
    fn operand(&self, within: Option<Operator>) -> String {
        let level = |operator| {
            [&Operator::LOGIC[..], &Operator::COMPARISONS].iter().position(|l| l.contains(&operator))
        };
        let binds_tighter = |own, other| level(own).unwrap_or(2) > level(other).unwrap_or(2);
        match self {
            Self::Binary(_, own, _) if !within.is_some_and(|other| binds_tighter(*own, other)) => {
                format!("({self})")
            }
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => value.fmt(f),
            Self::Number(value) => value.fmt(f),
            Self::Signal(name) => name.fmt(f),
            Self::Not(inner) => write!(f, "not {}", inner.operand(None)),
            Self::Abs(inner) => write!(f, "abs({inner})"),
            Self::Binary(left, operator, right) => {
                let [left, right] = [left, right].map(|side| side.operand(Some(*operator)));
                write!(f, "{left} {} {right}", operator.symbol())
            }
            Self::Select { condition, if_false, if_true } => {
                write!(f, "(if {condition} then {if_true} else {if_false})")
            }
        }
    }
}
