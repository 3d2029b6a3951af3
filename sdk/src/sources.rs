//! This crate's own files, so that an installed polgate can give a new plugin its copy of the SDK.

/// The newest interface.
pub const WIT: &str = include_str!("../wit/v1/plugin.wit");

const MANIFEST: &str = concat!(
    "[package]\nname = \"polgate-sdk\"\nversion = \"",
    env!("CARGO_PKG_VERSION"),
    "\"\nedition = \"2024\"\nlicense = \"MIT OR Apache-2.0\"\n\n",
    "[target.'cfg(target_family = \"wasm\")'.dependencies]\n",
    "wit-bindgen = { version = \"0.61\", default-features = false, features = [\"macros\", \"realloc\", \"std\"] }\n",
);

macro_rules! files {
    ($($name:literal)*) => {
        &[("Cargo.toml", MANIFEST), ("wit/v1/plugin.wit", WIT), $((concat!("src/", $name), include_str!($name))),*]
    };
}

/// Each file of a copy that stands alone, with its path.
pub const FILES: &[(&str, &str)] = files! {
    "condition.rs" "guest.rs" "lib.rs" "manifest.rs" "mirror.rs" "net.rs" "plant.rs" "rules.rs" "sources.rs" "testing.rs"
};
