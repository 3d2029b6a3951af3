//! Hash-consing: each distinct list is stored once and named by a number.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Tagged lists of items, numbered from 0 in the order of their first appearance.
pub(super) struct Interner<Tag, Item> {
    tags: Vec<Tag>,
    /// List `n` is `items[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    items: Vec<Item>,
    /// Each list's number with its hash, so that growing the table reads no list.
    table: HashTable<(u32, u32)>,
}

impl<Tag, Item> Default for Interner<Tag, Item> {
    fn default() -> Self {
        Self { tags: Vec::new(), starts: vec![0], items: Vec::new(), table: HashTable::new() }
    }
}

impl<Tag: Copy + Eq + Hash, Item: Copy + Eq + Hash> Interner<Tag, Item> {
    pub(super) fn intern(&mut self, tag: Tag, items: &[Item]) -> u32 {
        // The table takes its slot from the low bits and its fingerprint from the high ones.
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let hash = FxBuildHasher.hash_one((tag, items)) as u32;
        let same = |&(id, known): &(u32, u32)| known == hash && self.tag(id) == tag && self.get(id) == items;
        if let Some(&(id, _)) = self.table.find(widen(hash), same) {
            return id;
        }
        let id = self.tags.len() as u32;
        self.tags.push(tag);
        self.items.extend_from_slice(items);
        self.starts.push(self.items.len() as u32);
        self.table.insert_unique(widen(hash), (id, hash), |&(_, hash)| widen(hash));
        id
    }

    pub(super) fn tag(&self, id: u32) -> Tag {
        self.tags[id as usize]
    }

    pub(super) fn get(&self, id: u32) -> &[Item] {
        &self.items[self.span(id)]
    }

    /// The positions of a list's items, for reading them with [`Self::item`] while lists are added.
    pub(super) fn span(&self, id: u32) -> Range<usize> {
        self.starts[id as usize] as usize..self.starts[id as usize + 1] as usize
    }

    pub(super) fn item(&self, at: usize) -> Item {
        self.items[at]
    }

    pub(super) fn len(&self) -> usize {
        self.tags.len()
    }

    pub(super) fn items(&self) -> usize {
        self.items.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tags[..])
            + size_of_val(&self.starts[..])
            + size_of_val(&self.items[..])
            + self.table.allocation_size()
    }
}
