//! Compiled code is taken from disk only where it cannot have been tampered with.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use polgate_plugin_host::Host;
use polgate_project::Plugin;
use tempfile::TempDir;

use crate::support::{component, rogue_text};

fn plugin(name: &str) -> Vec<u8> {
    component(&rogue_text("", "(i32.const 0)").replace("rogue1", &format!("{name}1")))
}

fn opens(folder: &Path, name: &str) {
    assert_eq!(Host::with_cache(folder.to_owned()).open(&plugin(name)).unwrap().manifest().name, name);
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

/// A cache with one entry, and that entry.
fn warm() -> (TempDir, PathBuf, PathBuf) {
    let scratch = TempDir::new().unwrap();
    set_mode(scratch.path(), 0o700);
    let folder = scratch.path().join("cache");
    opens(&folder, "first");
    let [entry] = entries(&folder).try_into().unwrap();
    (scratch, folder, entry)
}

/// An entry that is not used is replaced by a new file.
fn is_used(folder: &Path, entry: &Path) -> bool {
    let before = fs::metadata(entry).unwrap().ino();
    opens(folder, "first");
    fs::metadata(entry).unwrap().ino() == before
}

#[test]
fn a_second_host_takes_the_entry_which_is_private() {
    let (_scratch, folder, entry) = warm();
    assert!(is_used(&folder, &entry));
    assert_eq!([&folder, &entry].map(|path| fs::metadata(path).unwrap().mode() & 0o077), [0, 0]);
}

#[test]
fn a_damaged_entry_is_replaced() {
    let (_scratch, folder, entry) = warm();
    let whole = fs::read(&entry).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    for damaged in [&flipped[..], &whole[..whole.len() - 1], &whole[..7], &[]] {
        fs::write(&entry, damaged).unwrap();
        assert!(!is_used(&folder, &entry));
        assert!(is_used(&folder, &entry));
    }
}

#[test]
fn the_entry_of_another_plugin_is_not_taken_for_this_one() {
    let (_scratch, folder, entry) = warm();
    opens(&folder, "other");
    fs::rename(entries(&folder).iter().find(|other| **other != entry).unwrap(), &entry).unwrap();
    assert!(!is_used(&folder, &entry));
}

#[test]
fn an_entry_that_others_can_write_is_replaced() {
    let (_scratch, folder, entry) = warm();
    set_mode(&entry, 0o666);
    assert!(!is_used(&folder, &entry));
}

#[test]
fn a_folder_that_others_can_write_or_swap_is_left_alone() {
    for (height, mode) in [(0, 0o770), (0, 0o1777), (1, 0o777)] {
        let (_scratch, folder, entry) = warm();
        set_mode(folder.ancestors().nth(height).unwrap(), mode);
        opens(&folder, "other");
        assert_eq!(entries(&folder), [entry]);
    }
}

#[test]
fn a_cache_that_cannot_be_made_is_no_error() {
    let (_scratch, _, entry) = warm();
    opens(&entry.join("beneath a file"), "first");
}

#[test]
fn old_entries_go() {
    let (_scratch, folder, entry) = warm();
    for old in 0..100 {
        let file = fs::File::create(entry.with_file_name(format!("{old}.compiled"))).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    opens(&folder, "other");
    assert!(entries(&folder).len() == 64 && is_used(&folder, &entry));
}
