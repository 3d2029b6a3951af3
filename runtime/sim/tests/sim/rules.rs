//! State machines, timers and the dependencies that modules enforce.

use std::time::Duration;

use polgate_model::Command::{self, *};
use polgate_model::State::{self, *};
use polgate_model::{Change, Party, PlantState, ProcedureId, ServiceId, ServiceState, SignalId, Target};
use polgate_sim::{Core, Observation, Setup};
use proptest::prelude::*;

use crate::plant;

const A: ServiceId = ServiceId(0);
const B: ServiceId = ServiceId(1);
const S: ServiceId = ServiceId(2);
const L: SignalId = SignalId(0);

fn core(dependencies: &[&str]) -> Core {
    Core::new(&plant(dependencies).plant, Setup::default())
}

fn at(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds)
}

fn give(core: &mut Core, seconds: f64, service: ServiceId, command: Command) -> bool {
    core.command(at(seconds), Target::new(service, command))
}

fn states(core: &mut Core, seconds: f64) -> [State; 3] {
    core.advance(at(seconds));
    [A, B, S].map(|service| core.state(service).state())
}

fn moves(core: &mut Core) -> Vec<(Duration, Vec<Change>)> {
    let moved = |observation| {
        if let Observation::Moved { at, changes } = observation { Some((at, changes)) } else { None }
    };
    std::iter::from_fn(|| core.poll()).filter_map(moved).collect()
}

#[test]
fn states_last_their_time_and_a_pause_does_not_count() {
    let mut core = Core::new(&plant(&[]).plant, Setup::at_speed(0.5));
    assert_eq!(core.next_timer(), None);
    assert!(
        give(&mut core, 0.0, S, Start) && give(&mut core, 3.0, S, Pause) && give(&mut core, 10.0, S, Resume)
    );
    core.advance(at(100.0));
    let timeline: Vec<_> =
        moves(&mut core).iter().map(|(at, changes)| (at.as_secs(), changes[0].to.state())).collect();
    let expected = [
        (0, Starting),
        (1, Execute),
        (3, Pausing),
        (4, Paused),
        (10, Resuming),
        (11, Execute),
        (15, Completing),
        (16, Completed),
    ];
    assert_eq!((&timeline[..], core.next_timer()), (&expected[..], None));
}

#[test]
fn a_service_may_begin_anywhere_and_run_until_it_is_finished() {
    let mut setup = Setup::default();
    setup.begins = vec![(S, ServiceState::new(Starting, ProcedureId(0)))];
    let mut core = Core::new(&plant(&[]).plant, setup);
    core.set_duration(S, ProcedureId(0), Execute, Duration::MAX);
    assert_eq!((states(&mut core, 1e6)[2], core.next_timer()), (Execute, None));
    assert!(!core.finish(at(1e6), A) && core.finish(at(1e6), S));
    assert_eq!(states(&mut core, 2e6)[2], Completed);
}

#[test]
fn only_the_modules_own_rules_are_played() {
    let mut core = core(&[
        "{enable: M.A.Start, when: M.S is Completed}",
        "{force: M.S.Start, when: M.A is Starting}",
        "{enable: M.B.Start, when: M.A is Execute, enforced_by: module}",
    ]);
    assert!(
        give(&mut core, 0.0, A, Start) && !give(&mut core, 0.1, B, Start) && give(&mut core, 1.0, B, Start)
    );
    assert_eq!(core.taken(S), []);
}

#[test]
fn a_sync_is_one_move_and_a_force_waits_until_it_is_accepted() {
    let mut core = core(&[
        "{sync: M.B.Start, with: M.A.Start, enforced_by: module}",
        "{force: M.B.Complete, when: M.A is Starting, enforced_by: module}",
    ]);
    assert!(give(&mut core, 0.0, A, Start));
    assert_eq!(moves(&mut core)[0].1.len(), 2);
    assert_eq!(states(&mut core, 9.0), [Execute, Completed, Idle]);
    assert_eq!(core.taken(B), [Start, Complete]);
}

#[test]
fn an_invoke_holds_its_source() {
    let mut core = core(&["{invoke: M.A.Complete, when: M.S is Execute, enforced_by: module}"]);
    assert!(give(&mut core, 0.0, S, Start));
    assert_eq!(states(&mut core, 60.0), [Idle, Idle, Execute]);
    assert!(!give(&mut core, 60.0, S, Pause) && give(&mut core, 60.0, A, Start));
    assert_eq!(states(&mut core, 62.0), [Completed, Idle, Completed]);
}

#[test]
fn a_trip_fires_on_each_rising_edge() {
    let mut core = core(&["{force: M.A.Hold, when: M.L > 90, enforced_by: module}"]);
    assert!(give(&mut core, 0.0, A, Start));
    core.set_signal(at(1.0), L, Some(95.0));
    assert!(give(&mut core, 2.0, A, Unhold));
    core.set_signal(at(3.0), L, Some(96.0));
    assert_eq!(states(&mut core, 4.0)[0], Execute);
    core.set_signal(at(4.0), L, Some(0.0));
    core.set_signal(at(5.0), L, Some(95.0));
    assert_eq!(core.taken(A), [Start, Hold, Unhold, Hold]);
}

#[test]
fn a_bad_value_enables_nothing() {
    let mut core = core(&["{disable: M.A.Start, when: M.L > 90, enforced_by: module}"]);
    core.set_signal(at(0.0), L, None);
    assert!(!core.accepts(Target::new(A, Start)));
    core.set_signal(at(0.0), L, Some(1.0));
    assert!(core.accepts(Target::new(A, Start)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    /// The rules chase each other for ever, so this also shows that time goes on.
    #[test]
    fn every_move_is_one_of_the_model(steps in prop::collection::vec((0..3_u32, 0..10_usize, 0..900_u64), 0..40)) {
        let mut core = core(&[
            "{sync: M.B.Stop, with: M.A.Stop, enforced_by: module}",
            "{invoke: M.B.Start, when: M.A is Execute, enforced_by: module}",
            "{force: M.S.Reset, when: M.S is Completed, enforced_by: module}",
            "{force: M.S.Start, when: M.S is Resetting, enforced_by: module}",
            "{disable: M.B.Start, when: M.S is Execute, enforced_by: module}",
        ]);
        let plant = core.plant().clone();
        let mut state = PlantState::idle(&plant);
        let mut now = Duration::ZERO;
        for (service, command, pause) in steps {
            now += Duration::from_millis(pause);
            let target = Target::new(ServiceId(service), Command::ALL[command]);
            let mut ours = core.command(now, target).then_some(target);
            for (_, changes) in moves(&mut core) {
                let gives = |outcomes: Vec<polgate_model::Outcome>| outcomes.iter().any(|outcome| outcome.changes == changes);
                if let Some(entry) = plant.entry_ids().find(|&entry| gives(plant.delivery_outcomes(&state, entry))) {
                    state.pending.remove(&entry);
                } else if !gives(plant.own_outcome(&state, changes[0].service).into_iter().collect()) {
                    let commanded = ours.take().map(|target| plant.command_outcomes(&state, target, Party::Runtime));
                    prop_assert!(commanded.is_some_and(gives), "{changes:?} from {state:?}");
                }
                plant.apply(&mut state, &changes);
            }
            prop_assert_eq!(ours, None);
            prop_assert!(plant.entry_ids().all(|entry| plant.delivery_outcomes(&state, entry).is_empty()));
        }
    }
}
