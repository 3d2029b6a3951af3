//! Plants with recipes.

use std::fs;
use std::sync::Arc;
use std::time::Duration;

use polgate_gate::Options;
use polgate_model::{Chart, Plant};
use polgate_project::Project;
use polgate_sim_core::{Core, Setup};

pub struct Scene {
    pub plant: Arc<Plant>,
    pub chart: Arc<Chart>,
}

impl Scene {
    pub fn on(project: &Project, recipe: &str) -> Self {
        let chart =
            project.recipe_from_text("recipe.yaml", recipe).unwrap_or_else(|errors| panic!("{errors}"));
        Self { plant: Arc::clone(&project.plant), chart: Arc::new(chart) }
    }

    /// Modules that begin as the recipe says, and whose signals let it go on.
    pub fn setup(&self) -> Setup {
        let mut setup = Setup::default();
        setup.begins.clone_from(&self.chart.begins);
        setup.wanted = polgate_rehearsal::wishes(&self.chart);
        setup
    }

    pub fn core(&self) -> Core {
        Core::new(&self.plant, self.setup())
    }
}

pub fn load(plant: &str) -> Project {
    Project::from_text("plant.yaml", plant).unwrap_or_else(|errors| panic!("{errors}"))
}

/// Two modules, with these further lines of a plant file.
pub fn small_plant(rules: &str) -> Project {
    load(&format!(
        "version: 1\nname: small\nmodules:
  A: {{signals: [Level], services: {{Dose: continuous, Fill: self-completing, Purge: self-completing}}}}
  B: {{signals: [Heat], services: {{Stir: continuous, Cool: self-completing}}}}\n{rules}"
    ))
}

pub fn recipe(body: &str) -> String {
    format!("version: 1\nname: trial\n{body}")
}

/// The example's three good recipes, in the order in which they run.
pub fn examples() -> Vec<Scene> {
    let project = load(&polgate_testkit::example_plant_text());
    let text =
        |name| fs::read_to_string(polgate_testkit::checkout().join(format!("recipes/{name}.yaml"))).unwrap();
    ["start-up", "run", "shut-down"].map(|name| Scene::on(&project, &text(name))).into()
}

/// The shared cases that are verified.
pub fn shared_cases() -> Option<Vec<Scene>> {
    let text = fs::read_to_string(polgate_testkit::shared()?.join("cases/gate.jsonl")).unwrap();
    let cases = text.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let scene =
        |case: serde_json::Value| Scene::on(&load(&case["plant"].to_string()), &case["recipe"].to_string());
    Some(cases.filter(|case| case["verdict"] == "verified").map(scene).collect())
}

/// The gate, with time enough for a loaded machine.
pub fn unhurried() -> Options {
    let mut options = Options::default();
    options.time = Duration::from_secs(3600);
    options
}
