//! Compact nets to plain ones and back.

use std::collections::BTreeSet;

use polgate_petri::{
    ArcKind, Budget, FlattenError, Formula, Net, Place, PlainNet, PlainTransition, PlainUnit, Stats,
    Transition, Unit,
};

use crate::random::Dice;

/// The markings of a plain net by the ordinary token game, or `None` if it is not safe.
fn token_game(net: &PlainNet) -> Option<BTreeSet<Vec<u8>>> {
    let mut found = BTreeSet::new();
    let mut waiting: Vec<Vec<u8>> = vec![net.places.iter().map(|place| place.marked.into()).collect()];
    while let Some(tokens) = waiting.pop() {
        if tokens.contains(&2) {
            return None;
        }
        let allows = |&(kind, place): &(ArcKind, usize)| {
            kind == ArcKind::Output || (tokens[place] == 0) == (kind == ArcKind::Inhibitor)
        };
        if found.insert(tokens.clone()) {
            for transition in net.transitions.iter().filter(|transition| transition.arcs.iter().all(allows)) {
                let mut next = tokens.clone();
                transition.places(ArcKind::Input).for_each(|place| next[place] -= 1);
                transition.places(ArcKind::Output).for_each(|place| next[place] += 1);
                waiting.push(next);
            }
        }
    }
    Some(found)
}

#[test]
fn a_flattened_net_has_the_same_markings_also_through_pnml() {
    for seed in 0..400 {
        let net = Dice::new(seed).net();
        let tokens = |marking: &polgate_petri::Marking| -> Vec<u8> {
            let places = net.units.iter().zip(&marking.0).flat_map(|(unit, &value)| {
                unit.places
                    .iter()
                    .zip(0..)
                    .filter(|(place, _)| place.is_some())
                    .map(move |(_, at)| u8::from(at == value))
            });
            places.collect()
        };
        let markings: BTreeSet<_> =
            net.reachability_graph(5000).unwrap().markings.iter().map(tokens).collect();
        let plain = net.flatten(100_000).unwrap();
        assert_eq!(token_game(&plain).as_ref(), Some(&markings), "seed {seed}");
        let read = PlainNet::from_pnml(plain.to_pnml().as_bytes()).unwrap();
        assert_eq!((&read.places, &read.transitions), (&plain.places, &plain.transitions), "seed {seed}");
        let (original, flat) = (net.analyze(&Budget::default()), read.analyze(&Budget::default()).unwrap().1);
        assert_eq!(
            (flat.markings, flat.dead_markings, flat.reversible),
            (original.markings, original.dead_markings, original.reversible)
        );
    }
}

#[test]
fn a_plain_net_is_counted_or_found_unsafe_whatever_units_it_claims() {
    let mut safe = 0;
    for seed in 0..2000 {
        let mut dice = Dice::new(seed);
        let places = 2 + dice.below(7);
        let mut net = PlainNet::default();
        net.places.extend((0..places).map(|n| Place { name: format!("p{n}"), marked: dice.below(3) == 0 }));
        for n in 0..dice.below(8) {
            let kinds = [
                ArcKind::Input,
                ArcKind::Output,
                ArcKind::Input,
                ArcKind::Output,
                ArcKind::Test,
                ArcKind::Inhibitor,
            ];
            let present: Vec<_> = (0..6).filter(|&at| at < 2 || dice.below(4) == 0).collect();
            let arcs: BTreeSet<_> = present.into_iter().map(|at| (kinds[at], dice.below(places))).collect();
            net.transitions.push(PlainTransition { name: format!("t{n}"), arcs: arcs.into_iter().collect() });
        }
        let unit = |n| PlainUnit {
            name: format!("u{n}"),
            places: (0..places).filter(|_| dice.below(3) == 0).collect(),
        };
        net.units.extend((0..seed % 3).map(unit));
        let counted = net.analyze(&Budget::default()).ok().and_then(|(_, analysis)| analysis.markings);
        assert_eq!(counted, token_game(&net).map(|markings| markings.len().into()), "seed {seed}");
        safe += usize::from(counted.is_some());
    }
    assert!((500..1900).contains(&safe), "{safe} nets are safe; both kinds must be common");
}

#[test]
fn plain_moves_need_no_copies_and_their_unit_is_found_again() {
    let mut net = Net::new("service");
    let unit = net.add_unit(Unit::new("state", (0..16).map(|n| format!("s{n}")), 0));
    for n in 0..45 {
        net.add_transition(
            Transition::new(format!("t{n}"), Formula::is(unit, n % 16)).set(unit, (n + 1 + n / 16) % 16),
        );
    }
    let mut plain = net.flatten(45).unwrap();
    assert_eq!(plain.stats(), Stats { places: 16, transitions: 45, arcs: 90 });
    assert_eq!(net.flatten(44), Err(FlattenError::TooManyCopies { transition: "t44".into(), limit: 44 }));
    plain.units.clear();
    assert_eq!(plain.analyze(&Budget::default()).unwrap().0.units.len(), 1);
}
