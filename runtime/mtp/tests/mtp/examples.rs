//! The example plant's MTPs.

#[path = "../../examples/plant_modules/modules.rs"]
mod modules;

use crate::support::assert_same;

#[test]
fn the_committed_files_are_what_the_writer_writes_and_lint_clean() {
    for (file, module) in modules::all() {
        let path = polgate_testkit::checkout().join("examples/mtp").join(file);
        let is_current = std::fs::read(&path).unwrap() == module.to_mtp().unwrap();
        assert!(is_current, "run `cargo run -p polgate-mtp --example plant_modules -- examples/mtp`");
        assert_same(&polgate_mtp::read(&path).unwrap(), &module);
        let findings = polgate_mtp::lint::file(&path).unwrap().findings;
        assert!(findings.is_empty(), "{findings:#?}");
    }
}
