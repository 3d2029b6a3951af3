//! Multi-valued decision diagrams for one net under one order of its units.
//!
//! Level 0 holds the terminals, and each unit has one level above it. A set is a [`Node`] of the top
//! level whose paths skip no level. A [`Rel`] is a relation between markings that skips the levels
//! which it neither reads nor writes. Both are hash-consed, so equal means identical, and neither is
//! freed before the whole [`Forest`] is.

mod backward;
mod compile;
mod filter;
mod forward;
mod interner;
mod meter;
mod pick;
mod query;
mod relation;
mod sets;
mod workbench;

use rustc_hash::FxHashMap;

use self::interner::Interner;
pub(crate) use self::meter::{Halt, Meter};
pub(crate) use self::query::Cursor;
pub(crate) use self::relation::Rel;
use self::relation::{Agenda, Relations};
use self::workbench::Workbench;
use crate::{Net, OutOfBudget, UnitId, Value};

/// A node of a set, numbered within its level.
pub(crate) type Node = u32;
/// The empty set, on every level.
pub(crate) const EMPTY: Node = 0;
/// The terminal that accepts.
const ACCEPT: Node = 1;

pub(crate) type Outcome<T = Node> = Result<T, Halt>;

/// The markings with this value on the node's level continue in `child`, which is never empty.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Edge {
    value: Value,
    child: Node,
}

/// Results are never evicted: saturation turns exponential when it has to work one out again.
#[derive(Default)]
struct Caches {
    union: FxHashMap<(Node, Node), Node>,
    intersection: FxHashMap<(Node, Node), Node>,
    difference: FxHashMap<(Node, Node), Node>,
    without: FxHashMap<(Node, Rel), Node>,
    meets: FxHashMap<(Node, Rel), bool>,
    fired: FxHashMap<(Node, Rel), Node>,
    saturated: FxHashMap<Node, Node>,
    /// Indexed by whether the result is saturated.
    unfired: [FxHashMap<(Node, Node, Rel), Node>; 2],
    drawn_back: [FxHashMap<(Node, Node), Node>; 2],
}

impl Caches {
    fn bytes(&self) -> usize {
        let pairs = [&self.union, &self.intersection, &self.difference].into_iter().chain(&self.drawn_back);
        pairs.map(map_bytes).sum::<usize>()
            + self.unfired.iter().map(map_bytes).sum::<usize>()
            + map_bytes(&self.without)
            + map_bytes(&self.meets)
            + map_bytes(&self.fired)
            + map_bytes(&self.saturated)
    }
}

fn map_bytes<K, V>(map: &FxHashMap<K, V>) -> usize {
    map.capacity() * (size_of::<(K, V)>() + 1) * 8 / 7
}

struct Level {
    size: Value,
    nodes: Interner<(), Edge>,
    caches: Caches,
    /// The first steps of the transitions whose highest unit is this one.
    ahead: Agenda,
    /// The same steps, reversed.
    back: Agenda,
    /// Every operation descends, so a level builds one node at a time.
    workbench: Option<Box<Workbench>>,
}

/// The diagrams of one net.
pub(crate) struct Forest {
    levels: Vec<Level>,
    /// The unit of each level but the terminals', from the bottom up.
    order: Vec<UnitId>,
    level_of: Vec<usize>,
    relations: Relations,
    /// The guard of each transition, once they are compiled.
    guards: Vec<Rel>,
    /// The edges of the nodes that are being built in order of value, as a stack.
    scratch: Vec<Edge>,
    pub(crate) meter: Meter,
}

impl Forest {
    /// An empty forest with the units of `net` in `order`, from the bottom up.
    pub(crate) fn new(net: &Net, order: Vec<UnitId>, meter: Meter) -> Self {
        let mut level_of = vec![0; order.len()];
        for (at, unit) in order.iter().enumerate() {
            level_of[unit.0] = at + 1;
        }
        let level = |size| {
            let mut nodes = Interner::default();
            nodes.intern((), &[]);
            let (ahead, back) = Default::default();
            Level { size, nodes, caches: Caches::default(), ahead, back, workbench: None }
        };
        let levels = [0].into_iter().chain(order.iter().map(|&unit| net[unit].size())).map(level).collect();
        let relations = Relations::new();
        Self { levels, order, level_of, relations, guards: Vec::new(), scratch: Vec::new(), meter }
    }

    /// The level of the sets' roots.
    pub(crate) fn top(&self) -> usize {
        self.order.len()
    }

    fn unit_at(&self, level: usize) -> UnitId {
        self.order[level - 1]
    }

    /// Runs `work` on a stack that is deep enough to recurse through every level.
    pub(crate) fn run<T: Send>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T> + Send) -> Outcome<T> {
        const LEVELS_ON_ANY_STACK: usize = 128;
        const BYTES_A_LEVEL: usize = 4096;
        self.scratch.clear();
        if self.top() <= LEVELS_ON_ANY_STACK {
            return work(self);
        }
        let builder = std::thread::Builder::new().stack_size((self.top() + 512) * BYTES_A_LEVEL);
        std::thread::scope(|scope| {
            let thread = builder.spawn_scoped(scope, || work(self)).map_err(|_| OutOfBudget::Memory)?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn edges(&self, level: usize, node: Node) -> &[Edge] {
        self.levels[level].nodes.get(node)
    }

    fn child(&self, level: usize, node: Node, value: Value) -> Node {
        let edges = self.edges(level, node);
        edges.binary_search_by_key(&value, |edge| edge.value).map_or(EMPTY, |at| edges[at].child)
    }

    /// Adds an edge to the node on top of the scratch stack.
    fn push(&mut self, value: Value, child: Node) {
        if child != EMPTY {
            self.scratch.push(Edge { value, child });
        }
    }

    /// Makes a node of the edges pushed since the scratch stack was `start` long.
    fn seal(&mut self, level: usize, start: usize) -> Node {
        let node = self.levels[level].nodes.intern((), &self.scratch[start..]);
        self.scratch.truncate(start);
        node
    }

    /// A copy of `node` with `map(value, child)` in place of each child.
    fn map_children(
        &mut self,
        level: usize,
        node: Node,
        mut map: impl FnMut(&mut Self, Value, Node) -> Outcome,
    ) -> Outcome {
        let start = self.scratch.len();
        for at in self.levels[level].nodes.span(node) {
            let Edge { value, child } = self.levels[level].nodes.item(at);
            let child = map(self, value, child)?;
            self.push(value, child);
        }
        Ok(self.seal(level, start))
    }

    /// Counts one step of work, and now and then checks the budget.
    #[inline]
    fn tick(&mut self) -> Outcome<()> {
        if self.meter.tick() { self.account() } else { Ok(()) }
    }

    /// Checks the budget now.
    #[cold]
    fn account(&mut self) -> Outcome<()> {
        let level_bytes = |level: &Level| size_of::<Level>() + level.nodes.bytes() + level.caches.bytes();
        let bytes = self.levels.iter().map(level_bytes).sum::<usize>() + self.relations.bytes();
        // Nodes and edges are numbered in 32 bits; the margin covers the work until the next check.
        if self.levels.iter().any(|level| level.nodes.items() > 1 << 31) {
            return Err(OutOfBudget::Memory.into());
        }
        self.meter.account(bytes, self.levels.len())
    }
}
