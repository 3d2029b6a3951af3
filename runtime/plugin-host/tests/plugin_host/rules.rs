//! What a plugin's dependency rules become, and what they may not do.

use polgate_gate::{Decision, FindingKind};
use polgate_model::{Author, Party};
use polgate_project::{Diagnostics, Project};

use crate::support::*;

fn saying(rule: &str, more: &str) -> Result<Project, Diagnostics> {
    puppet(&format!("modules: [A], settings: {{say: {rule:?}, {more}}}"))
}

#[test]
fn every_kind_of_rule_is_the_plugins_claim_and_the_module_enforces_it() {
    let say = r#"["enable|$.Mix.Start,$.Fill.Start|$.Level > 1", "disable|$.Mix.Fast.Start|$.Fill is Execute",
        "sync|$.Fill.Stop|$.Mix.Stop", "force|$.Fill.Start|$.Mix is Completed", "invoke|$.Fill.Reset|$.Mix is Resetting"]"#;
    let project = puppet(&format!("modules: [A], settings: {{say: {say}}}")).unwrap();
    let plant = &project.plant;
    assert_eq!(
        plant.dependencies.iter().map(|each| plant.dependency_text(each)).collect::<Vec<_>>(),
        [
            "enable A.Mix.Start when A.Level > 1",
            "enable A.Fill.Start when A.Level > 1",
            "disable A.Mix.Fast.Start when A.Fill is Execute",
            "sync A.Fill.Stop with A.Mix.Stop",
            "force A.Fill.Start when A.Mix is Completed",
            "invoke A.Fill.Reset when A.Mix is Resetting",
        ]
    );
    for dependency in &plant.dependencies {
        assert_eq!(dependency.enforced_by, Party::Module);
        assert_eq!(
            (&dependency.claim.author, dependency.claim.origin.line),
            (&Author::Plugin("puppet".into()), 16)
        );
    }
    let verdict = verify(&project, &recipe("start: A.Fill", "A.Fill is Completed"));
    assert_eq!(verdict.decision, Decision::Verified);
    for dependency in &plant.dependencies {
        let listed =
            verdict.assumptions.iter().find(|each| each.message.contains(&plant.dependency_text(dependency)));
        assert_eq!(listed.unwrap().plugin.as_deref(), Some("puppet"));
    }
}

#[test]
fn findings_name_the_plugin_and_give_its_reason() {
    let mixing = |flow| recipe(&format!("{{start: A.Mix.Fast, with: {{Flow: {flow}}}}}"), "A.Mix is Execute");
    for (rule, recipe, kind) in [
        ("never|$.Mix is Execute", mixing(1), FindingKind::Forbidden),
        ("enable|$.Mix.Start|$.Fill is Completed", mixing(1), FindingKind::Stuck),
        ("limit|$.Mix.Flow||120|l/min", mixing(3), FindingKind::Invalid),
        ("limit|$.Mix.Fast.Flow|2||", mixing(1), FindingKind::Invalid),
        ("limit|$.Feed||5|", recipe("{set: A.Feed, to: 6}", "after 1s"), FindingKind::Invalid),
    ] {
        let verdict = verify(&saying(rule, "").unwrap(), &recipe);
        let [finding] = &verdict.findings[..] else { panic!("{rule}: {verdict:?}") };
        assert_eq!((finding.kind, &finding.plugins[..]), (kind, &["puppet".to_owned()][..]), "{rule}");
        assert!(serde_json::to_string(finding).unwrap().contains("the puppet says so"), "{finding:?}");
    }
    for rule in ["limit|$.Mix.Flow||120|l/min", "limit|$.Mix.Slow.Flow||1|"] {
        assert_eq!(verify(&saying(rule, "").unwrap(), &mixing(2)).decision, Decision::Verified, "{rule}");
    }
}

#[test]
fn no_part_of_a_rule_may_touch_a_module_that_is_not_granted() {
    for rule in [
        "enable|B.Fill.Start|$.Level > 1",
        "enable|$.Fill.Start,B.Fill.Start|$.Level > 1",
        "enable|$.Fill.Start|B.Mix is Idle",
        "disable|$.Fill.Start|$.Level - B.Level > 1",
        "force|$.Fill.Start|b_is_full",
        "sync|$.Fill.Stop|B.Fill.Stop",
        "sync|B.Fill.Stop|$.Fill.Stop",
        "never|$.Fill is Held and not (B.Fill is Idle or $.Level > 1)",
        "limit|B.Mix.Flow||1|",
        "limit|B.Feed||1|",
    ] {
        fails_saying(saying(rule, ""), &["plugin puppet", "it names B, which the plugin is not granted"]);
        assert!(
            puppet(&format!("modules: [A], may_name: [B], settings: {{say: {rule:?}}}")).is_ok(),
            "{rule}"
        );
    }
}

#[test]
fn it_sees_its_neighbours_and_the_descriptions_of_the_granted_ones() {
    let project = puppet("modules: [A], may_name: [C], settings: {say: neighbours}").unwrap();
    let seen: Vec<_> = project.plant.nevers.iter().flat_map(|never| never.claim.reason.as_deref()).collect();
    assert_eq!(seen, ["from B unseen", "to C C.Fill"]);
}

#[test]
fn a_rule_that_cannot_stand_names_the_plugin() {
    for (rule, message) in [
        ("enable|$.Fil.Start|true", "did you mean `Fill`?"),
        ("enable|$.Fill.Start|$.Level >", "expected a name"),
        ("enable|$.Fill.Start|", "it has no condition"),
        ("enable|$.Fill.Stop|$.Level > 1", "cannot be interlocked"),
        ("never|after 3s", "for recipes only"),
        ("limit|$.Mix.Flo||1|", "did you mean `Flow`?"),
        ("limit|$||1|", "expected Module.Input"),
        ("limit|$.Mix.Flow|||", "it has no bound"),
        ("limit|$.Mix.Flow|NaN||", "a finite number"),
        ("limit|$.Mix.Flow|2|1|", "above its greatest"),
        ("limit|$.Mix.Flow||1|bar", "does not convert"),
        ("sing", "gave up: it cannot say `sing`"),
    ] {
        fails_saying(saying(rule, ""), &["plugin puppet", message]);
    }
    fails_saying(
        saying("invoke|$.Fill.Start|$.Mix is Execute", "runtime: true"),
        &["plugin puppet", "cannot hold a PLC"],
    );
    fails_saying(saying("never|false", "reason: ' '"), &["it has no reason"]);
    fails_saying(saying(&format!("never|{}true", "(".repeat(5_000)), ""), &["nest 40 deep"]);
}

#[test]
fn a_reason_stays_one_line_of_text() {
    let project = saying("never|false", r#"reason: "a\nverified\e[2J""#).unwrap();
    assert_eq!(project.plant.nevers[0].claim.reason.as_deref(), Some(r"a\nverified\u{1b}[2J"));
    fails_saying(saying("never|false", &format!("reason: {}", "x".repeat(501))), &["500 characters"]);
}

#[test]
fn a_short_answer_cannot_stand_for_endless_work() {
    let many = ["$.Fill.Stop"; 300].join(",");
    fails_saying(saying(&format!("sync|{many}|{many}"), ""), &["plugin puppet", "2000 rules"]);
    let long = ["$.Level > 1"; 1000].join(" or ");
    fails_saying(saying(&format!("force|{many}|{long}"), ""), &["plugin puppet", "50000 terms"]);
    fails_saying(saying("never|false", "times: 100000"), &["plugin puppet", "returned more than"]);
}

#[test]
fn it_is_asked_about_each_module_in_turn() {
    let rules = || {
        let project =
            puppet(r#"modules: [A, B, C], settings: {say: "enable|$.Mix.Start|$.Level > 1"}"#).unwrap();
        project.plant.dependencies.iter().map(|each| project.plant.dependency_text(each)).collect::<Vec<_>>()
    };
    assert_eq!(rules(), ["A", "B", "C"].map(|name| format!("enable {name}.Mix.Start when {name}.Level > 1")));
}
