//! Loads plugins.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use polgate_project::{Plugin, PluginFailure, PluginHost};
use polgate_sdk as sdk;
use sha2::{Digest, Sha256};
use wasmtime::Engine;
use wasmtime::component::Component;

use crate::cache::{self, Cache};
use crate::error::excerpt;
use crate::{Error, sandbox, survey, v1};

/// Loads plugins into the sandbox. It costs nothing until the first one.
#[derive(Debug, Default)]
pub struct Host {
    cache: Option<PathBuf>,
    engine: OnceLock<Result<Engine, Error>>,
}

impl Host {
    /// A host that compiles every plugin afresh.
    pub fn new() -> Self {
        Self::default()
    }

    /// A host that keeps compiled code in this folder, unless someone else could write there.
    pub fn with_cache(folder: PathBuf) -> Self {
        Self { cache: Some(folder), ..Self::default() }
    }

    /// A host with the user's cache: in `POLGATE_CACHE`, or else in `polgate` under the user's cache folder.
    pub fn with_user_cache() -> Self {
        Self { cache: cache::user_folder(), ..Self::default() }
    }

    /// Loads a plugin from the bytes of its file.
    pub fn open(&self, bytes: &[u8]) -> Result<Sandboxed, Error> {
        survey::check(bytes)?;
        let started = || sandbox::engine().map_err(|cause| Error::Unavailable(format!("{cause:#}")));
        let engine = self.engine.get_or_init(started).as_ref().map_err(Error::clone)?;
        let compile = || {
            Component::from_binary(engine, bytes)
                .map_err(|cause| Error::Invalid(excerpt(&cause.root_cause().to_string())))
        };
        let sha256 = hex::encode(Sha256::digest(bytes));
        let component = match self.cache.as_deref().and_then(Cache::open) {
            Some(cache) => cache.get_or_compile(engine, &sha256, compile)?,
            None => compile()?,
        };
        let linked = v1::Linked::new(&component)?;
        let manifest = linked.describe()?;
        check(&manifest).map_err(Error::Manifest)?;
        Ok(Sandboxed { name: manifest.name.as_str().into(), sha256, manifest, linked })
    }
}

impl PluginHost for Host {
    fn load(&self, bytes: &[u8]) -> Result<Arc<dyn Plugin>, PluginFailure> {
        Ok(Arc::new(self.open(bytes)?))
    }
}

/// A name stands in verdicts as it is, so it must not be able to pass for anything else.
fn check(manifest: &sdk::Manifest) -> Result<(), &'static str> {
    let is_word = |text: &str| {
        (1..=64).contains(&text.len())
            && text.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_.+".contains(&c))
    };
    if !is_word(&manifest.name) || !is_word(&manifest.version) {
        return Err("its name and its version each have 1 to 64 letters, digits, `-`, `_`, `.` or `+`");
    }
    for (at, spec) in manifest.settings.iter().enumerate() {
        if !is_word(&spec.name) || manifest.settings[..at].iter().any(|earlier| earlier.name == spec.name) {
            return Err("each setting needs a name of its own, of letters, digits, `-` and `_`");
        }
    }
    Ok(())
}

/// A plugin in its sandbox.
pub struct Sandboxed {
    pub(crate) name: Arc<str>,
    sha256: String,
    manifest: sdk::Manifest,
    pub(crate) linked: v1::Linked,
}

impl Sandboxed {
    /// The digest of its file, in hex.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// The version of the interface that it is built for.
    pub fn interface(&self) -> u32 {
        v1::VERSION
    }
}

impl Plugin for Sandboxed {
    fn manifest(&self) -> &sdk::Manifest {
        &self.manifest
    }

    fn dependencies(
        &self,
        module: sdk::Module,
        connections: Vec<sdk::Connection>,
        settings: &sdk::Settings,
    ) -> Result<Vec<sdk::Rule>, PluginFailure> {
        Ok(self.linked.dependencies(&self.name, module, connections, settings)?)
    }
}

impl fmt::Debug for Sandboxed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sandboxed").field("manifest", &self.manifest).finish_non_exhaustive()
    }
}
