//! Signal conditions in PLCopen XML.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::dependencies::meanings;
use crate::support::{attributes, changed, element, with, zip};

fn line(from: u32) -> String {
    format!("<connectionPointIn><connection refLocalId='{from}'/></connectionPointIn>")
}

fn input(id: u32, text: &str) -> String {
    format!("<inVariable localId='{id}'><expression>{text}</expression></inVariable>")
}

fn output(id: u32, name: &str, from: u32) -> String {
    format!("<outVariable localId='{id}'>{}<expression>{name}</expression></outVariable>", line(from))
}

fn block(id: u32, name: &str, pins: &[(&str, u32)]) -> String {
    let pins: String = pins
        .iter()
        .map(|&(pin, from)| format!("<variable formalParameter='{pin}'>{}</variable>", line(from)))
        .collect();
    format!("<block localId='{id}' typeName='{name}'><inputVariables>{pins}</inputVariables></block>")
}

/// `Level > 0.05` as element 3, with its inputs listed the wrong way round.
fn above() -> String {
    input(1, "LEVEL.V") + &input(2, "REAL#0.05") + &block(3, "GT", &[("IN2", 2), ("IN1", 1)])
}

fn meaning(class: &str, uri: &str, diagram: &str) -> String {
    let link = format!("<ExternalInterface>{}</ExternalInterface>", attributes(&format!("refURI={uri}")));
    let ends = attributes("SourceRefID=level SourceCode=0 TargetRefID=mix TargetCode=4");
    let manifest = with(&[("Services", &element("Rule", class, &(ends + &link)))]);
    let project = format!(
        "<project><types><pous><pou name='Low'><body><FBD>{diagram}</FBD></body></pou></pous></types></project>"
    );
    let package =
        zip(&[("top/Manifest.aml", manifest.as_bytes()), ("top/Logic/Rules.xml", project.as_bytes())]);
    meanings(&polgate_mtp::read_bytes("test.mtp", &package).unwrap()).concat()
}

#[test]
fn blocks_become_an_expression() {
    let diagram = above()
        + &changed(&input(4, "Full"), "localId", "negated='true' localId")
        + &input(5, "Clear")
        + &block(6, "AND", &[("IN1", 3), ("IN2", 4), ("IN3", 5)])
        + &output(7, "Low", 6);
    let expected = "force Mix.Start when (Level > 0.05 and not Full) and Clear";
    assert_eq!(meaning("Force", "./logic\\rules.xml#Low", &diagram), expected);
}

#[test]
fn a_diagram_that_computes_the_command_word_says_when_the_target_is_allowed() {
    let diagram = above()
        + &output(4, "Enough", 3)
        + &[(5, "Enough"), (6, "0"), (7, "4"), (9, "MixCommandEnable")]
            .map(|(id, text)| input(id, text))
            .concat()
        + &block(8, "SEL", &[("G", 5), ("IN0", 6), ("IN1", 7)])
        + &block(10, "ADD", &[("IN1", 8), ("IN2", 9)])
        + &output(11, "MixCommandEnable", 10);
    assert_eq!(meaning("Enable", "Logic/Rules.xml", &diagram), "enable Mix.Start when Level > 0.05");
    assert_eq!(meaning("Disable", "Logic/Rules.xml", &diagram), "disable Mix.Start when not (Level > 0.05)");
    assert!(
        meaning("Enable", "Logic/Rules.xml", &changed(&diagram, ">4<", ">8<"))
            .contains("leaves its target's bit")
    );
}

#[test]
fn what_is_no_function_of_present_values_is_not_understood() {
    let sound = above() + &output(9, "Low", 3);
    let doubling: String = (4..40).map(|id| block(id, "AND", &[("IN1", id - 1), ("IN2", id - 1)])).collect();
    let quotient = input(1, "Count") + &input(2, "2") + &block(3, "DIV", &[("IN1", 1), ("IN2", 2)]);
    let cases = [
        (changed(&sound, "'GT'", "'TON'"), "block `TON`"),
        (changed(&sound, "LEVEL.V", "Pressure"), "`Pressure` is not a signal"),
        (changed(&sound, "LEVEL.V", "Full"), "does not fit its inputs"),
        (changed(&sound, "LEVEL.V", "Low"), "0 results"),
        (changed(&sound, "refLocalId='1'", "refLocalId='3'"), "has a loop"),
        (changed(&sound, "refLocalId='1'", "refLocalId='77'"), "comes from nowhere"),
        (changed(&sound, "'IN2'", "'EN'"), "uses EN"),
        (changed(&sound, "localId='9'", "localId='9' storage='set'"), "a latch"),
        (sound.clone() + &output(10, "Other", 3), "2 results"),
        (sound.clone() + "<jump localId='10'/>", "has a `jump`"),
        (above() + &doubling + &output(99, "Low", 39), "expands to more than"),
        (quotient + &output(9, "Low", 3), "block `DIV`"),
        (input(1, "Level") + &output(9, "Low", 1), "neither a Boolean"),
        ("<open>".into(), "cannot be read"),
    ];
    for (diagram, cause) in cases {
        let found = meaning("Disable", "Logic/Rules.xml", &diagram);
        assert!(found.starts_with('?') && found.contains(cause), "{cause}: {found}");
    }
    assert!(meaning("Disable", "Logic/Rules.xml#High", &sound).contains("fits 0"));
    assert!(meaning("Disable", "../../Rules.xml", &sound).contains("not in the package"));
}

const TERMS: &[&str] =
    &["Level", "Count", "Full", "Low", "TRUE", "0", "4", "-1", "1e308", "16#FF", "MixCommandEnable", ""];
const BLOCKS: &[&str] =
    &["AND", "OR", "XOR", "NOT", "GT", "EQ", "ADD", "SUB", "MUL", "DIV", "ABS", "SEL", "MOVE", "TON"];
const PINS: &[&[&str]] =
    &[&["IN1", "IN2"], &["IN"], &["G", "IN0", "IN1"], &["IN1", "IN2", "IN3"], &["IN1", "IN1"], &[]];

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(2658), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_wiring_gives_its_rule_or_a_reason_and_never_nothing(
        terms in [select(TERMS), select(TERMS), select(TERMS)],
        blocks in prop::collection::vec((select(BLOCKS), select(PINS), any::<[u32; 3]>()), 0..4),
        class in select(&["Enable", "Disable", "Force"][..]),
        result in select(&["Low", "MixCommandEnable"][..]),
    ) {
        let mut diagram: String = (0..).zip(terms).map(|(id, term)| input(id, term)).collect();
        for (id, (name, pins, sources)) in (3..).zip(&blocks) {
            diagram += &block(id, name, &Vec::from_iter(pins.iter().copied().zip(sources.map(|from| from % (id + 1)))));
        }
        let found = meaning(class, "Logic/Rules.xml", &(diagram + &output(9, result, 2 + blocks.len() as u32)));
        let rule = format!("{} Mix.Start when ", class.to_lowercase());
        prop_assert!(found.starts_with(&rule) || found.starts_with("? "), "{}", found);
    }
}
