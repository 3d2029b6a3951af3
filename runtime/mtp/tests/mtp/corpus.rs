//! Public files of many vendors' tools, against what a separate script found in them.

use std::path::PathBuf;

use polgate_mtp::{Attr, Defect, Edition, Identifier, Kind, Module, Namespace, Service, lint};
use serde_json::{Value, json};

pub fn path(name: &str) -> Option<PathBuf> {
    Some(polgate_testkit::shared()?.join("corpus/mtp").join(name))
}

pub fn module(name: &str) -> Option<Module> {
    Some(polgate_mtp::read(path(name)?).unwrap())
}

/// Each file with what is expected of it.
pub fn files() -> Vec<(PathBuf, Value)> {
    let Some(shared) = polgate_testkit::shared() else { return Vec::new() };
    let text = std::fs::read_to_string(shared.join("corpus/mtp-expected.json")).unwrap();
    let expected: serde_json::Map<_, _> = serde_json::from_str(&text).unwrap();
    assert_eq!(expected.len(), std::fs::read_dir(shared.join("corpus/mtp")).unwrap().count());
    expected.into_iter().map(|(name, value)| (shared.join("corpus/mtp").join(name), value)).collect()
}

fn assert_node(service: &Service, role: Attr, expected: &Value) {
    let found = service.control.attribute(role).and_then(|attribute| {
        let id = &attribute.binding.node()?.id;
        let Identifier::String(identifier) = &id.identifier else { panic!("{id} is not a string") };
        let namespace = match &id.namespace {
            Namespace::Uri(uri) => uri.clone(),
            Namespace::Index(index) => index.to_string(),
            Namespace::Unspecified => String::new(),
        };
        Some([attribute.name.clone(), namespace, identifier.clone()])
    });
    let expected = expected["identifier"].as_str().map(|identifier| {
        let [attribute, namespace] =
            ["attribute", "namespace"].map(|key| expected[key].as_str().unwrap_or(""));
        [attribute, namespace, identifier.trim_start_matches(&format!("ns={namespace};s="))]
            .map(str::to_owned)
    });
    assert_eq!(found, expected, "{role:?} of {}", service.name);
}

#[test]
fn every_file_gives_the_expected_services_procedures_and_nodes() {
    for (file, expected) in files() {
        println!("{}", file.display());
        let result = polgate_mtp::read(&file);
        if expected.get("error").is_some() {
            let message = result.unwrap_err().to_string();
            assert!(message.starts_with(file.to_str().unwrap()), "{message}");
            assert!(message.contains("line 1: neither a zip archive nor XML"), "{message}");
            continue;
        }
        let module = result.unwrap();
        assert_eq!(module.name, expected["module"]);
        assert_eq!(module.endpoint.as_deref(), expected["endpoint"].as_str());
        assert_eq!(module.assemblies.len(), expected["data_assemblies"]);
        match expected["dialect"].as_str().unwrap() {
            "draft-Strategy" => assert_eq!(module.edition, Edition::EarlyDraft),
            "draft-ServiceProcedure" => assert_eq!(module.edition, Edition::LaterDraft),
            "2022-Procedure" => assert_eq!(module.edition, Edition::Standard2022),
            _ => assert!(module.services.iter().all(|service| service.unusable.is_some())),
        }
        let services = expected["services"].as_array().unwrap();
        assert_eq!(module.services.len(), services.len());
        for (service, expected) in module.services.iter().zip(services) {
            assert_eq!(service.name, expected["name"]);
            let found =
                service.procedures.iter().map(|p| json!([p.name, p.declared_id(), p.self_completing]));
            let procedures = expected["procedures"].as_array().unwrap();
            let wanted = procedures.iter().map(|p| json!([p["name"], p["id"], p["self_completing"]]));
            assert_eq!(found.collect::<Vec<_>>(), wanted.collect::<Vec<_>>());
            assert_node(service, Attr::StateCur, &expected["state"]);
            assert_node(service, Attr::CommandExt, &expected["command"]);
        }
    }
}

#[test]
fn early_strategies_get_the_siblings_that_they_list() {
    let Some(module) = module("Dosiermodul._1.1.0__edited.zip") else { return };
    let fill = module.service("Services.Fill").unwrap();
    assert!(fill.procedure("Fill_conti").unwrap().parameters.is_empty());
    let [volume] = &fill.procedure("Fill_batch").unwrap().parameters[..] else { panic!() };
    assert_eq!((volume.name.as_str(), volume.kind, volume.max()), ("SetVolume", Kind::Analog, None));
    assert!(volume.assembly.node(Attr::VMax).is_some());
    let level = module.signal("Sensoren.L001").unwrap();
    assert_eq!((level.min(), level.max(), level.unit()), (Some(0.0), Some(30.0), Some(1038)));
    assert!(level.value().is_some() && level.quality().is_some());
}

#[test]
fn of_two_procedures_with_id_zero_only_the_default_can_be_used() {
    let Some(module) = module("MTP_Ruehrreaktor_v1.mtp") else { return };
    let stir = module.service("Stir_Service").unwrap();
    let [default, other] = &stir.procedures[..] else { panic!() };
    assert_eq!(default.unusable, None);
    assert_eq!(other.unusable, Some(Defect::RepeatedId { id: 0, other: default.name.clone() }));
    assert_eq!(default.parameters.len(), 2, "parameters that no strategy lists belong to all");
    let [warning] = &module.warnings[..] else { panic!("{:#?}", module.warnings) };
    assert_eq!((warning.code, warning.line), ("M006", other.line));
}

#[test]
fn services_in_another_entry_are_found() {
    let Some(module) = module("MTP_CIF__1.0.2.1_.zip") else { return };
    let parameters = &module.services[0].procedures[0].parameters;
    let kinds: Vec<_> =
        parameters.iter().map(|parameter| (parameter.kind, parameter.unusable.clone())).collect();
    assert_eq!(kinds, [(Kind::Analog, None), (Kind::Integer, None), (Kind::Binary, None)]);
}

#[test]
fn text_lists_reach_their_service() {
    let Some(module) = module("Module.zip") else { return };
    let mix = module.service("ServMix").unwrap();
    assert_eq!(mix.positions.keys().collect::<Vec<_>>(), [&1, &2]);
    assert_eq!(mix.questions[&1].answers.values().collect::<Vec<_>>(), ["Yes", "No"]);
}

#[test]
fn lint_finds_the_known_faults() {
    let Some(folder) = path("") else { return };
    let count = |name: &str, rule: &str| {
        lint::file(folder.join(name)).unwrap().findings.iter().filter(|f| f.rule.name == rule).count()
    };
    assert_eq!(count("MTP_Ruehrreaktor_v1.mtp", "repeated-procedure-id"), 1);
    assert!(count("BioFeed._1.4.2_.zip", "dangling-link") >= 28);
    assert_eq!(count("BioFeed._1.6.0__edited.zip", "dangling-link"), 0);
    assert_eq!(count("ZVEI_Ruehrreaktor_v2.mtp", "no-procedure"), 4);
}
