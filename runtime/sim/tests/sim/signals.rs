//! The values that signals take when nothing sets them.

use std::time::Duration;

use polgate_model::{Atom, Condition, Plant, Rule, SignalId};
use polgate_project::Project;
use polgate_sim::{Core, Setup};

use crate::plant;

fn holds(core: &Core, condition: &Condition) -> bool {
    let truth = |atom: &Atom| match atom {
        Atom::Signal(comparison) => comparison.truth(|signal| core.signal(signal)),
        _ => None,
    };
    condition.truth(truth) != Some(false)
}

/// The core at each of its first turns; one if the signals are steady.
fn turns(plant: &Plant, wanted: &[Condition]) -> Vec<Core> {
    let mut setup = Setup::default();
    setup.wanted = wanted.to_vec();
    let next = |core: &Core| {
        let mut next = core.clone();
        next.advance(core.next_timer()?);
        Some(next)
    };
    std::iter::successors(Some(Core::new(plant, setup)), next).take(12).collect()
}

fn conditions(project: &Project, texts: &[&str]) -> Vec<Condition> {
    texts.iter().map(|text| project.condition("test", text).unwrap()).collect()
}

#[test]
fn values_are_steady_where_one_set_does() {
    let project = plant(&[
        "{enable: M.A.Start, when: M.P - M.Q < 0.1 and M.Q - M.P < 0.1 and M.S is Idle}",
        "{enable: M.B.Start, when: M.Q > 5 and M.P < 6}",
        "{disable: M.S.Start, when: M.L <= 0.05}",
        "{force: M.A.Stop, when: M.L > 0.06}",
    ]);
    let [core] = &turns(&project.plant, &[])[..] else { panic!("they vary") };
    for met in conditions(
        &project,
        &["M.L > 0.05 and M.L <= 0.06", "M.Q > 5 and M.P - M.Q < 0.1 and M.Q - M.P < 0.1"],
    ) {
        assert!(holds(core, &met), "{met:?}");
    }
}

#[test]
fn values_take_turns_where_conditions_exclude_each_other_and_never_trip() {
    let project = plant(&["{force: M.A.Stop, when: M.L > 95}", "{enable: M.A.Start, when: M.P == 2}"]);
    let wanted = conditions(&project, &["M.L > 90", "M.L < 5", "M.L > 99"]);
    let cores = turns(&project.plant, &wanted);
    let met: Vec<_> =
        wanted.iter().map(|condition| cores.iter().any(|core| holds(core, condition))).collect();
    assert_eq!(met, [true, true, false]);
    assert!(cores.iter().all(|core| core.signal(SignalId(1)) == Some(2.0)));

    let mut core = cores[0].clone();
    core.set_signal(Duration::ZERO, SignalId(0), Some(50.0));
    assert_eq!(core.next_timer(), None);
}

#[test]
fn what_the_verified_cases_wait_for_comes_true() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let mut checked = 0;
    for line in std::fs::read_to_string(shared.join("cases/gate.jsonl")).unwrap().lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        if case["verdict"] != "verified" {
            continue;
        }
        let project = Project::from_text("plant.yaml", &case["plant"].to_string()).unwrap();
        let chart = project.recipe_from_text("recipe.yaml", &case["recipe"].to_string()).unwrap();
        let plant = &project.plant;
        let wanted: Vec<_> = chart.transitions.iter().map(|transition| transition.when.clone()).collect();
        let cores = turns(plant, &wanted);
        let interlocks = plant.dependencies.iter().filter_map(|dependency| match &dependency.rule {
            Rule::Enable(when) => Some(when.clone()),
            Rule::Disable(when) => Some(!when.clone()),
            _ => None,
        });
        let trips = plant.signal_triggers().filter(|&(entry, _)| plant[entry].is_trip());
        let calm = Condition::all(trips.map(|(_, when)| !when.clone()));
        for condition in
            interlocks.chain(wanted.iter().cloned()).filter(|when| when.signals().next().is_some())
        {
            let calmly = Condition::all([condition, calm.clone()]);
            assert_eq!(cores.iter().any(|core| holds(core, &calmly)), calmly.can_hold(), "{line}");
            checked += 1;
        }
    }
    assert!(checked > 10, "{checked}");
}
