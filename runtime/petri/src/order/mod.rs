//! Orders a net's units so that those which change together lie close, which decides the diagrams' size.
//!
//! The units are the vertices of a hypergraph with a tie for each transition. It is arranged on a line
//! by clustering, and by sifting the clusters while they are taken apart again.

mod cluster;
mod graph;
mod sift;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::graph::WIDE;
use self::graph::{Graph, Tie};
use crate::{Formula, Net, UnitId};

/// A way to make a pair of orders.
struct Style {
    /// A tie weighs the number of its transitions to this power.
    weighting: f64,
    /// A factor on the number of attempts. Later styles are needed only by hard nets, which repay more.
    effort: usize,
    /// Whether the hubs go to the side that seems the worse one.
    flips_hubs: bool,
}

const STYLES: [Style; 3] = [
    Style { weighting: 0.5, effort: 1, flips_hubs: false },
    Style { weighting: 1.0, effort: 10, flips_hubs: false },
    Style { weighting: 0.25, effort: 10, flips_hubs: true },
];

/// A vertex tied to far more others than is usual.
struct Hub {
    vertex: usize,
    others: Vec<usize>,
    /// It has a value for each few of the others, as one long sequence does, and so belongs above them: its
    /// value says what they are. Any other hub belongs below, where the transitions that test it end alike
    /// and share the way down to it.
    steers: bool,
}

/// The orders worth trying for one net.
pub(crate) struct Orders {
    /// The unit of each vertex. They are sorted by name, so that their positions in the net do not count.
    units: Vec<UnitId>,
    /// The vertices that each transition touches, and how many transitions touch just those.
    supports: Vec<(Vec<usize>, f64)>,
    hubs: Vec<Hub>,
}

impl Orders {
    pub(crate) const COUNT: usize = 2 * STYLES.len();

    pub(crate) fn new(net: &Net) -> Self {
        let mut units: Vec<UnitId> = (0..net.units.len()).map(UnitId).collect();
        units.sort_by_key(|&unit| (net[unit].name.len(), &net[unit].name));
        let mut vertex_of = vec![0; units.len()];
        for (vertex, unit) in units.iter().enumerate() {
            vertex_of[unit.0] = vertex;
        }
        let mut counts: FxHashMap<Vec<usize>, f64> = FxHashMap::default();
        let mut tie = |units: Vec<UnitId>| {
            let mut pins: Vec<usize> = units.into_iter().map(|unit| vertex_of[unit.0]).collect();
            pins.sort_unstable();
            pins.dedup();
            if pins.len() > 1 {
                *counts.entry(pins).or_default() += 1.0;
            }
        };
        for transition in &net.transitions {
            let support = transition.support();
            if support.len() > WIDE {
                // A wide tie says little, but its own diagram is small only if each of its parts is compact.
                transition.guard.conjuncts().iter().for_each(|part| tie(tested(part, None)));
                if let Formula::Any(parts) = &transition.guard {
                    parts.iter().for_each(|part| tie(tested(part, None)));
                }
                transition.effects.iter().for_each(|effect| tie(tested(&effect.when, Some(effect.unit))));
            }
            tie(support);
        }
        let mut supports: Vec<_> = counts.into_iter().collect();
        supports.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let mut given = vec![FxHashSet::default(); units.len()];
        for effect in net.transitions.iter().flat_map(|transition| &transition.effects) {
            given[vertex_of[effect.unit.0]].insert(effect.value);
        }
        let hub = |(vertex, others): (usize, Vec<usize>)| Hub {
            vertex,
            steers: given[vertex].len() > WIDE.max(others.len() / 4),
            others,
        };
        let hubs = find_hubs(units.len(), &supports).into_iter().map(hub).collect();
        Self { units, supports, hubs }
    }

    /// The units from the bottom level up. Orders come in pairs, one the other upside down but for the hubs,
    /// and the earlier ones are the more promising.
    pub(crate) fn nth(&self, n: usize) -> Vec<UnitId> {
        let style = &STYLES[n / 2];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(n as u64 / 2);
        let graph = self.graph(style);
        let pins: usize = graph.ties.iter().map(|tie| tie.pins.len()).sum();
        let attempts = (style.effort * 8000 / pins.max(1)).clamp(1, 4 * style.effort);
        let lines = (0..attempts).map(|_| cluster::arrange(&graph, &mut random));
        let mut line = lines.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0).unwrap_or_default();
        let upright = self.place_hubs(&line, style);
        line.reverse();
        let mut both = [upright, self.place_hubs(&line, style)];
        both.sort_by(|a, b| self.height(a).total_cmp(&self.height(b)));
        both[n % 2].iter().map(|&vertex| self.units[vertex]).collect()
    }

    /// A hub's many ties become one, since a diagram carries its value past any cut just once.
    fn graph(&self, style: &Style) -> Graph {
        let hubs: FxHashSet<usize> = self.hubs.iter().map(|hub| hub.vertex).collect();
        let plain = self.supports.iter().map(|(pins, count)| Tie {
            pins: pins.iter().copied().filter(|pin| !hubs.contains(pin)).collect(),
            weight: count.powf(style.weighting),
        });
        let around = |hub: &Hub| Tie { pins: [&[hub.vertex], &hub.others[..]].concat(), weight: 1.0 };
        Graph::new(vec![1.0; self.units.len()], plain.chain(self.hubs.iter().map(around)))
    }

    /// Moves each hub just below, or just above, all that it is tied to.
    fn place_hubs(&self, line: &[usize], style: &Style) -> Vec<usize> {
        let at = positions(line);
        let mut keys: Vec<_> = at.iter().map(|&at| (at, 0)).collect();
        for Hub { vertex: hub, others, steers } in &self.hubs {
            let (tied, degree) = (others.iter().map(|&other| at[other]), others.len() as isize);
            keys[*hub] = if *steers == style.flips_hubs {
                (tied.fold(at[*hub], usize::min), -degree)
            } else {
                (tied.fold(at[*hub], usize::max), degree)
            };
        }
        let mut placed = line.to_vec();
        placed.sort_by_key(|&vertex| keys[vertex]);
        placed
    }

    /// The sum of the transitions' highest levels. Saturation does best when they are low.
    fn height(&self, line: &[usize]) -> f64 {
        let at = positions(line);
        let top = |pins: &[usize]| pins.iter().map(|&pin| at[pin]).max().unwrap_or(0) as f64;
        self.supports.iter().map(|(pins, count)| top(pins) * count).sum()
    }
}

fn tested(formula: &Formula, also: Option<UnitId>) -> Vec<UnitId> {
    let mut units = Vec::from_iter(also);
    formula.for_each_test(&mut |unit, _| units.push(unit));
    units
}

/// Where each vertex stands in `line`.
fn positions(line: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; line.len()];
    for (at, &vertex) in line.iter().enumerate() {
        positions[vertex] = at;
    }
    positions
}

fn find_hubs(vertices: usize, supports: &[(Vec<usize>, f64)]) -> Vec<(usize, Vec<usize>)> {
    let mut neighbours = vec![Vec::new(); vertices];
    for (pins, _) in supports.iter().filter(|(pins, _)| pins.len() <= WIDE) {
        for &pin in pins {
            neighbours[pin].extend(pins.iter().filter(|&&other| other != pin));
        }
    }
    for others in &mut neighbours {
        others.sort_unstable();
        others.dedup();
    }
    let mut degrees: Vec<usize> = neighbours.iter().map(Vec::len).filter(|&degree| degree > 0).collect();
    degrees.sort_unstable();
    let usual = degrees.get(degrees.len() / 2).copied().unwrap_or(0);
    neighbours.into_iter().enumerate().filter(|(_, others)| others.len() > (4 * usual).max(WIDE)).collect()
}
