//! `polgate doctor`, against servers that are as described and servers that are not.

use polgate_model::ModuleId;
use polgate_mtp::Attr;
use serde_json::json;

use crate::rig::Rig;

const PLANT: &str = "modules:
  A: {signals: [Level], services: {Dose: self-completing}}
  B: {services: {Stir: continuous}}
";
const DOCTOR: &[&str] = &["doctor", "live.yaml", "--json"];

#[test]
fn a_sound_plant_passes_and_nothing_is_written() {
    let rig = Rig::new(PLANT, "");
    rig.sim.misbehave(ModuleId::at(1), |quirks| quirks.clock_ahead = 3600);
    let modules = &rig.folder.run(DOCTOR).exits(0).json()["modules"];
    assert_eq!(modules[0]["nodes"], rig.project.modules[0].description.nodes().count());
    assert_eq!(modules[0]["differences"], json!([]));
    assert!((3500..3700).contains(&modules[1]["clock_skew_seconds"].as_i64().unwrap()), "{modules}");
    assert_eq!(rig.sim.writes(), 0);
}

#[test]
fn a_missing_node_is_named_and_a_module_out_of_reach_outranks_it() {
    let rig = Rig::new(PLANT, "");
    let node = rig.project.modules[0].description.services[0].control.node(Attr::CommandEn).unwrap();
    assert!(rig.sim.remove_node(ModuleId::at(0), node));
    let text = rig.folder.run(&["doctor", "live.yaml"]).exits(1).stdout;
    assert!(text.contains(&format!("Dose.CommandEn ({}) is missing", node.id)), "{text}");

    rig.runtime.block_on(rig.sim.end(ModuleId::at(1)));
    let modules = &rig.folder.run(DOCTOR).exits(4).json()["modules"];
    assert_eq!([&modules[0]["reachable"], &modules[1]["reachable"]], [true, false]);
    assert_eq!(modules[0]["differences"].as_array().unwrap().len(), 1);
    assert_eq!(modules[0]["differences"][0]["kind"], "missing");
    assert_eq!(rig.sim.writes(), 0);
}

#[test]
fn a_state_that_is_none_is_named() {
    let rig = Rig::new(PLANT, "");
    let node = rig.project.modules[0].description.services[0].control.node(Attr::StateCur).unwrap();
    assert!(rig.sim.set_node(ModuleId::at(0), node, &polgate_model::Value::Number(260.0)));
    rig.folder.run(&["doctor", "live.yaml"]).exits(1).says("shows 260, which is no state");
}
