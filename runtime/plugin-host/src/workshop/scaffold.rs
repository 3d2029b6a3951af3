//! A new plugin's files, with its own copy of the SDK.

use std::fs::{self, DirEntry};
use std::io;
use std::path::{self, Path};

use super::{Error, at};

/// A manifest has another ending here, or cargo would leave the template out of this package.
const TEMPLATE: &[(&str, &str)] = &[
    ("Cargo.toml", include_str!("../../template/Cargo.toml.in")),
    (".gitignore", "/target\n"),
    ("src/lib.rs", include_str!("../../template/src/lib.rs")),
    ("tests/plant.yaml", include_str!("../../template/tests/plant.yaml")),
    ("tests/refused/heat-unstirred.yaml", include_str!("../../template/tests/refused/heat-unstirred.yaml")),
    ("tests/verified/stir-then-heat.yaml", include_str!("../../template/tests/verified/stir-then-heat.yaml")),
];

/// Writes a working plugin into an empty or a new folder, and gives its name.
pub fn scaffold(folder: &Path) -> Result<String, Error> {
    let name = crate_name(&path::absolute(folder).map_err(at(folder))?)
        .ok_or_else(|| Error::Name(folder.to_owned()))?;
    fs::create_dir_all(folder).map_err(at(folder))?;
    let is_repository = |entry: io::Result<DirEntry>| entry.is_ok_and(|entry| entry.file_name() == ".git");
    if !fs::read_dir(folder).map_err(at(folder))?.all(is_repository) {
        return Err(Error::NotEmpty(folder.to_owned()));
    }
    let own = TEMPLATE.iter().map(|(file, text)| (folder.join(file), text.replace("{{name}}", &name)));
    let sdk = polgate_sdk::sources::FILES
        .iter()
        .map(|&(file, text)| (folder.join("sdk").join(file), text.to_owned()));
    for (path, text) in own.chain(sdk) {
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&path, text))
            .map_err(at(&path))?;
    }
    Ok(name)
}

/// The words of the folder's name, in lower case and joined by hyphens.
fn crate_name(folder: &Path) -> Option<String> {
    let mut written = folder.file_name()?.to_string_lossy().to_lowercase();
    for (letter, spelled) in [('ä', "ae"), ('ö', "oe"), ('ü', "ue"), ('ß', "ss")] {
        written = written.replace(letter, spelled);
    }
    let words: Vec<_> =
        written.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut name = words.join("-");
    name.truncate(64);
    name.starts_with(|c: char| c.is_ascii_alphabetic()).then_some(name)
}
