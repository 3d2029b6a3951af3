//! What users stored with version 1 of each format. Later releases have to pass this with the fixtures unchanged.

use std::fs;
use std::path::Path;

use polgate_model::Command::{Complete, Reset, Start, Unhold};
use polgate_model::{ProcedureId, ServiceId, ServiceState, State};

use crate::rig::{RESUME, Rig};
use crate::support::{Folder, fixtures};

pub const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1");

/// The batch was held while it dosed, with a force pending, a milestone reached and a timer running.
#[test]
fn a_held_batch_of_format_1_is_read_checked_and_resumed() {
    let plant = fs::read_to_string(format!("{FIXTURES}/plant.yaml")).unwrap();
    let held = [State::Held, State::Completed].map(|state| ServiceState::new(state, ProcedureId(0)));
    let rig = Rig::with(plant.strip_prefix("version: 1\n").unwrap(), "", |setup, _| {
        setup.begins.extend(ServiceId::all(2).zip(held))
    });
    rig.folder.copy_in(Path::new(FIXTURES), "");
    rig.folder.run(&["verify", "plant.yaml", "recipe.yaml"]).exits(0);
    assert_eq!(rig.commands(), ["A.Fill.Start", "A.Dose.Start", "A.Dose.Hold"]);
    assert_eq!(rig.recorded("began")[0]["parameters"][0]["value"], 1.5);

    let mut resumed = rig.spawn(RESUME);
    resumed.types("yes");
    resumed.finish().exits(0);
    assert_eq!(
        ["A.Dose", "A.Fill", "B.Stir"].map(|service| rig.taken(service)),
        [vec![Unhold, Complete], vec![Reset], vec![Start]]
    );
}

/// The times are those of the fixtures' own durations, and of a second for each passing state.
#[test]
fn each_key_of_format_1_keeps_its_meaning() {
    let folder = Folder::new();
    folder.copy_in(&fixtures("format-1/every-key"), "");
    let dry_run = |more: &[&str]| folder.run(&[&["dry-run", "plant.yaml"], more].concat()).exits(0);
    dry_run(&["steps.yaml", "--scenario", "scenario.yaml"]).says("completed: steps after 24m25s");
    dry_run(&["instructions.yaml"]).says("start A.Fill.ByVolume with Volume = 1.5 l");
    let verdict =
        folder.run(&["verify", "plant.yaml", "charge.yaml", "--set", "tank=A", "--set", "volume=1"]);
    verdict.exits(0).says("it trips A.Dose.Abort").says("enable Down.Mix.Start when Up.Mix is Execute");
}
