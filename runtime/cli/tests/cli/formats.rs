//! What users stored with version 1 of each format. Later releases have to pass this with the fixtures unchanged.

use std::fs;
use std::path::Path;

use polgate_model::Command::{Complete, Reset, Start, Unhold};
use polgate_model::{ProcedureId, ServiceId, ServiceState, State};

use crate::rig::{RESUME, Rig};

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
