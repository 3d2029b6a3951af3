//! Arranges a graph by pairing its vertices, arranging the pairs, and refining what that gives.

use rand::{Rng, RngExt};

use super::graph::{Graph, Tie, WIDE};
use super::sift::Line;

/// The vertices on a line, and the cost of that line.
pub(super) fn arrange(graph: &Graph, random: &mut impl Rng) -> (Vec<usize>, f64) {
    let clusters = pair_up(graph, random);
    let start = if clusters.len() == graph.len() {
        (0..graph.len()).collect()
    } else {
        let (coarse, _) = arrange(&contract(graph, &clusters), random);
        coarse.into_iter().flat_map(|cluster| clusters[cluster].iter().copied()).collect()
    };
    Line::new(graph, start).refine()
}

fn contract(graph: &Graph, clusters: &[Vec<usize>]) -> Graph {
    let mut cluster_of = vec![0; graph.len()];
    for (cluster, members) in clusters.iter().enumerate() {
        members.iter().for_each(|&member| cluster_of[member] = cluster);
    }
    let sizes = clusters.iter().map(|members| members.iter().map(|&member| graph.sizes[member]).sum());
    let shrink =
        |tie: &Tie| Tie { pins: tie.pins.iter().map(|&pin| cluster_of[pin]).collect(), weight: tie.weight };
    Graph::new(sizes.collect(), graph.ties.iter().map(shrink))
}

/// Clusters of a few closely tied vertices each. Only a graph without ties keeps them all apart.
fn pair_up(graph: &Graph, random: &mut impl Rng) -> Vec<Vec<usize>> {
    let mut pairs = attractions(graph, random);
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut clusters: Vec<Vec<usize>> = Vec::new();
    let mut cluster_of = vec![None; graph.len()];
    let mut strongest = vec![0.0; graph.len()];
    for &(pull, a, b) in &pairs {
        strongest[a] = pull.max(strongest[a]);
        strongest[b] = pull.max(strongest[b]);
        // A vertex whose true partner is taken waits for it, rather than join a stranger.
        if cluster_of[a].is_none() && cluster_of[b].is_none() && 2.0 * pull >= strongest[a].max(strongest[b])
        {
            (cluster_of[a], cluster_of[b]) = (Some(clusters.len()), Some(clusters.len()));
            clusters.push(vec![a, b]);
        }
    }
    if clusters.len() * 10 < graph.len() {
        // Few pairs would mean many rounds, as where many vertices have only the same one to go to.
        for (a, b) in pairs.iter().flat_map(|&(_, a, b)| [(a, b), (b, a)]) {
            if cluster_of[a].is_none() {
                let cluster = *cluster_of[b].get_or_insert_with(|| {
                    clusters.push(vec![b]);
                    clusters.len() - 1
                });
                cluster_of[a] = Some(cluster);
                clusters[cluster].push(a);
            }
        }
    }
    clusters
        .extend((0..graph.len()).filter(|&vertex| cluster_of[vertex].is_none()).map(|vertex| vec![vertex]));
    clusters
}

/// How strongly each two tied vertices attract each other, with some noise so that attempts differ.
fn attractions(graph: &Graph, random: &mut impl Rng) -> Vec<(f64, usize, usize)> {
    let mut pairs = Vec::new();
    let (mut pulls, mut others) = (vec![0.0; graph.len()], Vec::new());
    for vertex in 0..graph.len() {
        for tie in graph.ties_of[vertex].iter().map(|&tie| &graph.ties[tie]) {
            let later = &tie.pins[tie.pins.partition_point(|&pin| pin <= vertex)..];
            // A wide tie only chains its pins, and too weakly to matter while they have other ties.
            let (reach, share) = if tie.pins.len() > WIDE { (1, 1e-3) } else { (WIDE, 1.0) };
            for &other in later.iter().take(reach) {
                if pulls[other] == 0.0 {
                    others.push(other);
                }
                pulls[other] += share * tie.weight / (tie.pins.len() - 1) as f64;
            }
        }
        for other in others.drain(..) {
            let pull = std::mem::take(&mut pulls[other]) / (graph.sizes[vertex] * graph.sizes[other]).sqrt();
            pairs.push((pull * random.random_range(1.0..1.3), vertex, other));
        }
    }
    pairs
}
