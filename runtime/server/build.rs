//! Lists the files of `page/`, so that the program carries them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=page");
    let mut files = Vec::new();
    list(Path::new("page"), &mut files)?;
    files.sort();
    let entry = |file: &PathBuf| {
        let path = file.display().to_string().replace('\\', "/");
        let address = &path["page".len()..];
        format!("({address:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n")
    };
    let entries: String = files.iter().map(entry).collect();
    let folder = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&folder).join("page.rs"), format!("&[\n{entries}]"))
}

fn list(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list(&path, files)?;
        } else if path
            .extension()
            .is_some_and(|ending| ["html", "js", "css", "svg"].iter().any(|e| ending == *e))
        {
            files.push(path);
        }
    }
    Ok(())
}
