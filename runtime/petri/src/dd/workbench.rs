//! A node under construction, whose children arrive in any order and grow until a fixed point.

use super::{EMPTY, Forest, Node, Outcome};
use crate::Value;

pub(super) struct Workbench {
    children: Vec<Node>,
    /// A bit for each value that has a child.
    present: Vec<u64>,
    /// A bit for each value whose child grew since its transitions were last fired.
    grown: Vec<u64>,
}

impl Workbench {
    fn new(size: Value) -> Self {
        let bits = vec![0; (size as usize).div_ceil(64)];
        Self { children: vec![EMPTY; size as usize], present: bits.clone(), grown: bits }
    }

    pub(super) fn get(&self, value: Value) -> Node {
        self.children[value as usize]
    }

    /// Replaces a child by a larger one, or by the same.
    pub(super) fn set(&mut self, value: Value, child: Node) {
        let at = value as usize;
        if self.children[at] != child {
            self.children[at] = child;
            self.present[at / 64] |= 1 << (at % 64);
            self.grown[at / 64] |= 1 << (at % 64);
        }
    }

    /// Takes the lowest value that has grown. A sequence's values ascend, so it is swept only once.
    pub(super) fn take_lowest(&mut self) -> Option<Value> {
        let word = self.grown.iter().position(|&bits| bits != 0)?;
        Some(self.take(word, self.grown[word].trailing_zeros()))
    }

    /// Takes the highest value that has grown.
    pub(super) fn take_highest(&mut self) -> Option<Value> {
        let word = self.grown.iter().rposition(|&bits| bits != 0)?;
        Some(self.take(word, self.grown[word].ilog2()))
    }

    fn take(&mut self, word: usize, bit: u32) -> Value {
        self.grown[word] &= !(1 << bit);
        word as Value * 64 + bit
    }
}

impl Forest {
    /// The level's workbench, empty. One that an error leaves unfinished is dropped, and made anew here.
    pub(super) fn workbench(&mut self, level: usize) -> Box<Workbench> {
        let level = &mut self.levels[level];
        level.workbench.take().unwrap_or_else(|| Box::new(Workbench::new(level.size)))
    }

    /// Unites `more` with the child of `value`.
    pub(super) fn add(
        &mut self,
        level: usize,
        bench: &mut Workbench,
        value: Value,
        more: Node,
    ) -> Outcome<()> {
        let child = self.union(level - 1, bench.get(value), more)?;
        bench.set(value, child);
        Ok(())
    }

    /// Makes the node, and puts the workbench back.
    pub(super) fn finish(&mut self, level: usize, mut bench: Box<Workbench>) -> Node {
        let start = self.scratch.len();
        for word in 0..bench.present.len() {
            bench.grown[word] = 0;
            let mut bits = std::mem::take(&mut bench.present[word]);
            while bits != 0 {
                let value = word as Value * 64 + bits.trailing_zeros();
                self.push(value, std::mem::take(&mut bench.children[value as usize]));
                bits &= bits - 1;
            }
        }
        self.levels[level].workbench = Some(bench);
        self.seal(level, start)
    }
}
