//! The JSON Schemas, judged by a validator that is not ours.

use std::fs;
use std::path::Path;
use std::process::Command;

use polgate_project::{Project, Source};
use serde_json::{Value, json};

use crate::support::{Folder, Ran, files_in, fixtures};

const JUDGE: &str = "
import json, sys, jsonschema
def complaint(schema, document):
    jsonschema.Draft7Validator.check_schema(schema)
    error = jsonschema.exceptions.best_match(jsonschema.Draft7Validator(schema).iter_errors(document))
    return error and f'{error.json_path}: {error.message}'
schemas, documents = json.load(open(sys.argv[1], encoding='utf-8'))
print(json.dumps([complaint(schemas[kind], document) for kind, document in documents]))
";

/// What the validator has against each text, as a file of its kind; `None` without the validator.
fn complaints(texts: &[(&str, String)]) -> Option<Vec<Option<String>>> {
    let (python, folder) = (polgate_testkit::jsonschema_python()?, Folder::new());
    let schemas: Value = ["plant", "recipe", "component", "scenario"]
        .into_iter()
        .map(|kind| (kind, folder.run(&["schema", kind]).exits(0).json()))
        .collect();
    let document = |(kind, text): &(&str, String)| {
        let mut yaml: serde_yaml::Value =
            serde_yaml::from_str(text).unwrap_or_else(|cause| panic!("{cause}\n{text}"));
        yaml.apply_merge().unwrap();
        json!([kind, yaml])
    };
    let cases =
        folder.write("cases.json", json!([schemas, Vec::from_iter(texts.iter().map(document))]).to_string());
    let judged = Ran::from(Command::new(python).args(["-c", JUDGE]).arg(cases).output().unwrap());
    Some(serde_json::from_value(judged.exits(0).json()).unwrap())
}

fn kind_of(text: &str) -> &'static str {
    let has = |key: &&str| text.lines().any(|line| line.starts_with(&format!("{key}:")));
    let kinds: [(&[&str], _); 3] =
        [(&["modules"], "plant"), (&["component"], "component"), (&["steps", "do"], "recipe")];
    kinds.iter().find(|(keys, _)| keys.iter().any(has)).map_or("scenario", |kind| kind.1)
}

/// The whole files among the examples of a page.
fn examples_in(page: &str) -> impl Iterator<Item = &str> {
    let blocks = page.split("```yaml\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    blocks.filter(|block| block.lines().any(|line| line == "version: 1"))
}

#[test]
fn every_example_fixture_and_new_project_is_valid() {
    let (checkout, project) = (polgate_testkit::checkout(), Folder::new());
    let mtps = files_in(&checkout.join("examples/mtp"));
    Ran::from(project.command(&["init", "."]).args(mtps).output().unwrap()).exits(0);
    let folders =
        ["examples", "recipes", "docs", "runtime/cli/tests/fixtures", "runtime/plugin-host/template"];
    let folders = folders.iter().map(|folder| checkout.join(folder)).chain([project.path().to_owned()]);
    let (mut paths, mut texts) = (Vec::new(), Vec::new());
    for path in folders.flat_map(|folder| files_in(&folder)) {
        let read = || fs::read_to_string(&path).unwrap().replace("{{name}}", "name");
        let found = match path.extension().and_then(|ending| ending.to_str()) {
            Some("yaml") => vec![read()],
            Some("md") => examples_in(&read()).map(str::to_owned).collect(),
            _ => Vec::new(),
        };
        paths.extend(found.iter().map(|_| path.clone()));
        texts.extend(found.into_iter().map(|text| (kind_of(&text), text)));
    }
    assert!(texts.len() > 30, "{paths:?}");
    let Some(complaints) = complaints(&texts) else { return };
    let invalid: Vec<_> = paths.iter().zip(complaints).filter(|(_, complaint)| complaint.is_some()).collect();
    assert!(invalid.is_empty(), "{invalid:#?}");
}

#[test]
fn what_the_readers_refuse_for_its_shape_is_invalid() {
    let mistakes = [
        ("plant.yaml", "version: 1", "version: 2"),
        ("plant.yaml", "never:", "nevr:"),
        ("plant.yaml", "Inert: self-completing", "Inert: selfcompleting"),
        ("plant.yaml", "      mode: encrypt\n", ""),
        ("plant.yaml", "password_env:", "password:"),
        ("plant.yaml", "with: [A.Dose.Stop]", "when: low"),
        ("plant.yaml", "force: A.Dose.Abort", "force: A.Dose.Abort, enable: A.Dose.Start"),
        ("plant.yaml", "    guards: [B.Dose]\n", ""),
        ("plant.yaml", "patience: 1 min", "patience: 60"),
        ("steps.yaml", "- pause: A.Dose", "- pause A.Dose"),
        ("steps.yaml", "{restart: A.Dose,", "{hold: A.Dose,"),
        ("steps.yaml", "{from: rescue, to: end}", "{from: rescue}"),
        ("steps.yaml", "A.Inert: Completed", "A.Inert: Done"),
        ("steps.yaml", "faults: 0", "faults: 10"),
        ("steps.yaml", "faults: 0", "do: [run: A.Inert]"),
        ("instructions.yaml", "[run: Up.Mix]", "[rnu: Up.Mix]"),
        ("instructions.yaml", "timeout: 1 h", "times: 2"),
        ("instructions.yaml", "[run: B.Fill.Steady]", "[]"),
        ("instructions.yaml", "{abort: A.Vent, if", "{hold: A.Vent, if"),
        ("instructions.yaml", "if: active", "at_most: 1s"),
        ("plant.yaml", "execute: {at_most", "execute: {at_best"),
        ("scenario.yaml", "disconnect: Down", "reboot: Down"),
        ("charge.yaml", "revision: 2\n", ""),
        ("scenario.yaml", "Starting: 20 s", "Beginning: 20 s"),
        ("scenario.yaml", "at: 3 min, ", ""),
        ("scenario.yaml", "operator: pause", "operator: sleep"),
    ];
    let path = |file: &str| fixtures("format-1/every-key").join(file);
    let project = Project::load(&path("plant.yaml")).unwrap();
    let texts = mistakes.map(|(file, from, to)| {
        let sound = fs::read_to_string(path(file)).unwrap();
        let (kind, text, name) =
            (kind_of(&sound), sound.replacen(from, to, 1), path(file).display().to_string());
        let given = [("tank", "A"), ("volume", "1")].map(|(name, value)| (name.to_owned(), value.to_owned()));
        let is_refused = match kind {
            "plant" => Project::from_text(&name, &text).is_err(),
            "recipe" => project.recipe_from_text(&name, &text).is_err(),
            "component" => {
                project.recipe_from_source(&Source::from_text(&name, &text).into(), &given).is_err()
            }
            _ => project.scenario_from_source(Source::from_text(&name, &text)).is_err(),
        };
        assert!(is_refused, "{file} is read with `{to}`");
        (kind, text)
    });
    let Some(complaints) = complaints(&texts) else { return };
    let valid: Vec<_> =
        mistakes.iter().zip(complaints).filter(|(_, complaint)| complaint.is_none()).collect();
    assert!(valid.is_empty(), "{valid:#?}");
}

#[test]
fn a_new_project_points_editors_to_its_schemas_and_keeps_those_that_are_there() {
    let folder = Folder::new();
    let own = folder.write("schemas/scenario.json", "mine");
    let mtp = polgate_testkit::checkout().join("examples/mtp/reactor.mtp");
    folder.run(&["init", ".", mtp.to_str().unwrap()]).exits(0);
    let read = |file: &dyn AsRef<Path>| fs::read_to_string(folder.path().join(file)).unwrap();
    for kind in ["plant", "recipe"] {
        let text = read(&format!("{kind}.yaml"));
        let schema = text.lines().next().unwrap().strip_prefix("# yaml-language-server: $schema=").unwrap();
        assert_eq!(read(&schema), folder.run(&["schema", kind]).stdout);
    }
    assert_eq!(read(&own), "mine");
}
