//! The hypergraph that is arranged on a line.

/// A tie with more pins than this, such as a fork into many branches, does not make them a cluster.
pub(crate) const WIDE: usize = 16;

/// Vertices that should lie close together.
pub(super) struct Tie {
    pub(super) pins: Vec<usize>,
    pub(super) weight: f64,
}

pub(super) struct Graph {
    /// How many units each vertex stands for.
    pub(super) sizes: Vec<f64>,
    pub(super) ties: Vec<Tie>,
    /// The ties of each vertex.
    pub(super) ties_of: Vec<Vec<usize>>,
}

impl Graph {
    /// Drops the ties that hold a single vertex, and adds up those that hold the same.
    pub(super) fn new(sizes: Vec<f64>, ties: impl Iterator<Item = Tie>) -> Self {
        let tidy = |mut tie: Tie| {
            tie.pins.sort_unstable();
            tie.pins.dedup();
            (tie.pins.len() > 1).then_some(tie)
        };
        let mut ties: Vec<Tie> = ties.filter_map(tidy).collect();
        ties.sort_by(|a, b| a.pins.cmp(&b.pins));
        ties.dedup_by(|later, kept| {
            let same = later.pins == kept.pins;
            if same {
                kept.weight += later.weight;
            }
            same
        });
        let mut ties_of = vec![Vec::new(); sizes.len()];
        for (at, tie) in ties.iter().enumerate() {
            tie.pins.iter().for_each(|&pin| ties_of[pin].push(at));
        }
        Self { sizes, ties, ties_of }
    }

    pub(super) fn len(&self) -> usize {
        self.sizes.len()
    }
}
