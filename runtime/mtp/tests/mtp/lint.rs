//! Each rule is silent on a sound file, and finds the fault that it is for.

use std::collections::BTreeSet;

use polgate_mtp::lint::{self, RULES};

use crate::support::{attributes, changed, element, manifest, plain, with};

fn broken(text: &str) -> BTreeSet<&'static str> {
    lint::bytes("test.aml", text.as_bytes())
        .unwrap()
        .findings
        .iter()
        .map(|finding| finding.rule.name)
        .collect()
}

#[test]
fn each_rule_finds_its_fault_and_no_other_does() {
    let edit = |from: &str, to: &str| changed(&manifest(), from, to);
    let set = |from: &str, to: &str| edit(&attributes(from), &attributes(to));
    let add = |place, added: String| with(&[(place, &added)]);
    let early = |text: String| text.replace("ServiceProcedure", "ServiceStrategy");
    let list = element("List", "ServicePosition", &plain("First", "PositionText", ""));
    let cases = [
        ("dangling-link", add("Slow", plain("Time", "ProcedureParameter", "RefID=gone"))),
        ("broken-item", edit("ID='#level'", "ID='#other'")),
        ("repeated-id", edit("ID='Count'", "ID='Level'")),
        ("repeated-ref-id", set("RefID=count", "RefID=level")),
        ("no-procedure", edit("ID='Run' RefBaseSystemUnitPath='Lib/ServiceProcedure'", "")),
        ("repeated-procedure-id", set("ProcedureID=2", "ProcedureID=1")),
        ("procedure-id-zero", set("ProcedureID=2", "ProcedureID=0")),
        ("incomplete-procedure", set("IsSelfCompleting=True", "IsSelfCompleting=maybe")),
        ("one-default", set("IsDefault=0", "IsDefault=1")),
        ("repeated-name", edit("Name='Slow'", "Name='Fast'")),
        ("limits-reversed", set("VMin=1", "VMin=30")),
        ("unreadable-constant", set("VMin=1", "VMin=1,5")),
        ("incomplete-interface", set("ProcedureExt=#1p", "ProcedureExt=")),
        ("wrong-access", manifest().replace(&attributes("Access=3"), &attributes("Access=1"))),
        ("wrong-class", add("Slow", plain("Used", "ReportValue", "RefID=volume"))),
        ("no-health-view", set("RefID=slow ProcedureID=2", "ProcedureID=2")),
        ("unlisted-parameter", early(add("Fill", plain("Spare", "StrategyParameter", "RefID=volume")))),
        ("no-apply", manifest().replace("ServiceProcedure", "Procedure")),
        ("missing-set", edit("Lib/ServiceSet", "Lib/HMISet")),
        (
            "absent-file",
            add("Set", format!("<ExternalInterface>{}</ExternalInterface>", attributes("refURI=More.aml"))),
        ),
        ("text-list", with(&[("Services", &list), ("Sets", &plain("Texts", "TextSet", ""))])),
        ("endpoint", edit(":4840", "")),
        ("several-servers", add("Sources", plain("Second", "OPCUAServer", "Endpoint=opc.tcp://127.0.0.1:1"))),
        ("namespace", edit("urn:plc", "3")),
        ("misspelling", edit("Endpoint", "Entpoint")),
        ("dependency", add("Services", plain("Rule", "Enable", ""))),
        ("broken-picture", add("Services", element("Main", "Picture", &plain("Feed", "Pipe", "")))),
        ("unwatched-alarm", add("Services", plain("Leak", "Alarm", "RefID=gone"))),
    ];
    assert_eq!(broken(&manifest()), BTreeSet::new());
    assert!(cases.iter().map(|case| case.0).eq(RULES.iter().map(|rule| rule.name)), "a rule has no case");
    for (rule, text) in cases {
        assert_eq!(broken(&text), BTreeSet::from([rule]));
    }
}

#[test]
fn a_rule_applies_only_to_its_editions() {
    let no_default = manifest().replace("IsDefault", "Comment");
    assert!(broken(&no_default).contains("one-default"));
    assert!(!broken(&no_default.replace("ServiceProcedure", "Procedure")).contains("one-default"));
}

#[test]
fn the_page_on_lint_lists_every_rule_as_it_is() {
    let page = std::fs::read_to_string(polgate_testkit::checkout().join("docs/lint.md")).unwrap();
    for (number, rule) in (1..).zip(RULES) {
        assert_eq!(rule.code, format!("M{number:03}"));
        let row = format!("| {} | {} | {} |", rule.code, rule.name, rule.severity);
        assert!(page.lines().any(|line| line.starts_with(&row) && line.contains(rule.summary)), "{row}");
    }
}
