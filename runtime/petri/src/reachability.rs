//! The reachability graph of a small net, marking by marking.

use rustc_hash::FxHashMap;

use crate::{Marking, Net, TooLarge, TransitionId};

/// Every reachable marking of a net, and every firing between them.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReachabilityGraph {
    /// The markings in breadth-first order.
    pub markings: Vec<Marking>,
    /// How many of the first markings are initial.
    pub initial: usize,
    /// Each firing: the marking before, the transition and the marking after.
    pub edges: Vec<(usize, TransitionId, usize)>,
}

impl Net {
    /// The reachability graph, if it has at most `max_markings`. It is found by plain search, which
    /// makes it the reference for the decision diagrams.
    pub fn reachability_graph(&self, max_markings: usize) -> Result<ReachabilityGraph, TooLarge> {
        let too_large = TooLarge { limit: max_markings, of: "markings" };
        let mut markings = vec![Marking(Vec::new())];
        for unit in &self.units {
            if markings.len() * unit.initial.len() > max_markings {
                return Err(too_large);
            }
            let longer = |marking: &Marking, value| Marking([&marking.0[..], &[value]].concat());
            markings = markings
                .iter()
                .flat_map(|marking| unit.initial.iter().map(|value| longer(marking, value)))
                .collect();
        }
        markings.retain(|marking| self.initial_within.iter().all(|set| set.contains(marking)));
        let mut numbers: FxHashMap<Marking, usize> = markings.iter().cloned().zip(0..).collect();
        let (initial, mut edges, mut from) = (markings.len(), Vec::new(), 0);
        while let Some(marking) = markings.get(from).cloned() {
            for (transition, next) in self.successors(&marking) {
                let to = *numbers.entry(next).or_insert_with_key(|next| {
                    markings.push(next.clone());
                    markings.len() - 1
                });
                edges.push((from, transition, to));
            }
            if markings.len() > max_markings {
                return Err(too_large);
            }
            from += 1;
        }
        Ok(ReachabilityGraph { markings, initial, edges })
    }
}
