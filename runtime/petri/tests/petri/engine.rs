//! Every answer of the diagrams equals that of a plain search, on random nets.

use std::collections::BTreeSet;

use polgate_petri::{
    Budget, Formula, Markings, Net, ReachabilityGraph, Set, Space, Transition, Unit, UnitId, Values,
};

use crate::random::{Dice, Numbers, closure, expected};

fn for_random_nets(mut check: impl FnMut(&mut Dice, &Net, &ReachabilityGraph, &mut Space)) {
    for seed in 0..600 {
        println!("seed {seed}");
        let mut dice = Dice::new(seed);
        let mut net = dice.net();
        dice.loosen(&mut net);
        let graph = net.reachability_graph(5000).unwrap();
        check(&mut dice, &net, &graph, &mut Space::explore(&net, &Budget::default()).unwrap());
    }
}

fn members(space: &Space, graph: &ReachabilityGraph, set: Set) -> Numbers {
    let found: Numbers =
        (0..graph.markings.len()).filter(|&at| space.contains(set, &graph.markings[at])).collect();
    assert_eq!(space.count(set), found.len().into(), "the set holds a marking that is not reachable");
    found
}

fn random_set(dice: &mut Dice, space: &mut Space, graph: &ReachabilityGraph) -> (Set, Numbers) {
    let formula = Formula::all([dice.formula(space.net(), 2), dice.formula(space.net(), 2)]);
    let set = space.select(space.reachable(), &formula).unwrap();
    let numbers = members(space, graph, set);
    assert_eq!(numbers, (0..graph.markings.len()).filter(|&at| formula.holds(&graph.markings[at])).collect());
    (set, numbers)
}

#[test]
fn the_analysis_follows_the_definitions() {
    let mut kinds = BTreeSet::new();
    for_random_nets(|_, net, graph, space| {
        let analysis = expected(net, graph);
        assert_eq!(space.analyze(), analysis);
        assert_eq!((space.is_live().ok(), space.is_reversible().ok()), (analysis.live, analysis.reversible));
        kinds.insert((analysis.live, analysis.reversible));
    });
    assert_eq!(kinds.len(), 4, "the random nets must cover live and reversible in every combination");
}

#[test]
fn sets_combine_and_close_as_their_members_do() {
    for_random_nets(|dice, _, graph, space| {
        let ((a, in_a), (b, in_b)) = (random_set(dice, space, graph), random_set(dice, space, graph));
        let results = [
            (space.union(a, b), &in_a | &in_b),
            (space.intersection(a, b), &in_a & &in_b),
            (space.difference(a, b), &in_a - &in_b),
            (space.forward(a), closure(graph, in_a.clone(), false)),
            (space.backward(a), closure(graph, in_a.clone(), true)),
            (space.dead(a), &in_a - &graph.edges.iter().map(|edge| edge.0).collect()),
        ];
        for (at, (set, numbers)) in results.into_iter().enumerate() {
            assert_eq!(members(space, graph, set.unwrap()), numbers, "operation {at}");
        }
    });
}

#[test]
fn questions_about_a_set_are_answered_by_its_members() {
    for_random_nets(|dice, net, graph, space| {
        let (set, numbers) = random_set(dice, space, graph);
        let markings = || numbers.iter().map(|&at| &graph.markings[at]);
        assert_eq!(space.pick(set).as_ref(), markings().min());
        let values: Vec<Values> =
            (0..net.units.len()).map(|unit| markings().map(|m| m.0[unit]).collect()).collect();
        assert_eq!(space.values(set), values);
        let formulas: Vec<_> = (0..6).map(|_| dice.formula(net, 3)).collect();
        let somewhere: Vec<_> = formulas.iter().map(|formula| markings().any(|m| formula.holds(m))).collect();
        assert_eq!(space.holds_somewhere(set, &formulas).unwrap(), somewhere);
    });
}

#[test]
fn a_trap_is_a_bottom_component() {
    for_random_nets(|dice, _, graph, space| {
        let (set, numbers) = random_set(dice, space, graph);
        let trap = space.trap(set).unwrap();
        let trap = members(space, graph, trap);
        assert_eq!(trap.is_empty(), numbers.is_empty());
        assert!(trap.is_subset(&closure(graph, numbers, false)));
        assert!(trap.iter().take(20).all(|&at| closure(graph, [at], false) == trap));
    });
}

#[test]
fn a_trace_exists_when_a_path_does_and_ends_on_first_arrival() {
    for_random_nets(|dice, net, graph, space| {
        let ((from, starts), (to, ends)) = (random_set(dice, space, graph), random_set(dice, space, graph));
        let trace = space.trace(from, to).unwrap();
        assert_eq!(trace.is_some(), !closure(graph, starts, false).is_disjoint(&ends));
        let Some(trace) = trace else { return };
        assert!(space.contains(from, &trace.start) && space.contains(to, &trace.end));
        let end = trace.transitions.iter().try_fold(trace.start.clone(), |marking, &transition| {
            assert!(!space.contains(to, &marking));
            net.fire(transition, &marking)
        });
        assert_eq!(end, Some(trace.end));
    });
}

#[test]
fn another_net_begins_from_a_projection() {
    for_random_nets(|dice, net, graph, space| {
        let (set, numbers) = random_set(dice, space, graph);
        let kept: Vec<_> = (0..net.units.len()).map(UnitId).filter(|_| dice.below(3) > 0).collect();
        let projected = space.project(set, &kept).unwrap();
        // The next net has the units in reverse under other names, less one that it forgets.
        let carried: Vec<_> = kept.iter().rev().skip(dice.below(2)).copied().collect();
        let mut next = Net::new("next");
        for &unit in &carried {
            let name = dice.below(100).to_string();
            next.add_unit(Unit { name, initial: (0..net[unit].size()).collect(), ..net[unit].clone() });
        }
        let rows: BTreeSet<Vec<_>> = numbers
            .iter()
            .map(|&at| carried.iter().map(|&unit| graph.markings[at][unit]).collect())
            .collect();
        let translated =
            projected.translate(|unit| carried.iter().position(|&c| c == unit).map(UnitId), |_, v| Some(v));
        let units: Vec<_> = (0..carried.len()).map(UnitId).collect();
        for beginning in [translated, Markings::listing(&units, &Vec::from_iter(rows.clone()))] {
            next.initial_within = vec![beginning];
            let listed = next.reachability_graph(5000).unwrap();
            assert_eq!(
                listed.markings.iter().map(|marking| marking.0.clone()).collect::<BTreeSet<_>>(),
                rows
            );
            let space = Space::explore(&next, &Budget::default()).unwrap();
            assert_eq!(members(&space, &listed, space.initial()).len(), rows.len());
        }
    });
}

#[test]
fn liveness_is_decided_among_more_traps_than_are_tried_one_by_one() {
    for spoiled in (0..=40).step_by(8) {
        let mut net = Net::new("traps");
        let choice =
            net.add_unit(Unit::new("choice", (0..40).map(|n| n.to_string()), (0..40).collect::<Values>()));
        let ticks = Formula::is(choice, (0..40).filter(|&value| value != spoiled).collect::<Values>());
        net.add_transition(Transition::new("tick", ticks));
        assert_eq!(Space::explore(&net, &Budget::default()).unwrap().is_live(), Ok(spoiled == 40));
    }
}
