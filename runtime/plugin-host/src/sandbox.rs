//! The limits of one call. None of them is a clock, so a call ends the same way on any machine.

use std::sync::Arc;

use wasmtime::{Config, Engine, OperatorCost, OptLevel, ResourceLimiter, Store, Trap};

use crate::Error;
use crate::error::excerpt;

pub(crate) const MEMORY_BYTES: usize = 256 << 20;
/// It is taken from the calling thread's, which has 2 MiB unless it is the main thread.
pub(crate) const STACK_BYTES: usize = 512 << 10;
pub(crate) const LOG_BYTES: usize = 64 << 10;
/// What a line costs beside its text, so that empty lines run out too.
const LINE_BYTES: usize = 16;

pub(crate) fn engine() -> wasmtime::Result<Engine> {
    // These leave compiled code for the host, which takes far longer than an instruction.
    let mut cost = OperatorCost::new();
    for slow in
        [&mut cost.MemoryGrow, &mut cost.TableGrow, &mut cost.RefFunc, &mut cost.DataDrop, &mut cost.ElemDrop]
    {
        *slow = u8::MAX;
    }
    for bulk in [
        &mut cost.MemoryCopy,
        &mut cost.MemoryFill,
        &mut cost.MemoryInit,
        &mut cost.TableCopy,
        &mut cost.TableFill,
        &mut cost.TableInit,
    ] {
        *bulk = 50;
    }
    let mut config = Config::new();
    config
        .consume_fuel(true)
        .operator_cost(cost)
        .max_wasm_stack(STACK_BYTES)
        .cranelift_nan_canonicalization(true)
        .wasm_relaxed_simd(false)
        .wasm_memory64(false)
        .wasm_backtrace_max_frames(None)
        .generate_address_map(false)
        // Rules run for microseconds, so the time to compile them is all that a user feels.
        .cranelift_opt_level(OptLevel::None)
        // The default of 4 GiB fails where address space is capped.
        .memory_reservation(MEMORY_BYTES as u64)
        .memory_may_move(false);
    Engine::new(&config)
}

/// The limits that depend on what is asked.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    fuel: u64,
    output: usize,
}

impl Allowance {
    pub const MANIFEST: Self = Self { output: 64 << 10, ..Self::RULES };
    pub const RULES: Self = Self { fuel: 500_000_000, output: 1 << 20 };

    /// For a net of so many places and transitions. The output bounds the checker's work too.
    pub fn reductions(size: usize) -> Self {
        Self { fuel: Self::RULES.fuel + 100_000 * size as u64, output: Self::RULES.output + 256 * size }
    }
}

/// What one instance has used up.
pub(crate) struct Sandbox {
    name: Arc<str>,
    /// Of all its memories and tables together.
    memory: usize,
    logged: usize,
    last_logged: Option<String>,
}

/// Runs `call` in a store of its own.
pub(crate) fn run<T>(
    engine: &Engine,
    name: &Arc<str>,
    Allowance { fuel, output }: Allowance,
    call: impl FnOnce(&mut Store<Sandbox>) -> wasmtime::Result<T>,
) -> Result<T, Error> {
    let mut store =
        Store::new(engine, Sandbox { name: name.clone(), memory: 0, logged: 0, last_logged: None });
    store.limiter(|sandbox| sandbox);
    // It is charged as the answer is copied, so a list that names one string many times pays for each.
    store.set_hostcall_fuel(output);
    let answer = store.set_fuel(fuel).and_then(|()| call(&mut store));
    answer.map_err(|cause| {
        if let Some(limit) = cause.downcast_ref::<Error>() {
            return limit.clone();
        }
        let text = cause.root_cause().to_string();
        match cause.downcast_ref::<Trap>() {
            Some(Trap::OutOfFuel) => Error::Fuel(fuel),
            Some(Trap::StackOverflow) => Error::Stack,
            Some(_) => {
                let cause = text.trim_start_matches("wasm trap: ").to_owned();
                Error::Trap { cause, last_logged: store.into_data().last_logged }
            }
            // Wasmtime keeps the type of this error to itself.
            None if text.starts_with("too much data is being copied") => Error::Output(output),
            None => Error::Nonsense(excerpt(&text)),
        }
    })
}

impl Sandbox {
    pub fn log(&mut self, message: &str) -> Result<(), Error> {
        self.logged += LINE_BYTES + message.len();
        if self.logged > LOG_BYTES {
            return Err(Error::Log);
        }
        tracing::info!(plugin = &*self.name, "{}", polgate_text::printable(message));
        self.last_logged = Some(excerpt(message));
        Ok(())
    }

    /// An error and not a refusal, so that no plugin goes on with half of its rules.
    fn take(&mut self, bytes: usize) -> wasmtime::Result<bool> {
        self.memory = self.memory.saturating_add(bytes);
        if self.memory > MEMORY_BYTES { Err(Error::Memory.into()) } else { Ok(true) }
    }
}

impl ResourceLimiter for Sandbox {
    fn memory_growing(&mut self, current: usize, desired: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        self.take(desired.saturating_sub(current))
    }

    fn table_growing(&mut self, current: usize, desired: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        self.take(desired.saturating_sub(current).saturating_mul(size_of::<usize>()))
    }

    fn instances(&self) -> usize {
        32
    }

    fn tables(&self) -> usize {
        16
    }

    fn memories(&self) -> usize {
        4
    }
}
