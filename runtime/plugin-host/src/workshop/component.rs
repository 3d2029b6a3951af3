//! From what a compiler makes to what the host loads.

use std::fmt::Display;

use wit_component::{ComponentEncoder, StringEncoding};
use wit_parser::Resolve;

use super::Error;

/// Wraps a core module, from any language, that follows the canonical ABI of the newest interface.
pub fn componentize(module: &[u8]) -> Result<Vec<u8>, Error> {
    if !wasmparser::Parser::is_core_wasm(module) {
        return Err(unfit("it is not a core WebAssembly module"));
    }
    let mut module = module.to_vec();
    if !names_its_world(&module) {
        let mut resolve = Resolve::new();
        let package = resolve.push_str("plugin.wit", polgate_sdk::sources::WIT).map_err(unfit)?;
        let world = resolve.select_world(&[package], None).map_err(unfit)?;
        wit_component::embed_component_metadata(&mut module, &resolve, world, StringEncoding::UTF8)
            .map_err(unfit)?;
    }
    ComponentEncoder::default()
        .validate(true)
        .module(&module)
        .and_then(|mut encoder| encoder.encode())
        .map_err(unfit)
}

/// A generator of bindings leaves the interface in the module, and that may be an older one.
fn names_its_world(module: &[u8]) -> bool {
    wasmparser::Parser::new(0).parse_all(module).map_while(Result::ok).any(|payload| {
        matches!(payload, wasmparser::Payload::CustomSection(section) if section.name().starts_with("component-type"))
    })
}

fn unfit(cause: impl Display) -> Error {
    Error::Component(format!("{cause:#}"))
}
