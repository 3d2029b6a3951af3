//! Signal conditions as PLCopen XML function-block diagrams.

use super::xml::Tag;
use super::{WRITER, WRITTEN_AT};
use crate::Expression;

/// A project that holds these POUs.
pub(super) fn project(name: &str, pous: Vec<Tag>) -> Tag {
    let header = Tag::new("fileHeader")
        .with("companyName", WRITER)
        .with("productName", WRITER)
        .with("productVersion", "1")
        .with("creationDateTime", WRITTEN_AT);
    let scalings = ["fbd", "ld", "sfc"]
        .map(|language| Tag::new(language).child(Tag::new("scaling").with("x", 1).with("y", 1)));
    Tag::new("project")
        .with("xmlns", "http://www.plcopen.org/xml/tc6_0201")
        .child(header)
        .child(
            Tag::new("contentHeader").with("name", name).child(Tag::new("coordinateInfo").extend(scalings)),
        )
        .child(Tag::new("types").child(Tag::new("dataTypes")).child(Tag::new("pous").extend(pous)))
        .child(Tag::new("instances").child(Tag::new("configurations")))
}

/// A function of this name that gives the condition.
pub(super) fn pou(name: &str, condition: &Expression) -> Tag {
    let mut elements = Vec::new();
    let result = draw(condition, &mut elements);
    let output = placed("outVariable", elements.len() + 1).child(result).child(Tag::text("expression", name));
    let interface = Tag::new("interface").child(Tag::new("returnType").child(Tag::new("BOOL")));
    let body = Tag::new("body").child(Tag::new("FBD").extend(elements).child(output));
    Tag::new("pou").with("name", name).with("pouType", "function").child(interface).child(body)
}

/// Adds the elements that compute an expression, and gives a connection to the last of them.
fn draw(expression: &Expression, elements: &mut Vec<Tag>) -> Tag {
    let pin = |name| Tag::new("variable").with("formalParameter", name);
    let pins: Vec<_> =
        expression.inputs().into_iter().map(|(name, input)| pin(name).child(draw(input, elements))).collect();
    let id = elements.len() + 1;
    let variable = |text| {
        placed("inVariable", id).child(Tag::new("connectionPointOut")).child(Tag::text("expression", text))
    };
    let block = |name: &str| {
        placed("block", id)
            .with("typeName", name)
            .child(Tag::new("inputVariables").extend(pins))
            .child(Tag::new("inOutVariables"))
            .child(Tag::new("outputVariables").child(pin("OUT").child(Tag::new("connectionPointOut"))))
    };
    elements.push(match expression {
        Expression::Boolean(value) => variable(value.to_string().to_uppercase()),
        Expression::Number(value) => variable(format!("LREAL#{value:?}")),
        Expression::Signal(name) => variable(name.clone()),
        Expression::Not(_) => block("NOT"),
        Expression::Abs(_) => block("ABS"),
        Expression::Binary(_, operator, _) => block(&operator.block()),
        Expression::Select { .. } => block("SEL"),
    });
    Tag::new("connectionPointIn").child(Tag::new("connection").with("refLocalId", id))
}

fn placed(tag: &'static str, id: usize) -> Tag {
    Tag::new(tag).with("localId", id).child(Tag::new("position").with("x", 80 * id).with("y", 40 * id))
}
