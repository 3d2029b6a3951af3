//! What the tests of several crates share.

use std::io::Write;
use std::path::{Path, PathBuf};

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
    if folder.join("corpus").is_dir() {
        return Some(folder);
    }
    assert!(std::env::var_os("CI").is_none(), "CI is set, but {} is absent", folder.display());
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    // Written to the stream itself, because the test harness swallows `eprintln!` of a passing test.
    writeln!(std::io::stderr(), "skipped {test}: {} is absent", folder.display()).expect("stderr is open");
    None
}
