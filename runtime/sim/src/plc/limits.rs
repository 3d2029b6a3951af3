//! The limits of a monitored value, such as an AnaMon's, and the flags that show them crossed.

use std::collections::HashMap;

use polgate_model::Value;
use polgate_mtp::{Binding, DataAssembly, Module};

use super::Memory;

/// Alarm, warning and tolerance, each with the sign of the side on which a value crosses it.
const LEVELS: [(&str, f64); 6] =
    [("AH", 1.0), ("WH", 1.0), ("TH", 1.0), ("TL", -1.0), ("WL", -1.0), ("AL", -1.0)];

/// What stands before a level's letters, and the attribute that it watches. Early drafts leave out the `V`.
const MONITORED: [(&str, &str); 3] = [("V", "V"), ("", "V"), ("Rpm", "RpmFbk")];

#[derive(Clone, Copy)]
enum Operand {
    Constant(f64),
    Variable(usize),
}

impl Operand {
    fn new(memory: &Memory, binding: &Binding) -> Option<Self> {
        match binding {
            Binding::Node(node) => memory.slot(&node.id).map(Self::Variable),
            Binding::Constant(text) => match text.trim().to_ascii_lowercase().as_str() {
                "true" => Some(Self::Constant(1.0)),
                "false" => Some(Self::Constant(0.0)),
                number => number.parse().ok().map(Self::Constant),
            },
        }
    }

    fn number(self, memory: &Memory) -> Option<f64> {
        match self {
            Self::Constant(number) => Some(number),
            Self::Variable(slot) => memory.value(slot)?.as_number(),
        }
    }
}

#[derive(Clone, Copy)]
struct Limit {
    value: Operand,
    enabled: Operand,
    limit: Operand,
    side: f64,
    active: usize,
}

impl Limit {
    fn new(
        memory: &Memory,
        assembly: &DataAssembly,
        (prefix, value): (&str, &str),
        (level, side): (&str, f64),
    ) -> Option<Self> {
        let of_level = |ending| assembly.get(&format!("{prefix}{level}{ending}"));
        Some(Self {
            active: memory.slot(&of_level("Act")?.node()?.id)?,
            value: Operand::new(memory, assembly.get(value)?)?,
            enabled: of_level("En").map_or(Some(Operand::Constant(1.0)), |it| Operand::new(memory, it))?,
            limit: Operand::new(memory, of_level("Lim")?)?,
            side,
        })
    }

    fn show(self, memory: &mut Memory) {
        let is_enabled = self.enabled.number(memory).is_some_and(|flag| flag != 0.0);
        let pair = self.value.number(memory).zip(self.limit.number(memory));
        let is_crossed = pair.is_some_and(|(value, limit)| (value - limit) * self.side > 0.0);
        memory.set_slot(self.active, &Value::Bool(is_enabled && is_crossed));
    }
}

/// A module's limits, by each variable that they read.
pub(super) struct Limits(HashMap<usize, Vec<Limit>>);

impl Limits {
    /// A live limit begins enabled and far out, so that setting it is all that it takes to see it crossed.
    pub fn new(module: &Module, memory: &mut Memory) -> Self {
        let mut readers: HashMap<_, Vec<_>> = HashMap::new();
        let kinds = MONITORED.map(|monitored| LEVELS.map(|level| (monitored, level)));
        let mut limits = Vec::new();
        for assembly in &module.assemblies {
            let found = |&(monitored, level)| Limit::new(memory, assembly, monitored, level);
            limits.extend(kinds.iter().flatten().filter_map(found));
        }
        for limit in limits {
            if let Operand::Variable(slot) = limit.limit {
                // The first that the type can hold.
                let far = [1e9, 32767.0, 127.0].map(|far| Value::Number(far * limit.side));
                _ = far.iter().any(|far| memory.set_slot(slot, far));
            }
            if let Operand::Variable(slot) = limit.enabled {
                memory.set_slot(slot, &Value::Bool(true));
            }
            for operand in [limit.value, limit.enabled, limit.limit] {
                if let Operand::Variable(slot) = operand {
                    readers.entry(slot).or_default().push(limit);
                }
            }
            limit.show(memory);
        }
        Self(readers)
    }

    /// Brings the flags up to the variables that have changed.
    pub fn follow(&self, memory: &mut Memory) {
        for at in 0..memory.changed.len() {
            self.0.get(&memory.changed[at]).into_iter().flatten().for_each(|limit| limit.show(memory));
        }
    }
}
