//! From the bytes of a file to the XML texts in it. Entries are read into memory, never onto disk.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::error::{Failure, Limit, Problem};

/// An XML text of a package.
pub(crate) struct Entry {
    /// Its path with forward slashes; none for a bare manifest.
    pub path: Option<String>,
    /// An entry that is not text matters only if the module needs it.
    pub text: Result<String, polgate_text::DecodeError>,
}

/// What one level of a file holds.
#[derive(Default)]
pub(crate) struct Package {
    pub entries: Vec<Entry>,
    /// The paths of the packages within it, as in an asset administration shell.
    pub inner: Vec<(String, usize)>,
}

/// How much of an entry is looked at to tell what it is.
const HEAD: u64 = 4096;

/// Reads the XML of a bare manifest or a zip archive, whatever the file is called.
pub(crate) fn open(bytes: &[u8], unpacked: &mut usize) -> Result<Package, Failure> {
    if bytes.is_empty() {
        return Err(Problem::Empty.into());
    }
    if !is_zip(bytes) {
        Limit::Unpacked.check(bytes.len())?;
        let entries = vec![Entry { path: None, text: polgate_text::decode(bytes) }];
        return Ok(Package { entries, inner: Vec::new() });
    }
    let mut archive = archive(bytes)?;
    let mut package = Package::default();
    for index in 0..archive.len() {
        let name = archive.name_for_index(index).expect("the index is in range").map_err(damaged)?;
        let path = name.replace('\\', "/");
        let lower = path.to_lowercase();
        let has_extension = |extensions: &[&str]| extensions.iter().any(|e| lower.ends_with(e));
        // macOS adds a resource fork named like each file.
        if lower.ends_with('/') || lower.rsplit('/').next().is_some_and(|name| name.starts_with("._")) {
            continue;
        }
        // An attachment that cannot be unpacked is no reason to refuse the module.
        let head = unpack(&mut archive, index, HEAD).unwrap_or_default();
        if has_extension(&[".aml"]) || is_wanted_xml(&head) {
            let bytes = unpack_whole(&mut archive, index, unpacked).map_err(|p| p.within(Some(&path)))?;
            package.entries.push(Entry { path: Some(path), text: polgate_text::decode(&bytes) });
        } else if has_extension(&[".mtp", ".zip", ".amlx", ".aasx"]) || is_zip(&head) {
            package.inner.push((path, index));
        }
    }
    Ok(package)
}

/// The bytes of one of [`Package::inner`].
pub(crate) fn inner(bytes: &[u8], index: usize, unpacked: &mut usize) -> Result<Vec<u8>, Problem> {
    unpack_whole(&mut archive(bytes)?, index, unpacked)
}

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

fn archive(bytes: &[u8]) -> Result<Archive<'_>, Problem> {
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    Limit::Entries.check(archive.len())?;
    Ok(archive)
}

/// Counts the bytes that really come out: the sizes that an archive states can lie.
fn unpack_whole(archive: &mut Archive<'_>, index: usize, unpacked: &mut usize) -> Result<Vec<u8>, Problem> {
    let room = Limit::Unpacked.value().saturating_sub(*unpacked);
    let bytes = unpack(archive, index, room as u64 + 1)?;
    *unpacked += bytes.len();
    Limit::Unpacked.check(*unpacked)?;
    Ok(bytes)
}

fn unpack(archive: &mut Archive<'_>, index: usize, at_most: u64) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    archive.by_index(index).map_err(damaged)?.take(at_most).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

fn damaged(error: impl std::error::Error) -> Problem {
    Problem::Zip(error.to_string())
}

fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

/// Whether an entry begins like CAEX or PLCopen XML, in UTF-16 too.
fn is_wanted_xml(head: &[u8]) -> bool {
    let ascii: String =
        head.iter().filter(|byte| (1..128).contains(*byte)).map(|&byte| char::from(byte)).collect();
    ascii.trim_start().starts_with('<')
        && ["<CAEXFile", ":CAEXFile", "<project", ":project"].iter().any(|tag| ascii.contains(tag))
}
