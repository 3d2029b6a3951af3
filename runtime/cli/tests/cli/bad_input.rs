//! How mistakes in files reach the terminal.

use crate::support::Folder;

const PLANT: &str = "version: 1\nmodules:\n  M: {services: {Dose: continuous}}\n";

#[test]
fn every_mistake_is_drawn_in_its_line_with_the_nearest_name() {
    let folder = Folder::new();
    folder.write("plant.yaml", PLANT);
    folder
        .write("r.yaml", "version: 1\nsteps:\n  ä: [start: M.Dsoe]\ntransitions:\n  - {from: ä, to: ned}\n");
    let ran = folder.run(&["verify", "plant.yaml", "r.yaml", "--json"]).exits(2);
    let ran = ran
        .says("r.yaml:3:16: M has no service `Dsoe`")
        .says("did you mean `Dose`?")
        .says("ä: [start: M.Dsoe]");
    let errors = &ran.json()["errors"];
    assert_eq!(
        (&errors[1]["line"], &errors[1]["column"], &errors[1]["code"]),
        (&5.into(), &19.into(), &"unknown-name".into())
    );
}

#[test]
fn a_missing_file_is_named() {
    Folder::new().run(&["verify", "nowhere.yaml", "r.yaml"]).exits(2).says("nowhere.yaml: cannot be read");
}

#[test]
fn escape_sequences_in_a_file_do_not_reach_the_terminal() {
    let folder = Folder::new();
    folder.write("plant.yaml", format!("{PLANT}\"\\e[2Jkey\": 1\n"));
    let ran = folder.run(&["verify", "plant.yaml", "r.yaml"]).exits(2).says("[2Jkey");
    assert!(!ran.stderr.contains('\u{1b}'), "{}", ran.stderr);
}
