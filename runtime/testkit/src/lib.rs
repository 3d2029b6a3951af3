//! What the tests of several crates share.

mod cable;
mod example;
mod python;

use std::io::Write;
use std::path::{Path, PathBuf};

pub use cable::Cable;
pub use example::example_plant_text;
pub use python::{Peer, asyncua_python, jsonschema_python, mtppy_python};

/// The root of the checkout.
pub fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this crate lies in runtime/").to_owned()
}

/// The folder of public files and reference cases beside the checkout, or `None` with a word that the
/// test is skipped.
///
/// # Panics
/// If the folder is absent and `CI` is set: there a skipped test must not look like a passed one.
pub fn shared() -> Option<PathBuf> {
    let folder = checkout().with_file_name("shared");
    present(folder.join("corpus")).map(|_| folder)
}

fn present(path: PathBuf) -> Option<PathBuf> {
    if path.exists() {
        return Some(path);
    }
    assert!(std::env::var_os("CI").is_none(), "CI is set, but {} is absent", path.display());
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    // Written to the stream itself, because the test harness swallows `eprintln!` of a passing test.
    writeln!(std::io::stderr(), "skipped {test}: {} is absent", path.display()).expect("stderr is open");
    None
}
