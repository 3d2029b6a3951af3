//! Signal conditions: from a PLCopen XML function-block diagram to an [`Expression`].
//!
//! Whatever has memory or an order of its own (edges, latches, EN, feedback, instances) is refused,
//! because the gate takes a condition to be a function of the signals' present values.

use std::collections::HashMap;

use roxmltree::Node;

use super::xml::{child_text, children};
use crate::{Expression, Kind, NotUnderstood, Operator, literal};

/// The most elements of a diagram, and the most that its condition may expand to.
const SIZE: usize = 1000;
/// The longest chain of blocks.
const DEPTH: usize = 64;

type Outcome<T> = Result<T, NotUnderstood>;

/// What a diagram computes.
pub(crate) enum Output {
    /// The dependency's condition itself.
    Condition(Expression),
    /// What is added to the service's CommandEn word: the second if the condition holds, else the first.
    CommandBits(Expression, [u32; 2]),
}

/// Reads the diagram that a URI's fragment names, or the only one. `signal` resolves a variable.
pub(crate) fn read(
    document: Node<'_, '_>,
    fragment: &str,
    signal: &dyn Fn(&str) -> Outcome<(String, Kind)>,
) -> Outcome<Output> {
    let pous = document.descendants().filter(|node| node.tag_name().name() == "pou");
    let is_named = |pou: &Node<'_, '_>| {
        pou.attribute("name") == Some(fragment)
            || pou.descendants().any(|n| n.attribute("globalId") == Some(fragment))
    };
    let named: Vec<_> = pous.filter(|pou| fragment.is_empty() || is_named(pou)).collect();
    let [pou] = named[..] else {
        return fault(format!("is not one POU: the reference fits {}", named.len()));
    };
    let bodies: Vec<_> = children(pou, "body").flat_map(|body| children(body, "FBD")).collect();
    let [body] = bodies[..] else { return fault("is not one function-block diagram") };
    Diagram::new(body, signal)?.output()
}

fn fault<T>(cause: impl Into<String>) -> Outcome<T> {
    Err(NotUnderstood::Diagram(cause.into()))
}

fn tag<'a>(node: Node<'a, 'a>) -> &'a str {
    node.tag_name().name()
}

/// The name of a variable or connector, as it is compared.
fn name(node: Node<'_, '_>) -> String {
    child_text(node, "expression").or(node.attribute("name")).unwrap_or_default().to_lowercase()
}

fn is_command_word(name: &str) -> bool {
    ["commanden", "commandenable", "controlenable"].iter().any(|word| name.ends_with(word))
}

fn connections<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    children(node, "connectionPointIn").flat_map(|point| children(point, "connection"))
}

struct Diagram<'a> {
    body: Node<'a, 'a>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    /// What writes each variable or connector.
    writers: HashMap<String, Node<'a, 'a>>,
    signal: &'a dyn Fn(&str) -> Outcome<(String, Kind)>,
    steps: usize,
}

type Typed = (Expression, Kind);

impl<'a> Diagram<'a> {
    fn new(body: Node<'a, 'a>, signal: &'a dyn Fn(&str) -> Outcome<(String, Kind)>) -> Outcome<Self> {
        let (mut by_id, mut writers) = (HashMap::new(), HashMap::new());
        for node in body.children().filter(|&n| n.is_element() && !matches!(tag(n), "comment" | "addData")) {
            let known = ["block", "inVariable", "outVariable", "inOutVariable", "connector", "continuation"];
            if !known.contains(&tag(node)) {
                return fault(format!("has a `{}`", tag(node)));
            }
            if by_id.insert(node.attribute("localId").unwrap_or_default(), node).is_some() {
                return fault("repeats a localId");
            }
            if connections(node).next().is_some() && writers.insert(name(node), node).is_some() {
                return fault(format!("writes `{}` twice", name(node)));
            }
        }
        let mut modifiers = body.descendants().flat_map(|node| node.attributes());
        if modifiers
            .any(|a| (a.name().starts_with("edge") || a.name().starts_with("storage")) && a.value() != "none")
        {
            return fault("has an edge or a latch");
        }
        if by_id.len() > SIZE {
            return fault(format!("has more than {SIZE} elements"));
        }
        Ok(Self { body, by_id, writers, signal, steps: 0 })
    }

    /// The command word if it writes one, since that is what acts; else its one variable that it does not read.
    fn output(mut self) -> Outcome<Output> {
        let links = self.body.descendants().filter(|&node| tag(node) == "connection");
        let read: Vec<_> = links
            .filter_map(|link| self.by_id.get(link.attribute("refLocalId")?))
            .map(|&n| name(n))
            .collect();
        let has_word = self.writers.keys().any(|name| is_command_word(name));
        let is_result = |name: &String| if has_word { is_command_word(name) } else { !read.contains(name) };
        let results: Vec<_> =
            self.writers.iter().filter(|(name, _)| is_result(name)).map(|(_, &node)| node).collect();
        let [result] = results[..] else { return fault(format!("has {} results, not one", results.len())) };
        match self.input(result, 0)? {
            (condition, Kind::Binary) if !has_word => Ok(Output::Condition(condition)),
            (word, _) => command_bits(word)
                .map_or_else(|| fault("gives neither a Boolean nor a choice of command bits"), Ok),
        }
    }

    /// What flows into a variable or a block's input.
    fn input(&mut self, node: Node<'a, 'a>, depth: usize) -> Outcome<Typed> {
        self.steps += 1;
        if depth > DEPTH || self.steps > SIZE {
            return fault(format!(
                "has a loop, a chain of more than {DEPTH} blocks, or expands to more than {SIZE}"
            ));
        }
        let [link] = connections(node).collect::<Vec<_>>()[..] else {
            return fault("has an input without exactly one line");
        };
        let Some(&from) = link.attribute("refLocalId").and_then(|id| self.by_id.get(id)) else {
            return fault("has a line that comes from nowhere");
        };
        let value = if tag(from) == "block" {
            let wanted = link.attribute("formalParameter").filter(|name| !name.is_empty());
            if wanted.is_some_and(|name| name.eq_ignore_ascii_case("ENO")) {
                return fault("uses ENO");
            }
            let mut outputs = children(from, "outputVariables").flat_map(|list| children(list, "variable"));
            let value = self.block(from, depth + 1)?;
            match outputs.find(|output| output.attribute("formalParameter") != Some("ENO")) {
                Some(output) => negate_if(output, &["negated"], value)?,
                None => value,
            }
        } else {
            negate_if(from, &["negated", "negatedOut"], self.variable(from, depth + 1)?)?
        };
        negate_if(node, &["negated", "negatedIn"], value)
    }

    fn variable(&mut self, node: Node<'a, 'a>, depth: usize) -> Outcome<Typed> {
        let (name, text) = (name(node), child_text(node, "expression").unwrap_or_default());
        match self.writers.get(&name) {
            // The word's other bits are other dependencies' business.
            Some(_) if is_command_word(&name) => return Ok((Expression::Number(0.0), Kind::Integer)),
            Some(&writer) => return self.input(writer, depth),
            None => {}
        }
        Ok(match literal::number(text) {
            Some(value) if name.ends_with("true") || name.ends_with("false") || name.starts_with("bool#") => {
                (Expression::Boolean(value != 0.0), Kind::Binary)
            }
            Some(value) if name.contains('.') || name.contains("real#") || value.fract() != 0.0 => {
                (Expression::Number(value), Kind::Analog)
            }
            Some(value) => (Expression::Number(value), Kind::Integer),
            None => (self.signal)(text).map(|(name, kind)| (Expression::Signal(name), kind))?,
        })
    }

    fn block(&mut self, node: Node<'a, 'a>, depth: usize) -> Outcome<Typed> {
        let block = node.attribute("typeName").unwrap_or_default().to_uppercase();
        let pin =
            |variable: Node<'_, '_>| variable.attribute("formalParameter").unwrap_or_default().to_uppercase();
        let pins = children(node, "inputVariables").flat_map(|list| children(list, "variable"));
        let mut pins: Vec<_> = pins.filter(|&v| pin(v) != "EN" || connections(v).next().is_some()).collect();
        if pins.iter().any(|&variable| pin(variable) == "EN") {
            return fault("uses EN");
        }
        // G, IN0, IN1, ... IN10, whatever their order in the file.
        pins.sort_by_key(|&variable| (pin(variable).len(), pin(variable)));
        let inputs =
            pins.iter().enumerate().map(|(place, &pin)| self.input(pin, depth + place.saturating_sub(1)));
        let inputs = inputs.collect::<Outcome<Vec<_>>>()?;
        apply(&block, inputs).map_or_else(
            || fault(format!("has a block `{block}` that is unknown or does not fit its inputs")),
            Ok,
        )
    }
}

fn negate_if(node: Node<'_, '_>, flags: &[&str], (value, kind): Typed) -> Outcome<Typed> {
    match flags.iter().any(|&flag| node.attribute(flag).and_then(literal::boolean) == Some(true)) {
        false => Ok((value, kind)),
        true if kind == Kind::Binary => Ok((value.negated(), kind)),
        true => fault("negates a number"),
    }
}

/// The result of a block, if it is known and its inputs have the right number and kinds.
fn apply(block: &str, inputs: Vec<Typed>) -> Option<Typed> {
    let (values, kinds): (Vec<_>, Vec<_>) = inputs.into_iter().unzip();
    let common = |kinds: &[Kind]| match kinds {
        _ if kinds.iter().all(|&kind| kind == Kind::Binary) => Some(Kind::Binary),
        _ if kinds.iter().all(|&kind| kind == Kind::Integer) => Some(Kind::Integer),
        _ => kinds.iter().all(|kind| matches!(kind, Kind::Analog | Kind::Integer)).then_some(Kind::Analog),
    };
    if block == "SEL" {
        let [condition, if_false, if_true] = <[_; 3]>::try_from(values).ok()?.map(Box::new);
        let kind = common(&kinds[1..]).filter(|_| kinds[0] == Kind::Binary)?;
        return Some((Expression::Select { condition, if_false, if_true }, kind));
    }
    let kind = common(&kinds)?;
    let logical = kind == Kind::Binary;
    if let [value] = &values[..] {
        return match block {
            "NOT" if logical => Some((value.clone().negated(), kind)),
            "ABS" if !logical => Some((Expression::Abs(Box::new(value.clone())), kind)),
            "MOVE" => Some((value.clone(), kind)),
            _ => None,
        };
    }
    let mut all = Operator::LOGIC.into_iter().chain(Operator::COMPARISONS).chain(Operator::ARITHMETIC);
    let operator = all.find(|operator| operator.block() == block)?;
    let pair = values.len() == 2;
    let joined = |operator| values.iter().cloned().reduce(|left, right| left.join(operator, right));
    match operator {
        Operator::And | Operator::Or | Operator::Xor if logical => Some((joined(operator)?, kind)),
        Operator::Ne if logical && pair => Some((joined(Operator::Xor)?, kind)),
        Operator::Eq if logical && pair => Some((joined(Operator::Xor)?.negated(), kind)),
        _ if logical => None,
        Operator::Add | Operator::Mul => Some((joined(operator)?, kind)),
        // A controller truncates the quotient of two integers.
        Operator::Div if kind == Kind::Integer => None,
        Operator::Sub | Operator::Div if pair => Some((joined(operator)?, kind)),
        _ if pair && Operator::COMPARISONS.contains(&operator) => Some((joined(operator)?, Kind::Binary)),
        _ => None,
    }
}

/// The published form: `CommandEn + SEL(condition, 0, 4)`, in which the word itself has been read as 0.
fn command_bits(word: Expression) -> Option<Output> {
    let bits = |value: &Expression| match *value {
        Expression::Number(bits) if bits >= 0.0 && bits.fract() == 0.0 => Some(bits as u32),
        _ => None,
    };
    match word {
        Expression::Binary(left, Operator::Add, right) if bits(&left) == Some(0) => command_bits(*right),
        Expression::Binary(left, Operator::Add, right) if bits(&right) == Some(0) => command_bits(*left),
        Expression::Select { condition, if_false, if_true } => {
            Some(Output::CommandBits(*condition, [bits(&if_false)?, bits(&if_true)?]))
        }
        _ => None,
    }
}
