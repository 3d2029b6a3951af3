//! A sound file for each reader, with a command whose result shows how it was read.

use std::fs;

use polgate_model::{Command, State};
use polgate_mtp::{
    DependencyKind, Edition, Module, Part, ProcedureSpec, Relation, ServiceSpec, Source, Target, ValueSpec,
};

use crate::support::{Folder, Ran, fixtures};

const DRY_RUN: &[&str] = &["dry-run", "plant.yaml", "recipe.yaml", "--scenario", "scenario.yaml"];

/// Each file, with a command that reads it.
pub const READERS: &[(&str, &[&str])] = &[
    ("plant.yaml", DRY_RUN),
    ("recipe.yaml", DRY_RUN),
    ("component.yaml", DRY_RUN),
    ("scenario.yaml", DRY_RUN),
    ("module.aml", &["inspect", "module.aml"]),
    ("batch.xml", &["import", "plant.yaml", "batch.xml"]),
    ("polaris.json", &["import", "plant.yaml", "polaris.json"]),
    ("net.pnml", &["analyze", "net.pnml", "--graph", "dot"]),
];

/// A folder with all of the files.
pub struct Samples(pub Folder);

impl Samples {
    pub fn new() -> Self {
        let folder = Folder::new();
        folder.copy_in(&fixtures("readers"), "");
        folder.write("module.aml", module().to_aml().unwrap());
        folder.write("batch.xml", folder.run(&["export", "plant.yaml", "recipe.yaml"]).exits(0).stdout);
        Self(folder)
    }

    pub fn text(&self, file: &str) -> String {
        fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    /// Runs the file's command while the file has this content.
    pub fn read_as(&self, file: &str, content: impl AsRef<[u8]>) -> Ran {
        let sound = self.text(file);
        self.0.write(file, content);
        let ran = self.0.run(command_for(file));
        self.0.write(file, sound);
        ran
    }
}

pub fn command_for(file: &str) -> &'static [&'static str] {
    READERS.iter().find(|reader| reader.0 == file).unwrap().1
}

fn module() -> Module {
    let amount = ValueSpec::analog("Menge").limits(0.5, 1200.0).unit(1038);
    let start = Target::command(Part::service("Füllen"), Command::Start);
    let when_idle =
        Relation::new(DependencyKind::Enable, Source::state(Part::service("Rühren"), State::Idle), start);
    Module::builder("Rührkessel", Edition::Standard2022)
        .service(
            ServiceSpec::new("Füllen")
                .procedure(ProcedureSpec::self_completing("Nach Menge").parameter(amount)),
        )
        .service(ServiceSpec::new("Rühren").procedure(ProcedureSpec::continuous("Rühren").uses("Rührer")))
        .drive("Rührer")
        .dependency("Nur in Ruhe", when_idle)
        .build()
}
