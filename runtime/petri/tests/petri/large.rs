//! Nets far beyond a plain search, and budgets.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use polgate_petri::{BigUint, Budget, Formula, Net, OutOfBudget, Space, Transition, Unit, UnitId};

use crate::random::Dice;

/// Philosophers who each take the left fork, then the right. Their names hide who sits where.
fn philosophers(seats: usize) -> Net {
    let (mut net, mut dice) = (Net::new("ring"), Dice::new(1));
    for n in 0..seats {
        net.add_unit(Unit::new(format!("{}-{n}", dice.below(1000)), ["thinks", "waits", "eats"], 0));
    }
    for n in 0..seats {
        let [left, me, right] = [n + seats - 1, n, n + 1].map(|seat| UnitId(seat % seats));
        let free = [!Formula::is(left, 2), Formula::is(right, 0), Formula::TRUE];
        for (from, free) in (0..).zip(free) {
            let guard = Formula::all([Formula::is(me, from), free]);
            net.add_transition(Transition::new(format!("t{n}_{from}"), guard).set(me, (from + 1) % 3));
        }
    }
    net
}

/// Flags that random transitions mix so well that no order gives small diagrams.
fn scrambler() -> Net {
    let (mut net, mut dice) = (Net::new("scrambler"), Dice::new(2));
    for n in 0..200 {
        net.add_unit(Unit::flag(format!("f{n}"), n % 2 == 0));
    }
    for n in 0..100 {
        let flip = |transition: Transition, _| {
            let unit = UnitId(dice.below(200));
            transition.set_if(unit, 0, Formula::is(unit, 1)).set_if(unit, 1, Formula::is(unit, 0))
        };
        let transition = (0..6).fold(Transition::new(format!("t{n}"), Formula::TRUE), flip);
        net.add_transition(transition);
    }
    net
}

#[test]
fn a_ring_of_twenty_thousand_is_traced_to_its_deadlock() {
    let net = philosophers(20_000);
    let mut space = Space::explore(&net, &Budget::default()).unwrap();
    let dead = space.dead(space.reachable()).unwrap();
    assert_eq!(space.count(dead), BigUint::from(1u8));
    assert_eq!(space.backward(dead), Ok(space.reachable()));
    let trace = space.trace(space.initial(), dead).unwrap().unwrap();
    assert_eq!((trace.transitions.len(), trace.end.0), (20_000, vec![1; 20_000]));
}

#[test]
fn a_trace_avoids_the_moves_that_shut_others_out() {
    // Each worker must pass a gate before its right neighbour has, so only one order works.
    let mut net = Net::new("queue");
    let workers: Vec<_> = (0..300).map(|n| net.add_unit(Unit::flag(format!("w{n}"), false))).collect();
    for (n, &worker) in workers.iter().enumerate().rev() {
        let open = workers.get(n + 1).map_or(Formula::TRUE, |&right| Formula::is(right, 0));
        net.add_transition(
            Transition::new("pass", Formula::all([Formula::is(worker, 0), open])).set(worker, 1),
        );
    }
    let mut space = Space::explore(&net, &Budget::default()).unwrap();
    let all = Formula::all(workers.iter().map(|&worker| Formula::is(worker, 1)));
    let done = space.select(space.reachable(), &all).unwrap();
    let trace = space.trace(space.initial(), done).unwrap().unwrap();
    assert!(trace.transitions.iter().map(|transition| transition.0).eq((0..300).rev()));
}

#[test]
fn a_guard_of_a_hundred_alternatives_and_a_hundred_conditional_effects_stay_one_transition() {
    let mut net = Net::new("wide");
    let [a, b] = ["a", "b"]
        .map(|side| Vec::from_iter((0..100).map(|n| net.add_unit(Unit::flag(format!("{side}{n}"), false)))));
    let done = net.add_unit(Unit::flag("done", false));
    let pairs = || a.iter().copied().zip(b.iter().copied());
    let each = pairs().map(|(a, b)| Formula::any([Formula::is(a, 1), Formula::is(b, 1)]));
    let finish = Transition::new("finish", Formula::all(each.chain([Formula::is(done, 0)]))).set(done, 1);
    net.add_transition(pairs().fold(finish, |finish, (a, b)| finish.set_if(a, 0, Formula::is(b, 1))));
    for &flag in a.iter().chain(&b) {
        net.add_transition(Transition::new("raise", Formula::is(done, 0)).set(flag, 1));
    }
    let analysis = net.analyze(&Budget::default());
    assert_eq!(analysis.markings, Some(BigUint::from(4u8).pow(100) + BigUint::from(2u8).pow(100)));
    assert!(net.flatten(10_000).is_err());
}

#[test]
fn hubs_that_are_tested_and_hubs_that_steer_both_fit_in_little_memory() {
    for steers in [false, true] {
        let mut net = Net::new("star");
        let hub = net.add_unit(Unit::new("hub", (0..if steers { 301 } else { 2 }).map(|n| n.to_string()), 0));
        net.add_transition(Transition::new("open", Formula::is(hub, 0)).set(hub, 1));
        for n in 1..300 {
            let spoke = net.add_unit(Unit::new(format!("s{n}"), ["idle", "busy", "done"], 0));
            let (turn, next) = if steers { (n, n + 1) } else { (1, 1) };
            let start = Formula::all([Formula::is(hub, turn), Formula::is(spoke, 0)]);
            net.add_transition(Transition::new("start", start).set(spoke, 1).set(hub, next));
            net.add_transition(Transition::new("end", Formula::is(spoke, 1)).set(spoke, 2));
        }
        let space = Space::explore(&net, &Budget::default().with_memory(16 << 20)).unwrap();
        let expected = if steers { BigUint::from(2u8).pow(300) } else { BigUint::from(3u8).pow(299) + 1u8 };
        assert_eq!(space.count(space.reachable()), expected);
    }
}

#[test]
fn each_limit_ends_a_hopeless_search_with_its_reason() {
    let net = scrambler();
    let reason = |budget: Budget| net.analyze(&budget).out_of_budget;
    assert_eq!(reason(Budget::default().with_time(Duration::from_millis(50))), Some(OutOfBudget::Time));
    assert_eq!(reason(Budget::default().with_memory(30 << 20)), Some(OutOfBudget::Memory));
    let flag = Arc::new(AtomicBool::new(false));
    let budget = Budget::default().with_cancel(Arc::clone(&flag));
    let budget =
        budget.with_progress(move |progress| flag.store(progress.memory > 1 << 20, Ordering::Relaxed));
    assert_eq!(reason(budget), Some(OutOfBudget::Cancelled));
}

#[test]
fn the_parts_answered_before_the_budget_ran_out_are_kept() {
    let (net, flag) = (philosophers(5), Arc::new(AtomicBool::new(false)));
    let mut space = Space::explore(&net, &Budget::default().with_cancel(Arc::clone(&flag))).unwrap();
    flag.store(true, Ordering::Relaxed);
    let partial = space.analyze();
    assert_eq!((partial.markings, partial.live), (Some(82u8.into()), None));
    assert_eq!(partial.out_of_budget, Some(OutOfBudget::Cancelled));
}
