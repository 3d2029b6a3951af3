//! Dependencies in each dialect, equipment, and loops.

use polgate_model::State;
use polgate_mtp::{Alternatives, Loop, Module};

use crate::support::{attributes, element, load, plain, with, zip};

/// Each dependency in words, or why it is not understood.
pub fn meanings(module: &Module) -> Vec<String> {
    let words = module
        .dependencies
        .iter()
        .map(|d| d.meaning.as_ref().map_or_else(|e| format!("? {e}"), |r| r.to_string()));
    words.collect()
}

fn declared(class: &str, content: &str) -> Vec<String> {
    meanings(&load(&with(&[("Services", &element("Rule", class, content))])))
}

#[test]
fn every_dialect_is_read() {
    let cases = [
        (
            "Enable",
            "SourceRefID=fill SourceCode=131072 TargetRefID=mix TargetCode=4",
            "enable Mix.Start when Fill is Completed",
        ),
        (
            "Disable",
            "SourceRefID=slow SourceCode=64 TargetRefID=run TargetCode=128",
            "disable Mix.Run.Resume when Fill.Slow is Execute",
        ),
        (
            "Sync",
            "SourceRefID=fill SourceCode=8 TargetRefID=mix TargetCode=8",
            "sync Mix.Stop with Fill.Stop",
        ),
        (
            "Invoke",
            "SourceRefID=fill SourceCode=8 TargetRefID=mix TargetCode=4",
            "invoke Mix.Start when Fill is Starting",
        ),
        (
            "Force",
            "SourceRefID=mix SourceCode=64 TargetRefID=slow TargetCode=4",
            "force Fill.Slow.Start when Mix is Execute",
        ),
        (
            "Enable",
            "SourceRefID=fill;mix SourceCode=16;64 TargetRefID=mix TargetCode=64",
            "enable Mix.Pause when Fill is Idle and Mix is Execute",
        ),
        (
            "EnableIn",
            "SourceRefID=clear TargetRefID=mix TargetCode=4",
            "enable Mix.Start when the input Clear",
        ),
        ("SyncOut", "SourceRefID=mix SourceCode=256 TargetRefID=full", "sync the output Full with Mix.Abort"),
        (
            "ServiceDisable",
            "SourceServiceID=fill SourceProcedureID=fast SourceValue=64 TargetServiceID=mix TargetProcedureID= TargetValue=4",
            "disable Mix.Start when Fill.Fast is Execute",
        ),
        (
            "ServiceSynchronisation",
            "SourceServiceID=fill SourceValue=4 TargetServiceID=mix TargetValue=4",
            "sync Mix.Start with Fill.Start",
        ),
        (
            "ServiceForce",
            "SourceServiceID=fill SourceValue=4 TargetServiceID=mix TargetValue=8",
            "force Mix.Stop when Fill is Stopped",
        ),
        (
            "DisableServiceRelation",
            "source=Fill.Running target=Mix.Start,Mix.Resume",
            "disable Mix.Start, Mix.Resume when Fill is Execute",
        ),
    ];
    for (class, pairs, expected) in cases {
        assert_eq!(declared(class, &attributes(pairs)), [expected]);
    }
}

#[test]
fn a_list_of_sources_is_an_and_however_it_is_written() {
    let [first, second] =
        ["SourceRefID=fast SourceCode=16", "SourceRefID=slow SourceCode=32"].map(attributes);
    let list = |name: &str, members: &str| format!("<Attribute Name='{name}'>{members}</Attribute>");
    let forms = [
        format!("{first}{second}"),
        list("Sources", &(list("1", &first) + &list("2", &second))),
        list("SourceRefID", &attributes("1=fast 2=slow")) + &list("SourceCode", &attributes("1=16 2=32")),
        element("A", "Member", &first) + &element("B", "Member", &second),
    ];
    for sources in forms {
        let found = declared("Enable", &(sources + &attributes("TargetRefID=mix TargetCode=4")));
        assert_eq!(found, ["enable Mix.Start when Fill.Fast is Idle and Fill.Slow is Paused"]);
    }
}

#[test]
fn a_relation_matrix_points_at_states_and_transitions() {
    let relation = plain("Rule", "EnableServiceRelation", "source=Done target=Start");
    let module = load(&with(&[
        ("Fill", &plain("Done", "CompleteState", "")),
        ("Mix", &plain("Start", "ServiceTransition", "")),
        ("Services", &element("Matrix", "ServiceRelationMatrix", &relation)),
    ]));
    assert_eq!(meanings(&module), ["enable Mix.Start when Fill is Completed"]);
}

#[test]
fn what_is_not_understood_is_kept_with_its_cause() {
    let cases = [
        ("Enable", "SourceRefID=fill SourceCode=17", "`17` is not the code of a state"),
        ("Enable", "SourceRefID=gone SourceCode=16", "`gone` is not a service or procedure"),
        ("Enable", "SourceRefID=fill", "gives no SourceCode"),
        ("Enable", "SourceCode=16", "gives no source"),
        ("Enable", "SourceRefID=level SourceCode=0", "only together"),
        ("Enable", "SourceRefID=fill SourceCode=16 Negated=true", "unknown attribute `Negated`"),
        ("Enable", "SourceRefID=fill SourceCode=16 TargetRefID=fill TargetCode=8", "Stop and Abort"),
        ("Enable", "SourceRefID=fill;mix;run SourceCode=16;64", "differ in length"),
        ("Force", "SourceRefID=fill;mix SourceCode=16", "only an enable or disable"),
        ("EnableIn", "SourceRefID=level", "`level` is not a Boolean input"),
        (
            "ServiceEnable",
            "SourceServiceID=mix SourceProcedureID=fast SourceValue=16",
            "a procedure of that service",
        ),
        ("ServiceRelation/ServiceDelay", "SourceRefID=fill SourceCode=16", "class `ServiceDelay`"),
    ];
    for (class, pairs, cause) in cases {
        let text =
            with(&[("Services", &plain("Rule", class, &format!("{pairs} TargetRefID=mix TargetCode=4")))]);
        let module = load(&text);
        let [meaning] = &meanings(&module)[..] else { panic!("{pairs} is dropped") };
        assert!(meaning.starts_with('?') && meaning.contains(cause), "{pairs}: {meaning}");
        let line = text.lines().position(|line| line.contains("Name='Rule'")).unwrap() as u32 + 1;
        assert_eq!((module.dependencies[0].line, module.warnings[0].line), (line, line));
    }
}

#[test]
fn a_dependency_on_one_of_two_with_the_same_name_is_not_understood() {
    let rule = plain("Rule", "Enable", "SourceRefID=slow SourceCode=64 TargetRefID=mix TargetCode=4");
    let text = with(&[("Services", &rule)]).replace("Name='Slow'", "Name='Fast'");
    assert_eq!(meanings(&load(&text)), ["? `Fill.Fast` fits several parts of this module"]);
}

#[test]
fn nothing_that_a_dependency_set_holds_or_has_lost_is_passed_over() {
    let set = |uri: &str| {
        let link = format!("<ExternalInterface>{}</ExternalInterface>", attributes(&format!("refURI={uri}")));
        element("Rules", "DependencySet", &link)
    };
    let hierarchy = |content: &str| format!("<InstanceHierarchy ID='rules'>{content}</InstanceHierarchy>");
    let read =
        |uri, content| meanings(&load(&with(&[("Sets", &set(uri)), ("Hierarchies", &hierarchy(content))])));
    assert_eq!(read("rules", ""), [""; 0]);
    let odd = plain("Odd", "Veto", "");
    assert_eq!(read("rules", &odd), ["? its class `Veto` is no known kind of dependency"]);
    for uri in ["elsewhere", "Rules.aml", "/etc/rules.aml"] {
        assert_eq!(read(uri, ""), [format!("? it refers to `{uri}`, which is not in the package")]);
    }
    let (manifest, rules) =
        (with(&[("Sets", &set("Rules.xml"))]), format!("<CAEXFile>{}</CAEXFile>", hierarchy(&odd)));
    let package = zip(&[("Manifest.aml", manifest.as_bytes()), ("Rules.xml", rules.as_bytes())]);
    let found = polgate_mtp::read_bytes("test.mtp", &package).unwrap().dependencies;
    assert_eq!(found.iter().map(|each| each.entry.as_deref()).collect::<Vec<_>>(), [Some("Rules.xml")]);
}

#[test]
fn the_42_relations_of_the_draft_are_read() {
    let Some(module) = crate::corpus::module("Module.zip") else { return };
    assert_eq!(module.dependencies.len(), 42);
    assert!(
        module
            .dependencies
            .iter()
            .all(|d| d.meaning.as_ref().unwrap().alternatives == Alternatives::SameService)
    );
    let first = "enable ServFillLeft.ProcDefault_ServFillLeft.Start when ServFillRight.ProcDefault_ServFillRight is Idle";
    assert_eq!(meanings(&module)[0], first);
}

#[test]
fn equipment_is_used_for_a_whole_run_or_occupied_in_states() {
    let paused = plain("Paused", "PausedState", "occupiedEquipment=full");
    let module = load(&with(&[
        (
            "Fill",
            &(plain("Pump", "RequiredEquipment", "RefID=gone")
                + &element("Pause", "PauseServiceStateLoop", &paused)),
        ),
        ("Slow", &plain("Valve", "UsedEquipment", "RefID=full")),
    ]));
    let held = |procedure: usize| {
        let equipment = &module.services[0].procedures[procedure].equipment;
        equipment.iter().map(|each| (each.name.as_str(), each.states.clone())).collect::<Vec<_>>()
    };
    assert_eq!(held(0), [("Pump", vec![]), ("Full", vec![State::Paused])]);
    assert_eq!(held(1), [("Full", vec![]), ("Pump", vec![])]);
    assert_eq!(module.services[0].lacks, [Loop::Hold, Loop::Stop, Loop::Restart]);
    assert_eq!(module.services[1].lacks, []);
}
