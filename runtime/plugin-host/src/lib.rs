//! Runs vendors' plugins as sandboxed WebAssembly components.
