//! Hands the SDK's WIT to wasmtime's generator. A path to it would lead out of this package.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let folder = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo sets OUT_DIR"))?;
    let wit = polgate_sdk::sources::WIT;
    let call =
        format!("wasmtime::component::bindgen!({{ inline: {wit:?}, imports: {{ default: trappable }} }});");
    fs::write(Path::new(&folder).join("v1.rs"), call)
}
