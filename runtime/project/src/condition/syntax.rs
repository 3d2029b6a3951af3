//! Conditions as they are written, before any name is looked up.
//!
//! From loosest to tightest: `or`, `and`, `not`, a comparison, `+ -`, `* /`, a sign.

use std::ops::Range;
use std::time::Duration;

use polgate_model::{Origin, Relation, Unit};

use crate::literal::leading_number;
use crate::names::{Part, leading_quoted};
use crate::source::Text;
use crate::{Code, Diagnostic, parse_duration};

const MAX_LENGTH: usize = 1 << 20;
const MAX_DEPTH: usize = 40;

#[derive(Debug)]
pub(super) struct Expression {
    pub origin: Origin,
    pub form: Form,
}

#[derive(Debug)]
pub(super) enum Form {
    Any(Vec<Expression>),
    All(Vec<Expression>),
    Not(Box<Expression>),
    Is(Vec<Part>, Part),
    Reached(Vec<Part>, Part),
    After(Duration),
    AfterParameter(Part),
    Confirmed(String),
    Compare(Box<Expression>, Relation, Box<Expression>),
    /// A first operand, then operators with their right operands.
    Arithmetic(Box<Expression>, Vec<(char, Expression)>),
    Negative(Box<Expression>),
    Absolute(Box<Expression>),
    Number(f64, Option<Unit>),
    Boolean(bool),
    Parameter(Part),
    /// A signal, or a named condition.
    Name(Vec<Part>),
}

impl Expression {
    /// The named conditions that it mentions.
    pub fn mentions(&self) -> Vec<&Part> {
        match &self.form {
            Form::Any(parts) | Form::All(parts) => parts.iter().flat_map(Self::mentions).collect(),
            Form::Not(inner) => inner.mentions(),
            Form::Name(parts) if parts.len() == 1 => vec![&parts[0]],
            _ => Vec::new(),
        }
    }
}

type Parsed<T = Expression> = Result<T, Diagnostic>;

pub(super) fn parse(text: &Text) -> Parsed {
    if text.value.len() > MAX_LENGTH {
        return Err(Diagnostic::new(
            Code::Limit,
            &text.origin,
            format!("a condition may have {MAX_LENGTH} bytes at most"),
        ));
    }
    let bytes = 0..text.value.len();
    let continuations = bytes.filter(|&at| !text.value.is_char_boundary(at)).collect();
    let mut parser = Parser { text, continuations, rest: text.value.trim_start(), end: 0, depth: 0 };
    let expression = parser.any()?;
    if parser.rest.is_empty() { Ok(expression) } else { Err(parser.expected("`and`, `or` or the end")) }
}

struct Parser<'a> {
    text: &'a Text,
    /// The bytes that begin no character. Counting characters for each token would take quadratic time.
    continuations: Vec<usize>,
    /// What is still to read, without leading space.
    rest: &'a str,
    /// Where the last thing read ended.
    end: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn any(&mut self) -> Parsed {
        self.joined("or", Self::all, Form::Any)
    }

    fn all(&mut self) -> Parsed {
        self.joined("and", Self::not, Form::All)
    }

    fn joined(
        &mut self,
        word: &str,
        part: fn(&mut Self) -> Parsed,
        form: fn(Vec<Expression>) -> Form,
    ) -> Parsed {
        let start = self.offset();
        let mut parts = vec![part(self)?];
        while self.keyword(word) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.swap_remove(0) } else { self.since(start, form(parts)) })
    }

    fn not(&mut self) -> Parsed {
        let start = self.offset();
        let form = if self.keyword("not") {
            Form::Not(self.nested(Self::not)?)
        } else if self.keyword("after") {
            self.after()?
        } else if self.keyword("confirmed") {
            let (question, rest) =
                leading_quoted(self.rest).ok_or_else(|| self.expected("a question in double quotes"))?;
            self.advance(rest);
            Form::Confirmed(question)
        } else {
            let left = self.sum()?;
            let Some(relation) = Relation::ALL.into_iter().find(|relation| self.symbol(relation.symbol()))
            else {
                return Ok(left);
            };
            Form::Compare(Box::new(left), relation, Box::new(self.sum()?))
        };
        Ok(self.since(start, form))
    }

    fn after(&mut self) -> Parsed<Form> {
        if self.symbol("$") {
            return self.part().map(Form::AfterParameter);
        }
        let (start, from) = (self.offset(), self.rest);
        while !self.rest.is_empty()
            && !self.rest.starts_with(')')
            && !self.at_keyword("and")
            && !self.at_keyword("or")
        {
            let length = self.rest.find(|c: char| c.is_whitespace() || c == ')').unwrap_or(self.rest.len());
            self.advance(&self.rest[length..]);
        }
        let written = from[..from.len() - self.rest.len()].trim_end();
        let place = self.place(start..start + written.len());
        parse_duration(written)
            .map(Form::After)
            .map_err(|cause| Diagnostic::new(Code::Value, &place, cause.to_string()))
    }

    fn sum(&mut self) -> Parsed {
        self.arithmetic(['+', '-'], |parser| parser.arithmetic(['*', '/'], Self::operand))
    }

    fn arithmetic(&mut self, operators: [char; 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.offset();
        let first = operand(self)?;
        let mut others = Vec::new();
        while let Some(operator) = self.rest.chars().next().filter(|c| operators.contains(c)) {
            self.advance(&self.rest[1..]);
            others.push((operator, operand(self)?));
        }
        Ok(if others.is_empty() {
            first
        } else {
            self.since(start, Form::Arithmetic(Box::new(first), others))
        })
    }

    fn operand(&mut self) -> Parsed {
        let start = self.offset();
        let form = if self.rest.starts_with('(') {
            return self.parenthesised().map(|inner| *inner);
        } else if let Some(number) = self.number() {
            number
        } else if self.symbol("-") {
            Form::Negative(self.nested(Self::operand)?)
        } else if self.symbol("$") {
            Form::Parameter(self.part()?)
        } else if self.keyword("abs") {
            Form::Absolute(self.parenthesised()?)
        } else if let Some(&(_, value)) =
            [("true", true), ("false", false)].iter().find(|word| self.keyword(word.0))
        {
            Form::Boolean(value)
        } else {
            self.named()?
        };
        Ok(self.since(start, form))
    }

    fn parenthesised(&mut self) -> Parsed<Box<Expression>> {
        self.symbol("(").then_some(()).ok_or_else(|| self.expected("`(`"))?;
        let inner = self.nested(Self::any)?;
        self.symbol(")").then_some(inner).ok_or_else(|| self.expected("`)`"))
    }

    fn number(&mut self) -> Option<Form> {
        let (number, rest) = leading_number(self.rest)?;
        let spaced = rest.trim_start();
        let length =
            spaced.find(|c: char| c.is_whitespace() || "()<>=!*+-,".contains(c)).unwrap_or(spaced.len());
        let unit = Unit::from_symbol(&spaced[..length]);
        // A module's name may begin with digits.
        if unit.is_none()
            && rest.starts_with(|c: char| c.is_alphabetic() || "_\"".contains(c))
            && spaced[..length].contains('.')
            || self.rest[..self.rest.len() - rest.len()].ends_with('.')
        {
            return None;
        }
        self.advance(if unit.is_some() { &spaced[length..] } else { rest });
        Some(Form::Number(number, unit))
    }

    fn named(&mut self) -> Parsed<Form> {
        let start = self.offset();
        let mut parts = vec![self.part()?];
        while self.symbol(".") {
            parts.push(self.part()?);
        }
        Ok(if self.keyword("is") {
            let negated = self.keyword("not");
            let form = Form::Is(parts, self.part()?);
            if negated { Form::Not(Box::new(self.since(start, form))) } else { form }
        } else if self.keyword("reached") {
            Form::Reached(parts, self.part()?)
        } else {
            Form::Name(parts)
        })
    }

    fn part(&mut self) -> Parsed<Part> {
        let start = self.offset();
        let word = self.word();
        let after_dot = self.text.value[..start].ends_with('.');
        let (name, rest) = match leading_quoted(self.rest) {
            Some(quoted) => quoted,
            None if word.is_empty() || !after_dot && (self.at_keyword("and") || self.at_keyword("or")) => {
                return Err(self.expected("a name"));
            }
            None => (word.to_owned(), &self.rest[word.len()..]),
        };
        self.advance(rest);
        Ok(Part { name, origin: self.place(start..self.end) })
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Parsed) -> Parsed<Box<Expression>> {
        if self.depth == MAX_DEPTH {
            return Err(Diagnostic::new(
                Code::Limit,
                &self.text.origin,
                format!("a condition may nest {MAX_DEPTH} deep at most"),
            ));
        }
        self.depth += 1;
        let expression = inner(self)?;
        self.depth -= 1;
        Ok(Box::new(expression))
    }

    /// The next word. A hyphen belongs to it, so a minus between names needs spaces.
    fn word(&self) -> &'a str {
        let ends = |c: char| c.is_whitespace() || ".\"()<>=!*/+,&|".contains(c);
        &self.rest[..self.rest.find(ends).unwrap_or(self.rest.len())]
    }

    fn at_keyword(&self, keyword: &str) -> bool {
        self.word().eq_ignore_ascii_case(keyword) && !self.rest[keyword.len()..].starts_with('.')
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        self.at_keyword(keyword).then(|| self.advance(&self.rest[keyword.len()..])).is_some()
    }

    fn symbol(&mut self, symbol: &str) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.advance(rest)).is_some()
    }

    fn advance(&mut self, rest: &'a str) {
        self.end = self.text.value.len() - rest.len();
        self.rest = rest.trim_start();
    }

    fn place(&self, bytes: Range<usize>) -> Origin {
        let characters = bytes.start - self.continuations.partition_point(|&at| at < bytes.start);
        self.text.place_after(characters, bytes)
    }

    fn offset(&self) -> usize {
        self.text.value.len() - self.rest.len()
    }

    fn since(&self, start: usize, form: Form) -> Expression {
        Expression { origin: self.place(start..self.end), form }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.rest.split_whitespace().next().unwrap_or_default();
        let follows_number = self.text.value[..self.end].ends_with(|c: char| c.is_ascii_digit());
        let place = self.place(self.offset()..self.offset() + found.len());
        let found_text = if found.is_empty() { "the end".to_owned() } else { format!("`{found}`") };
        let mut error = Diagnostic::new(
            Code::Syntax,
            &place,
            format!("expected {what} in this condition, found {found_text}"),
        );
        error.help = match found.chars().next() {
            Some(',') => Some("if this is a decimal comma, write a point"),
            Some('=') => Some("compare a signal with `==`, and a state with `is`"),
            Some('&' | '|' | '!') => Some("write `and`, `or` and `not`"),
            Some('“' | '„' | '”' | '\'') => Some("use straight double quotes"),
            Some('"') if leading_quoted(self.rest).is_none() => {
                Some("the closing quote is missing; if the text has a `,` or a `#`, put the whole condition in single quotes")
            }
            Some(_) if follows_number => Some("if this is a unit, it is not a known one"),
            _ => None,
        }
        .map(str::to_owned);
        error
    }
}
