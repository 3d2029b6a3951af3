//! A plant and a recipe from text, and the ways of verifying them.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use polgate_gate::reduce::built_in_rules;
use polgate_gate::{Engine, FindingKind, Options, Verdict, verify};
use polgate_model::{Batch, BatchState, Beginning, Chart, Plant, Progress};
use polgate_project::Project;

#[derive(Clone)]
pub struct Case {
    pub plant: Arc<Plant>,
    pub chart: Arc<Chart>,
    pub beginning: Beginning,
}

impl Case {
    pub fn new(plant: &str, recipe: &str) -> Self {
        Self::on(&project(plant), recipe)
    }

    pub fn on(project: &Project, recipe: &str) -> Self {
        let chart = project
            .recipe_from_text("recipe.yaml", recipe)
            .unwrap_or_else(|errors| panic!("{errors}\n{recipe}"));
        let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
        Self { plant: Arc::clone(&project.plant), chart: Arc::new(chart), beginning }
    }

    pub fn batch(&self) -> Batch<'_> {
        Batch { plant: &self.plant, chart: &self.chart }
    }

    /// The verdict, once every finding's path is seen to replay and to end in its kind of trouble.
    pub fn verify(&self, options: &Options) -> Verdict {
        let verdict = verify(&self.plant, &self.chart, self.beginning.clone(), options);
        for finding in verdict.findings.iter().filter(|finding| finding.kind != FindingKind::Invalid) {
            let path = finding.path.as_ref().expect("a finding of the search has a path");
            assert!(self.can_begin_in(&path.start), "{finding:?}");
            let mut state = path.start.clone();
            for played in &path.moves {
                let outcomes = self.batch().possible_outcomes(&state, played.made);
                assert!(outcomes.iter().any(|outcome| outcome.changes == played.changes), "{finding:?}");
                self.batch().apply(&mut state, played.made, &played.changes);
            }
            match finding.kind {
                FindingKind::Forbidden if finding.message.contains("safe condition") => {
                    let (safe, _) = self.chart.safe.as_ref().unwrap();
                    assert_eq!(
                        (state.chart.progress, safe.truth(|atom| state.answers(atom))),
                        (Progress::Finished, Some(false))
                    );
                }
                FindingKind::Forbidden => assert!(self.batch().violations(&state.plant).next().is_some()),
                FindingKind::UnsafeChart => assert_eq!(state.chart.progress, Progress::Unsafe),
                _ => assert_eq!(state.chart.progress, Progress::Running),
            }
            assert!(!finding.trace.is_empty() && !finding.labels.is_empty(), "{finding:?}");
        }
        verdict
    }

    fn can_begin_in(&self, state: &BatchState) -> bool {
        let Beginning { state: known, unsettled } = &self.beginning;
        let settled = |state: &BatchState| &state.plant.pending - unsettled;
        (&state.plant.services, &state.chart, settled(state))
            == (&known.plant.services, &known.chart, settled(known))
    }
}

pub fn project(plant: &str) -> Project {
    Project::from_text("plant.yaml", plant).unwrap_or_else(|errors| panic!("{errors}\n{plant}"))
}

/// The defaults, with time enough for a loaded machine.
pub fn patient() -> Options {
    let mut options = Options::default();
    options.time = Duration::from_secs(3600);
    options
}

pub fn explicit() -> Options {
    let mut options = patient();
    options.engine = Engine::Explicit;
    options
}

/// The symbolic engine with only these built-in rules.
pub fn only(rules: &[&str]) -> Options {
    let mut options = patient();
    options.rules = built_in_rules().into_iter().filter(|rule| rules.contains(&rule.name())).collect();
    options
}

pub fn kinds(verdict: &Verdict) -> BTreeSet<FindingKind> {
    verdict.findings.iter().map(|finding| finding.kind).collect()
}

/// One module, whose first service is `Run`, with some rules.
pub fn bench_plant(rules: &str) -> String {
    let services = "{Run: continuous, Dose: continuous, Fill: self-completing, Heat: {Ramp: self-completing, Keep: continuous}}";
    format!("version: 1\nmodules:\n  M: {{signals: [Level], services: {services}}}\n{rules}")
}

/// A recipe with its steps on line 2 and its transitions on line 3.
pub fn recipe(steps: &str, transitions: &str) -> String {
    format!("version: 1\nsteps: {{{steps}}}\ntransitions: [{transitions}]")
}

pub fn bench(rules: &str, steps: &str, transitions: &str) -> Case {
    Case::new(&bench_plant(rules), &recipe(steps, transitions))
}

/// Tanks that are each filled twice, in parallel. The `faulty` one is not reset in between.
pub fn many_tanks(count: usize, faulty: Option<usize>) -> Case {
    let list = |item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let modules = list(&|n| format!("T{n}: {{services: {{Fill: self-completing}}}}"));
    let steps = list(&|n| {
        let reset = if faulty == Some(n) { String::new() } else { format!("reset: T{n}.Fill, ") };
        format!("s{n}: [start: T{n}.Fill, {reset}start: T{n}.Fill]")
    });
    let names = list(&|n| format!("s{n}"));
    let transitions = format!("{{from: a, to: [{names}]}}, {{from: [{names}], to: end}}");
    Case::new(
        &format!("version: 1\nmodules: {{{modules}}}"),
        &recipe(&format!("a: [], {steps}"), &transitions),
    )
}
