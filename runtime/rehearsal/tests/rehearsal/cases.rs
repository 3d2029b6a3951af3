//! Verified recipes run with no fault, and by moves of the model alone.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Event, Outcome, Request};
use polgate_model::{Atom, Batch, BatchState, Change, Clocks, Move, Progress, State, StepId};
use polgate_sim_core::Core;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::bench::{Bench, Happening};
use crate::scenes::{Scene, examples, shared_cases};

/// Follows what really happened through the model. Several moves can look alike, so this keeps every reading.
fn is_a_run_of_the_model(bench: &Bench) -> Result<BTreeSet<BatchState>, String> {
    let batch = Batch { plant: &bench.scene.plant, chart: &bench.scene.chart };
    let mut states = BTreeSet::from([bench.rehearsal.surroundings().asked[0].state.clone()]);
    let names =
        |steps: &[StepId]| steps.iter().map(|&step| batch.chart[step].name.clone()).collect::<Vec<_>>();
    for (time, happening) in &bench.rehearsal.surroundings().history {
        let changes: &[Change] = match happening {
            Happening::Moved(changes) => changes,
            Happening::Recorded(Event::Transition { .. } | Event::Set { .. }) => &[],
            Happening::Recorded(_) => continue,
        };
        let fits = |candidate: Move| match (happening, candidate) {
            (Happening::Recorded(Event::Transition { from, to, .. }), Move::Fire(fired)) => {
                *from == names(&batch.chart[fired].from) && to.starts_with(&names(&batch.chart[fired].to))
            }
            (Happening::Recorded(Event::Set { step, .. }), Move::Act(acting)) => {
                batch.chart[acting].name == *step
            }
            (happening, _) => matches!(happening, Happening::Moved(_)),
        };
        let mut next = BTreeSet::new();
        for state in &states {
            for candidate in batch.candidates(state).into_iter().filter(|&candidate| fits(candidate)) {
                let mut state = state.clone();
                if let Move::Deliver(entry) = candidate
                    && !batch.possible_outcomes(&state, Move::Arm(entry)).is_empty()
                {
                    batch.apply(&mut state, Move::Arm(entry), &[]);
                }
                if batch.possible_outcomes(&state, candidate).iter().any(|way| way.changes == changes) {
                    batch.apply(&mut state, candidate, changes);
                    next.insert(state);
                }
            }
        }
        if next.is_empty() {
            return Err(format!("at {time:?} the model has no move with {changes:?}"));
        }
        states = next;
    }
    Ok(states)
}

/// Runs a scene with an operator who says yes, and says whether it got to its end.
fn run(scene: &Scene, core: Core, seconds: f64) -> Result<bool, String> {
    let scene = Scene { plant: Arc::clone(&scene.plant), chart: Arc::clone(&scene.chart) };
    let mut bench = Bench::with(core, scene);
    while bench.seconds() < seconds && bench.engine().outcome().is_none() {
        bench.until(seconds, |bench| {
            bench.engine().outcome().is_some() || bench.engine().open_questions().next().is_some()
        });
        for question in bench.engine().open_questions().cloned().collect::<Vec<_>>() {
            bench.pass(1.0).ask(Request::Confirm(question));
        }
    }
    let complaint = |what: String| format!("{}: {what}\n{}", bench.scene.chart.name, bench.story());
    if let Some((_, alarm)) =
        bench.events().find(|(_, event)| matches!(event, Event::Alarm { .. } | Event::Held { .. }))
    {
        return Err(complaint(alarm.to_string()));
    }
    let readings = is_a_run_of_the_model(&bench).map_err(complaint)?;
    let completed = bench.engine().outcome() == Some((Outcome::Completed, None));
    if completed != readings.iter().any(|state| state.chart.progress == Progress::Finished) {
        return Err(complaint("the engine and the model differ on whether it ended".to_owned()));
    }
    if bench.rehearsal.surroundings().asked.len() != 1 {
        return Err(complaint("the gate was asked again".to_owned()));
    }
    if !completed && sleeps(&bench) {
        return Err(complaint("the engine waits although the recipe can move".to_owned()));
    }
    Ok(completed)
}

/// Whether a move that the signals allow has been left undone for long.
fn sleeps(bench: &Bench) -> bool {
    let (batch, state) = (bench.engine().batch(), bench.engine().state());
    let truth = |atom: &Atom| match atom {
        Atom::Signal(comparison) => comparison.truth(|signal| bench.rehearsal.core().signal(signal)),
        _ => Some(true),
    };
    let quiet = bench.rehearsal.now() - bench.events().last().unwrap().0;
    let mut ways = (batch.recipe_moves(&state.chart).into_iter())
        .flat_map(|made| batch.outcomes(state, made, Clocks::Known(&|_| quiet)));
    quiet > Duration::from_secs(10) && ways.any(|way| way.needs.truth(truth) == Some(true))
}

fn uneven(scene: &Scene, seed: u64) -> Core {
    let (mut core, mut random) = (scene.core(), SmallRng::seed_from_u64(seed));
    for service in scene.plant.service_ids() {
        for procedure in scene.plant[service].procedure_ids() {
            for state in State::ALL {
                core.set_duration(
                    service,
                    procedure,
                    state,
                    Duration::from_millis(random.random_range(1..8) * 500),
                );
            }
        }
    }
    core
}

#[test]
fn every_verified_case_runs_by_moves_of_the_model() {
    let Some(scenes) = shared_cases() else { return };
    let (mut complaints, mut unfinished) = (Vec::new(), Vec::new());
    for scene in &scenes {
        let cores = [scene.core(), uneven(scene, 1), uneven(scene, 2)];
        let runs: Result<Vec<_>, _> = cores.into_iter().map(|core| run(scene, core, 100.0)).collect();
        match runs {
            Ok(runs) if runs.contains(&false) => unfinished.push(&scene.chart.name),
            Ok(_) => {}
            Err(complaint) => complaints.push(complaint),
        }
    }
    assert!(
        complaints.is_empty(),
        "{} of {} cases:\n{}",
        complaints.len(),
        scenes.len(),
        complaints.join("\n")
    );
    // Verified means that a recipe can finish. A loop may still go round for as long as the timing stays the same.
    assert!(unfinished.len() < scenes.len() / 10, "{} do not finish", unfinished.len());
}

#[test]
fn each_example_runs_by_moves_of_the_model() {
    for scene in examples() {
        for core in [scene.core(), uneven(&scene, 1), uneven(&scene, 2)] {
            assert!(run(&scene, core, 3600.0).unwrap_or_else(|complaint| panic!("{complaint}")));
        }
    }
}

#[test]
fn the_examples_run_one_after_another_and_leave_the_plant_idle() {
    let mut scenes = examples().into_iter();
    let first = scenes.next().unwrap();
    let mut bench = Bench::with(first.core(), first);
    for scene in scenes {
        bench.ends(Outcome::Completed).pass(5.0).next_batch(scene.chart);
    }
    bench.ends(Outcome::Completed).pass(5.0);
    assert!(
        bench
            .scene
            .plant
            .service_ids()
            .all(|service| bench.rehearsal.core().state(service).state() == State::Idle)
    );
    assert!(!bench.story().contains("ALARM"));
}
