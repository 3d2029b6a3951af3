//! Every code that the program prints has a help entry.

use polgate_mtp::lint::RULES;
use polgate_project::Code;

use crate::support::Folder;

/// The variants of an enum in the source, as JSON spells them. These enums cannot list themselves.
fn variants(file: &str, name: &str) -> Vec<String> {
    let source = std::fs::read_to_string(polgate_testkit::checkout().join(file)).unwrap();
    let body = source.split_once(&format!("pub enum {name} {{")).unwrap().1.split("\n}").next().unwrap();
    let lines = body.lines().filter_map(|line| line.strip_prefix("    "));
    let spelled = |line: &str| {
        let letters = line.chars().take_while(char::is_ascii_alphabetic);
        let marked =
            letters.flat_map(|c| c.is_uppercase().then_some('-').into_iter().chain(c.to_lowercase()));
        marked.skip(1).collect()
    };
    lines.filter(|line| line.starts_with(char::is_uppercase)).map(spelled).collect()
}

#[test]
fn every_code_has_an_entry_and_every_entry_a_code() {
    let all = Folder::new().run(&["explain", "--json"]).exits(0).json();
    let entries = all["entries"].as_array().unwrap();
    assert!(entries.iter().all(|entry| entry["help"].as_str().unwrap().len() > 15), "{entries:#?}");
    let finding = "runtime/gate/src/finding.rs";
    for (of, mut codes) in [
        ("error", Code::ALL.iter().map(|&code| <&str>::from(code).to_owned()).collect()),
        ("lint", RULES.iter().map(|rule| rule.code.to_owned()).collect()),
        ("finding", variants(finding, "FindingKind")),
        ("warning", variants(finding, "WarningKind")),
        ("assumption", variants(finding, "AssumptionKind")),
        ("doctor", variants("runtime/link/src/survey.rs", "Mismatch")),
    ] {
        let listed = entries.iter().filter(|entry| entry["of"].as_str().unwrap().contains(of));
        let mut listed: Vec<_> = listed.map(|entry| entry["code"].as_str().unwrap()).collect();
        listed.sort_unstable();
        codes.sort();
        assert_eq!(listed, codes, "the manual's codes of each {of}");
    }
}

#[test]
fn an_error_leads_to_its_entry() {
    let folder = Folder::new();
    folder.write("plant.yaml", "version: 1\nmodles: {}");
    folder.run(&["analyze", "plant.yaml"]).exits(2).says("`polgate explain unknown-key`");
    folder.run(&["explain", "unknown-key"]).exits(0).says("The key does not exist there");
    folder.run(&["explain", "limit"]).exits(0).says("past one of the limits (docs/recipes.md), which");
    assert_eq!(
        folder.run(&["explain", "m006"]).stdout,
        folder.run(&["explain", "repeated-procedure-id"]).stdout
    );
    folder.run(&["explain", "stcuk"]).exits(2).says("did you mean `stuck`?");
}
