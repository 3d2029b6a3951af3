//! The plugin's entry in the plant file.

use polgate_project::{Pins, Project};
use sha2::{Digest, Sha256};

use crate::support::*;

#[test]
fn a_plugin_is_never_skipped() {
    fails_saying(Project::from_text("plant.yaml", &plant("modules: [A]")), &["without a host"]);
    let absent = plant("modules: [A]").replace("it.wasm", "gone.wasm");
    fails_saying(load(&[], &absent), &["gone.wasm cannot be read"]);
    fails_saying(puppet("settings: {}"), &["needs `modules`"]);
    fails_saying(load(&built(DOSING), &plant("modules: []")), &["would do nothing"]);
}

#[test]
fn a_missing_or_wrong_pin_gives_the_line_to_paste() {
    let plugin = built(PUPPET);
    let line = format!("sha256: \"{}\"", hex::encode(Sha256::digest(&plugin)));
    fails_saying(load_pinned(&plugin, &plant("modules: [A]"), Pins::Required), &["has to be pinned", &line]);
    assert!(load_pinned(&plugin, &plant(&format!("modules: [A], {line}")), Pins::Required).is_ok());
    let wrong = plant(&format!("modules: [A], sha256: {}", "ab".repeat(32)));
    fails_saying(load(&plugin, &wrong), &["it.wasm is not the file that is pinned", &line]);
    fails_saying(load(b"not even looked at", &wrong), &["is not the file that is pinned"]);
}

#[test]
fn settings_are_read_by_the_kinds_in_the_manifest() {
    for (settings, message) in [
        ("tims: 2", "did you mean `times`?"),
        ("times: often", "expected a number"),
        ("times: 0,5", "decimal comma"),
        ("times: 2 bar", "a plain number"),
        ("runtime: perhaps", "expected true or false"),
        ("reason: [a, b]", "expected a text"),
    ] {
        fails_saying(puppet(&format!("modules: [A], settings: {{{settings}}}")), &[message]);
    }
}

#[test]
fn modules_must_exist_and_stand_once() {
    fails_saying(puppet("modules: [D]"), &["no module `D`"]);
    fails_saying(puppet("modules: [A, A]"), &["A is listed twice"]);
}

#[test]
fn the_file_and_all_that_it_is_given_are_among_the_sources() {
    let digests = |entry| {
        let project = puppet(entry).unwrap();
        let [_, file, settings] = &project.plant.sources[..] else { panic!("{:?}", project.plant.sources) };
        assert_eq!(file.sha256, hex::encode(Sha256::digest(built(PUPPET))));
        settings.sha256.clone()
    };
    let plain = digests("modules: [A]");
    assert_eq!(plain, digests("modules: A, settings: {times: 1.0}"));
    for other in ["modules: [B]", "modules: [A], settings: {times: 2}", "modules: [A], assumptions: true"] {
        assert_ne!(plain, digests(other));
    }
}

#[test]
fn two_files_cannot_share_a_name() {
    let folder = tempfile::TempDir::new().unwrap();
    let other = folder.path().join("other.wasm");
    std::fs::write(&other, rogue("(nop) (i32.const 0)")).unwrap();
    let plant = format!("{}  - {{path: {other:?}, modules: [B]}}", plant("modules: [A]"));
    fails_saying(load(&rogue("(i32.const 0)"), &plant), &["both call themselves `rogue`"]);
}

#[test]
fn a_plant_with_new_endpoints_still_finds_its_plugin() {
    let project = puppet("modules: [A]").unwrap();
    let text = project.with_endpoints(&[]).unwrap();
    assert!(text.contains(project.plugins[0].path.to_str().unwrap()), "{text}");
}
