//! Compiled code on disk. It runs outside every check, so it is read only from where this user alone can write.
//!
//! An entry is a seal and then the code. The seal covers the entry's name too, so neither a damaged entry
//! nor one under another plugin's name is ever loaded. Any trouble with the cache just means compiling afresh.

use std::fs::{self, File, Metadata};
use std::hash::{Hash, Hasher};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::{cmp, env};

use sha2::{Digest, Sha256};
use wasmtime::Engine;
use wasmtime::component::Component;

use crate::Error;

const FORMAT: &str = "polgate compiled plugin 1";
const EXTENSION: &str = "compiled";
/// A vendor makes a new entry with every build.
const MAX_ENTRIES: usize = 64;

pub(crate) fn user_folder() -> Option<PathBuf> {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let of_user = || {
        set("XDG_CACHE_HOME").filter(|path| path.is_absolute()).or_else(|| Some(set("HOME")?.join(".cache")))
    };
    set("POLGATE_CACHE").or_else(|| Some(of_user()?.join("polgate")))
}

/// A folder that nobody else can write to, or swap for another.
pub(crate) struct Cache(PathBuf);

impl Cache {
    pub fn open(folder: &Path) -> Option<Self> {
        let private = access::private_folder(folder);
        private
            .inspect_err(|cause| tracing::info!("plugins are not cached in {}: {cause}", folder.display()))
            .ok()
            .map(Self)
    }

    pub fn get_or_compile(
        &self,
        engine: &Engine,
        sha256: &str,
        compile: impl FnOnce() -> Result<Component, Error>,
    ) -> Result<Component, Error> {
        let name = name(engine, sha256);
        let path = self.0.join(&name).with_extension(EXTENSION);
        match load(engine, &path, &name) {
            Ok(component) => return Ok(component),
            Err(cause) => tracing::debug!("compiling afresh: {}: {cause}", path.display()),
        }
        let component = compile()?;
        if let Err(cause) = self.store(&component, &path, &name).and_then(|()| self.prune()) {
            tracing::info!("cannot cache {}: {cause}", path.display());
        }
        Ok(component)
    }

    fn store(&self, component: &Component, path: &Path, name: &str) -> io::Result<()> {
        let code = component.serialize().map_err(io::Error::other)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
        file.write_all(&seal(name, &code))?;
        file.write_all(&code)?;
        file.persist(path)?;
        Ok(())
    }

    fn prune(&self) -> io::Result<()> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            let entry = entry?;
            if entry.path().extension().is_some_and(|extension| extension == EXTENSION) {
                entries.push((cmp::Reverse(entry.metadata()?.modified()?), entry.path()));
            }
        }
        entries.sort();
        entries.iter().skip(MAX_ENTRIES).try_for_each(|(_, path)| fs::remove_file(path))
    }
}

/// Stands for the plugin's bytes, wasmtime's version and settings, and the processor.
fn name(engine: &Engine, sha256: &str) -> String {
    struct Feed(Sha256);

    impl Hasher for Feed {
        fn write(&mut self, bytes: &[u8]) {
            self.0.update(bytes);
        }

        fn finish(&self) -> u64 {
            self.0.clone().finalize().iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
        }
    }

    let mut feed = Feed(Sha256::new_with_prefix(FORMAT));
    engine.precompile_compatibility_hash().hash(&mut feed);
    format!("{sha256}-{:016x}", feed.finish())
}

fn seal(name: &str, code: &[u8]) -> [u8; 32] {
    Sha256::new_with_prefix(name).chain_update(code).finalize().into()
}

fn load(engine: &Engine, path: &Path, name: &str) -> io::Result<Component> {
    // Asked before opening, which would follow a link and wait on a pipe.
    let metadata = fs::symlink_metadata(path)?;
    if !metadata.is_file() || !access::is_private(&metadata) {
        return Err(io::Error::other("it is not a file of this user's alone"));
    }
    let mut entry = Vec::new();
    File::open(path)?.read_to_end(&mut entry)?;
    let intact = entry.split_first_chunk().filter(|(sealed, code)| **sealed == seal(name, code));
    let (_, code) = intact.ok_or_else(|| io::Error::other("it is damaged"))?;
    #[allow(unsafe_code, reason = "wasmtime cannot check machine code, so loading it is unsafe")]
    // SAFETY: these are the bytes that `store` got from `Component::serialize`. Nobody else can write to
    // the file or its folder, the seal shows them unchanged, and they are in memory, where they stay so.
    unsafe { Component::deserialize(engine, code) }.map_err(io::Error::other)
}

#[cfg(unix)]
mod access {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};

    use super::{Metadata, Path, PathBuf, fs, io};

    const OTHERS_WRITE: u32 = 0o022;
    /// In such a folder, only an entry's owner can rename it.
    const STICKY: u32 = 0o1000;

    #[allow(unsafe_code, reason = "the standard library does not tell who the user is")]
    fn user() -> u32 {
        // SAFETY: it takes no arguments, and cannot fail.
        unsafe { libc::geteuid() }
    }

    pub fn is_private(metadata: &Metadata) -> bool {
        metadata.uid() == user() && metadata.mode() & OTHERS_WRITE == 0
    }

    /// Makes the folder if need be, and gives its path with no link in it.
    pub fn private_folder(folder: &Path) -> io::Result<PathBuf> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        let folder = folder.canonicalize()?;
        for (height, path) in folder.ancestors().enumerate() {
            let metadata = fs::metadata(path)?;
            let keeps_its_entries = [0, user()].contains(&metadata.uid())
                && (metadata.mode() & OTHERS_WRITE == 0 || metadata.mode() & STICKY != 0);
            if !(if height == 0 { is_private(&metadata) } else { keeps_its_entries }) {
                return Err(io::Error::other(format!("someone else can write to {}", path.display())));
            }
        }
        Ok(folder)
    }
}

#[cfg(not(unix))]
mod access {
    use super::{Metadata, Path, PathBuf, io};

    pub fn is_private(_: &Metadata) -> bool {
        false
    }

    pub fn private_folder(_: &Path) -> io::Result<PathBuf> {
        Err(io::Error::other("on this system polgate cannot tell who may write there"))
    }
}
