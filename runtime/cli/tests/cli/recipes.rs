//! Recipes that are imported or built from components, up to their run on simulated modules.

use std::fs;

use polgate_model::Command::{Complete, Reset, Start};

use crate::rig::{RESUME, RUN, Rig, Started};
use crate::support::Folder;

#[test]
fn batchml_recipes_run_on_modules_simulated_from_their_mtps() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let corpus = shared.join("corpus");
    let [hc10, hc20] = ["2025-11-18-Zenon_HC10_MTP_V3.0.0.aml", "2025-11-10-HC20-Zenon_v1.0.0.aml"]
        .map(|file| corpus.join("mtp").join(file));
    let rig = Rig::new(&format!("modules: {{HC10: {{mtp: {hc10:?}}}, HC20: {{mtp: {hc20:?}}}}}"), "");
    let import = |file: &str| {
        rig.folder.run(&["import", "live.yaml", corpus.join("recipes").join(file).to_str().unwrap()])
    };
    for (file, runs) in [("2026-04-26_BatchML_MasterRecipe1_Sol_1.xml", 3), ("MasterRecipe_Sol_42.xml", 7)] {
        rig.folder.write("recipe.yaml", import(file).exits(0).says("Material == H2O").stdout);
        rig.folder.run(&["dry-run", "live.yaml", "recipe.yaml"]).exits(0);
        assert_eq!(rig.run().exits(0).json()["outcome"], "completed");
        assert_eq!(rig.commands().len(), 2 * runs);
    }
    assert_eq!(rig.taken("HC20.HC20_Stirring"), [Start, Reset].repeat(4));
    assert_eq!(import("Wabe102030_Grundrezept.xml").exits(2).says("no MTP of the plant has").stdout, "");
}

#[test]
fn a_batch_resumes_with_the_components_that_it_began_with() {
    let rig =
        Rig::new("modules: {A: {services: {Stir: continuous}}}", "do: {call: stir.yaml, roles: {m: A}}");
    let stir = "version: 1\ncomponent: stir\nrevision: 1\nroles: {m: a stirrer}\ndo: {run: m.Stir, until: m.Stir is Paused}";
    rig.folder.write("stir.yaml", stir);
    rig.folder.run(&["verify", "live.yaml", "recipe.yaml"]).exits(1).says("until: m.Stir is Paused");

    let component = rig.folder.write("stir.yaml", stir.replace("m.Stir is Paused", "confirmed \"Mixed?\""));
    let mut run = rig.spawn(RUN);
    run.shows("Mixed?");
    drop(run);
    fs::remove_file(component).unwrap();
    let mut resumed = rig.spawn(RESUME);
    resumed.shows("Mixed?");
    resumed.types("yes");
    resumed.finish().exits(0);
    assert_eq!(rig.taken("A.Stir"), [Start, Complete, Reset]);
}

#[test]
fn a_recipe_is_exported_and_drawn() {
    let folder = Folder::new();
    folder.write("plant.yaml", "version: 1\nmodules: {A: {services: {Fill: self-completing}}}");
    folder.write("recipe.yaml", "version: 1\ndo: {run: A.Fill}");
    folder.write("out.xml", folder.run(&["export", "plant.yaml", "recipe.yaml"]).exits(0).stdout);
    let back = folder.run(&["import", "plant.yaml", "out.xml", "--json"]).exits(0).json();
    assert!(back["recipe"].as_str().unwrap().contains("- reset: A.Fill"), "{back}");
    folder
        .run(&["export", "plant.yaml", "recipe.yaml", "--format", "svg"])
        .exits(0)
        .says(">start A.Fill</text>");
}

#[test]
fn the_commands_that_init_prints_work_as_they_are() {
    let folder = Folder::new();
    let mtps =
        ["dosing.mtp", "reactor.mtp"].map(|file| polgate_testkit::checkout().join("examples/mtp").join(file));
    let init = ["init", ".", mtps[0].to_str().unwrap(), mtps[1].to_str().unwrap()];
    let printed = folder.run(&init).exits(0).stdout;
    folder.run(&init).exits(2).says("nothing is overwritten");
    let mut simulator = None;
    for command in printed.lines().filter_map(|line| line.strip_prefix("  polgate ")) {
        let arguments: Vec<_> = command.split(' ').collect();
        if arguments[0] == "simulate" {
            let faster = folder.command(&[&arguments[..], &["--speed", "20"]].concat());
            simulator.insert(Started::new(faster, folder.path())).shows("serving");
        } else {
            folder.run(&arguments).exits(0);
        }
    }
    folder.run(&["record", "--data", "batches"]).exits(0).says("Reset");
}
