//! A plugin built for each released interface, which every later host has to run. These files are never rebuilt.

use polgate_gate::Decision;
use sha2::{Digest, Sha256};

use crate::support::*;

#[test]
fn a_plugin_of_version_1_still_works() {
    let plugin = include_bytes!("../fixtures/v1/puppet.wasm");
    assert_eq!(
        hex::encode(Sha256::digest(plugin)),
        "b9365324970168fc6a35580f9a6f8886b5e21bbcd50542fd28754a867aea748f"
    );
    let entry = r#"modules: [A], may_name: [C], assumptions: true, settings: {seed: 7, assume: "A.Mix|Held", say: [
        "enable|$.Mix.Start|$.Fill is Completed", "disable|$.Fill.Start|$.Level > 9", "sync|$.Fill.Stop|$.Mix.Stop",
        "force|C.Fill.Start|$.Mix is Execute", "invoke|$.Fill.Reset|$.Mix is Completing", "never|$.Mix is Paused",
        "limit|$.Mix.Flow|1|120|l/min", neighbours]}"#;
    let project = load(plugin, &plant(entry)).unwrap();
    let kinds: Vec<_> = project.plant.dependencies.iter().map(|each| each.rule.keyword()).collect();
    assert_eq!(
        (kinds, project.plant.nevers.len()),
        (vec!["enable", "disable", "sync", "force", "invoke"], 3)
    );

    let mixing = |before, flow| {
        verify(
            &project,
            &recipe(&format!("{before} {{start: A.Mix, with: {{Flow: {flow}}}}}"), "A.Mix is Execute"),
        )
    };
    assert_eq!(mixing("start: A.Fill,", 2).verified().unwrap().ruled_out().len(), 1);
    assert_eq!(mixing("start: A.Fill,", 3).decision, Decision::Refused);
    assert_eq!(mixing("", 2).decision, Decision::Refused);
}
