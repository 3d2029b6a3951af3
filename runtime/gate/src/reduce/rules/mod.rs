//! The published reductions, each narrowed to where it cannot change the verdict.

mod dr1_exception_loops;
mod dr2a_unrelated_procedures;
mod dr2b_resting_procedures;
mod dr3_unread_signals;
mod sr1_sequence_to_transition;
mod sr2_sequence_to_place;
mod sr3_dead_transitions;
mod sr4_signal_toggles;
mod sr5_independent_procedures;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Formula, NetView, Place, Proposal, ReductionRule, Role, RuleError, UnitId};

struct BuiltIn {
    name: &'static str,
    propose: fn(&NetView<'_>) -> Vec<Proposal>,
}

impl ReductionRule for BuiltIn {
    fn name(&self) -> &str {
        self.name
    }

    fn propose(&self, net: &NetView<'_>) -> Result<Vec<Proposal>, RuleError> {
        Ok((self.propose)(net))
    }
}

/// The built-in rules, in the order in which they are applied.
pub fn built_in_rules() -> Vec<Arc<dyn ReductionRule>> {
    let rules = [
        BuiltIn { name: "DR1", propose: dr1_exception_loops::propose },
        BuiltIn { name: "DR2A", propose: dr2a_unrelated_procedures::propose },
        BuiltIn { name: "DR2B", propose: dr2b_resting_procedures::propose },
        BuiltIn { name: "DR3", propose: dr3_unread_signals::propose },
        BuiltIn { name: "SR1", propose: sr1_sequence_to_transition::propose },
        BuiltIn { name: "SR2", propose: sr2_sequence_to_place::propose },
        BuiltIn { name: "SR3", propose: sr3_dead_transitions::propose },
        BuiltIn { name: "SR4", propose: sr4_signal_toggles::propose },
        BuiltIn { name: "SR5", propose: sr5_independent_procedures::propose },
    ];
    rules.into_iter().map(|rule| Arc::new(rule) as Arc<dyn ReductionRule>).collect()
}

fn services<'v>(net: &'v NetView<'_>) -> impl Iterator<Item = UnitId> + 'v {
    net.units().filter(|&unit| matches!(net.role(unit), Role::Service(_)))
}

/// Removes dead places together with the transitions that need one of them.
fn with_their_transitions(net: &NetView<'_>, places: BTreeSet<Place>) -> Vec<Proposal> {
    let needs_one = |test: &Formula| matches!(test, Formula::In(unit, values) if values.iter().all(|value| places.contains(&Place { unit: *unit, value })));
    let transitions = net.transitions().filter(|(_, each)| each.guard.conjuncts().iter().any(needs_one));
    let transitions = transitions.map(|(id, _)| id).collect();
    vec![Proposal::RemovePlaces(places.into_iter().collect()), Proposal::RemoveTransitions(transitions)]
}

/// The units that are not observed, and that `neighbours` does not lead to from one that is.
fn out_of_reach(net: &NetView<'_>, mut neighbours: impl FnMut(UnitId) -> Vec<UnitId>) -> BTreeSet<UnitId> {
    let (mut unvisited, others): (Vec<_>, Vec<_>) = net.units().partition(|&unit| net.is_observed(unit));
    let mut others = BTreeSet::from_iter(others);
    while let Some(unit) = unvisited.pop() {
        unvisited.extend(neighbours(unit).into_iter().filter(|neighbour| others.remove(neighbour)));
    }
    others
}

/// Fuses the places of services that can be, if `wanted` likes them and the number of ways into them.
fn fusible(net: &NetView<'_>, wanted: impl Fn(Place, usize) -> bool) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for unit in services(net) {
        for place in
            net.places(unit).filter(|&place| net.can_be_marked(place) && net.check_fusion(place).is_ok())
        {
            let enters = |effect: &super::Effect| (effect.unit, effect.value) == (unit, place.value);
            let ways_in = net
                .transitions_of(unit)
                .filter(|(id, each)| net.can_fire(*id) && each.effects.iter().any(enters));
            if wanted(place, ways_in.count()) {
                proposals.push(Proposal::Fuse(place));
            }
        }
    }
    proposals
}
