//! A valve's two limit switches.

use std::collections::HashMap;

use polgate_model::Value;
use polgate_mtp::{DataAssembly, Module};

use super::Memory;

/// The variable of each CloseFbk, by that of its OpenFbk.
pub(super) struct Valves(HashMap<usize, usize>);

impl Valves {
    pub fn new(module: &Module, memory: &mut Memory) -> Self {
        let switches = |assembly: &DataAssembly| {
            let slot = |name| memory.slot(&assembly.get(name)?.node()?.id);
            slot("OpenFbk").zip(slot("CloseFbk")).filter(|(open, closed)| open != closed)
        };
        let valves = Self(module.assemblies.iter().filter_map(|assembly| switches(assembly)).collect());
        valves.0.keys().for_each(|&open| valves.show(memory, open));
        valves
    }

    /// Brings each CloseFbk up to an OpenFbk that has changed. Set by itself, it can show a valve that is stuck.
    pub fn follow(&self, memory: &mut Memory) {
        for at in 0..memory.changed.len() {
            self.show(memory, memory.changed[at]);
        }
    }

    fn show(&self, memory: &mut Memory, open: usize) {
        if let Some(&closed) = self.0.get(&open) {
            let is_closed = memory.value(open).and_then(|value| value.as_number()) == Some(0.0);
            memory.set_slot(closed, &Value::Bool(is_closed));
        }
    }
}
