//! A parameter, or an input that is set like one.

use polgate_link::Mode;
use polgate_model::{Parameter, Value};
use polgate_mtp::Attr::*;
use polgate_mtp::DataAssembly;

use super::memory::{Memory, Reader};
use super::modes::Moded;
use crate::Quirks;

#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub moded: Moded,
    /// The limits, where they are constants.
    limits: [Option<f64>; 2],
    /// The value that was last accepted.
    accepted: Option<Value>,
}

impl Setting {
    /// Live limits and units begin as the plant has them, where it does.
    pub fn new(
        memory: &mut Memory,
        assembly: &DataAssembly,
        known: Option<&Parameter>,
        reader: Reader,
    ) -> Self {
        let block = memory.block(assembly, reader);
        if let Some(known) = known {
            let min = known.limits.iter().filter_map(|limit| limit.min).reduce(f64::max);
            let max = known.limits.iter().filter_map(|limit| limit.max).reduce(f64::min);
            let unit = known.scale.unit().map(|unit| unit.code().into());
            for (role, number) in [(VMin, min), (VMax, max), (VUnit, unit)] {
                number.into_iter().for_each(|number| memory.set(&block, role, &Value::Number(number)));
            }
        }
        let limits = [VMin, VMax].map(|role| assembly.number(role));
        Self { accepted: memory.get(&block, VOut), moded: Moded::new(block), limits }
    }

    /// One cycle. Gives the value that it accepted, if any. `common_apply` is the service's flag, if it has one.
    pub fn scan(
        &mut self,
        memory: &mut Memory,
        quirks: &Quirks,
        common_apply: Option<bool>,
        at_once: bool,
    ) -> Option<Value> {
        let source = match self.moded.scan(memory, quirks) {
            Mode::External => Some(VExt),
            Mode::Operator => Some(VOp),
            _ => None,
        };
        let block = &self.moded.block;
        let applied = memory.take(block, ApplyExt) || common_apply.unwrap_or(!block.has(ApplyExt));
        let offered = source.and_then(|role| memory.get(block, role));
        offered.iter().for_each(|offered| memory.set(block, VRbk, offered));
        let limit = |role, constant: Option<f64>| {
            memory.get(block, role).and_then(|live| live.as_number()).or(constant)
        };
        let range =
            limit(VMin, self.limits[0]).unwrap_or(f64::MIN)..=limit(VMax, self.limits[1]).unwrap_or(f64::MAX);
        let fits = |value: &Value| !matches!(value, Value::Number(number) if !range.contains(number));
        let taken = offered.filter(|value| applied && !quirks.drops_values && fits(value));
        if let Some(value) = &taken {
            memory.set(block, VReq, value);
            self.accepted = Some(value.clone());
        }
        // Also after a drop, since some modules keep VExt and VOut in one variable.
        if at_once || !block.has(VReq) {
            self.put_in_force(memory);
        }
        taken
    }

    pub fn put_in_force(&self, memory: &mut Memory) {
        if let Some(value) = &self.accepted {
            [VOut, VFbk].into_iter().for_each(|role| memory.set(&self.moded.block, role, value));
        }
    }
}
