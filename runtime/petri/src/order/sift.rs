//! Local improvement: each vertex in turn moves to the best place near it.
//!
//! A line costs the sum, over its units, of the squared weight of the ties that pass them. The square
//! favours lines without a wide spot, as a diagram grows steeply with what must cross a level.

use super::graph::Graph;
use super::positions;

/// How far a vertex moves at once. Longer ways are made by its cluster.
const REACH: usize = 12;
const PASSES: usize = 6;

pub(super) struct Line<'g> {
    graph: &'g Graph,
    vertices: Vec<usize>,
    /// The first and the last vertex of each tie.
    ends: Vec<[usize; 2]>,
    /// For each vertex, the weight of the ties that begin there less that of those that end there.
    opens: Vec<f64>,
    /// The weight of the ties that cross the gap before each position.
    cuts: Vec<f64>,
    /// The ties of the vertex that is moving.
    moving: Vec<bool>,
}

impl<'g> Line<'g> {
    pub(super) fn new(graph: &'g Graph, vertices: Vec<usize>) -> Self {
        let at = positions(&vertices);
        let mut opens = vec![0.0; graph.len()];
        let mut ends = Vec::with_capacity(graph.ties.len());
        for tie in &graph.ties {
            let (first, last) =
                tie.pins.iter().fold((usize::MAX, 0), |(a, b), &pin| (a.min(at[pin]), b.max(at[pin])));
            opens[vertices[first]] += tie.weight;
            opens[vertices[last]] -= tie.weight;
            ends.push([vertices[first], vertices[last]]);
        }
        let mut cuts = vec![0.0];
        for (at, &vertex) in vertices.iter().enumerate() {
            cuts.push(cuts[at] + opens[vertex]);
        }
        Self { graph, vertices, ends, opens, cuts, moving: vec![false; graph.ties.len()] }
    }

    /// The improved line and its cost.
    pub(super) fn refine(mut self) -> (Vec<usize>, f64) {
        let mut cost: f64 = (0..self.vertices.len()).map(|at| self.cost_at(at)).sum();
        for _ in 0..PASSES {
            let gain: f64 = (0..self.vertices.len()).map(|at| self.sift(at)).sum();
            cost -= gain;
            if gain <= cost * 1e-3 {
                break;
            }
        }
        (self.vertices, cost)
    }

    fn cost_at(&self, at: usize) -> f64 {
        self.graph.sizes[self.vertices[at]] * (self.cuts[at].powi(2) + self.cuts[at + 1].powi(2))
    }

    /// Moves the vertex at `start` to its best place, and returns what that saves.
    fn sift(&mut self, start: usize) -> f64 {
        let ties = &self.graph.ties_of[self.vertices[start]];
        ties.iter().for_each(|&tie| self.moving[tie] = true);
        let (mut at, mut change, mut best) = (start, 0.0, (-1e-6, start));
        for goal in [start.saturating_sub(REACH), (start + REACH).min(self.vertices.len() - 1)] {
            while at != goal {
                change += self.step(&mut at, goal);
                if change < best.0 {
                    best = (change, at);
                }
            }
        }
        while at != best.1 {
            change += self.step(&mut at, best.1);
        }
        ties.iter().for_each(|&tie| self.moving[tie] = false);
        -change
    }

    /// Swaps the moving vertex with its neighbour towards `goal`, and returns the change in cost.
    fn step(&mut self, at: &mut usize, goal: usize) -> f64 {
        let next = if goal < *at { *at - 1 } else { *at + 1 };
        let left = next.min(std::mem::replace(at, next));
        let before = self.cost_at(left) + self.cost_at(left + 1);
        let (a, b) = (self.vertices[left], self.vertices[left + 1]);
        for &tie in self.graph.ties_of[self.vertices[next]].iter().filter(|&&tie| self.moving[tie]) {
            let [first, last] = &mut self.ends[tie];
            let handed =
                self.graph.ties[tie].weight * f64::from(u8::from(*first == a) + u8::from(*last == b));
            self.opens[a] -= handed;
            self.opens[b] += handed;
            if *first == a {
                *first = b;
            }
            if *last == b {
                *last = a;
            }
        }
        self.vertices.swap(left, left + 1);
        self.cuts[left + 1] = self.cuts[left] + self.opens[b];
        self.cost_at(left) + self.cost_at(left + 1) - before
    }
}
