//! `polgate plugin`, and plugins on the way into the gate.

use std::fs;

use polgate_testkit::checkout;

use crate::support::{Folder, Ran};

const DOSE: &str = "version: 1
steps: {dose: [{start: M.Dose, with: {Flow: 1}}]}
transitions: [{from: dose, to: end, when: M.Dose is Execute}]";

/// One dosing module, with `more` in its plant file.
fn dosing(more: &str) -> Folder {
    let folder = Folder::new();
    for (name, source) in [
        ("dosing.mtp", "examples/mtp/dosing.mtp"),
        ("dosing.wasm", "examples/plugins/dosing.wasm"),
        ("puppet.wasm", "runtime/plugin-host/tests/guests/puppet/puppet.wasm"),
    ] {
        folder.write(name, fs::read(checkout().join(source)).unwrap());
    }
    folder.write("plant.yaml", format!("version: 1\nmodules: {{M: {{mtp: dosing.mtp}}}}\n{more}"));
    folder.write("dose.yaml", DOSE);
    folder
}

fn verify(folder: &Folder) -> Ran {
    folder.run(&["verify", "plant.yaml", "dose.yaml"])
}

#[test]
fn the_entry_that_inspect_gives_turns_a_verified_recipe_into_a_refused_one() {
    let folder = dosing("");
    verify(&folder).exits(0);
    let shown = folder.run(&["plugin", "inspect", "dosing.wasm"]).exits(0).says("Dosing version 1").stdout;
    let entry = shown[shown.find("plugins:").unwrap()..].replace("modules: []", "modules: [M]");
    verify(&dosing(&entry)).exits(1).says("plugin dosing").says("under nitrogen");
}

#[test]
fn inspect_gives_json_and_refuses_other_files() {
    let folder = dosing("");
    let shown = folder.run(&["plugin", "inspect", "dosing.wasm", "--json"]).exits(0).json();
    assert_eq!((&shown["name"], &shown["interface"]), (&"dosing".into(), &1.into()));
    assert_eq!(shown["settings"][0]["default"], 0.05);
    folder
        .run(&["plugin", "inspect", "dosing.mtp"])
        .exits(2)
        .says("dosing.mtp is not a WebAssembly component");
    folder.run(&["plugin", "inspect", "absent.wasm"]).exits(2).says("absent.wasm cannot be read");
}

#[test]
fn a_plugin_that_fails_in_either_kind_of_rule_is_bad_input() {
    for settings in ["say: panic", "assume: nonsense"] {
        let folder =
            dosing(&format!("plugins: [{{path: puppet.wasm, modules: M, settings: {{{settings}}}}}]"));
        verify(&folder).exits(2).says("puppet");
    }
}

#[test]
fn run_wants_a_pin_before_it_reaches_for_any_module() {
    let folder = dosing("");
    let modules = "modules: {M: {mtp: dosing.mtp, endpoint: 'opc.tcp://127.0.0.1:1'}}";
    folder
        .write("plant.yaml", format!("version: 1\n{modules}\nplugins: [{{path: dosing.wasm, modules: M}}]"));
    let digest = folder.run(&["plugin", "inspect", "dosing.wasm", "--json"]).json()["sha256"].to_string();
    let ran = folder.run(&["run", "plant.yaml", "dose.yaml", "--data", "data"]);
    ran.exits(2).says("has to be pinned").says(&format!("sha256: {digest}"));
}

#[test]
fn new_overwrites_nothing_and_build_needs_a_crate() {
    let folder = Folder::new();
    folder.write("taken/notes.txt", "mine");
    folder.run(&["plugin", "new", "taken"]).exits(2).says("not empty");
    folder.run(&["plugin", "new", "42"]).exits(2).says("gives no name");
    folder.run(&["plugin", "build", "taken"]).exits(2).says("has no Cargo.toml");
    assert_eq!(fs::read_dir(folder.path().join("taken")).unwrap().count(), 1);
}

#[test]
fn a_new_plugin_has_all_of_the_sdk_and_nothing_of_the_checkout() {
    let folder = Folder::new();
    let started = folder.run(&["plugin", "new", "Rührer 2", "--json"]).exits(0).json();
    assert_eq!(started["name"], "ruehrer-2");
    let new = folder.path().join("Rührer 2");
    for entry in fs::read_dir(checkout().join("sdk/src")).unwrap().map(Result::unwrap) {
        let copy = fs::read(new.join("sdk/src").join(entry.file_name())).unwrap();
        assert!(copy == fs::read(entry.path()).unwrap(), "{entry:?}");
    }
    for manifest in ["Cargo.toml", "sdk/Cargo.toml"] {
        let text = fs::read_to_string(new.join(manifest)).unwrap();
        assert!(!text.contains("workspace = true") && !text.contains(checkout().to_str().unwrap()), "{text}");
    }
}
