//! What a plant needs of a plugin host. This crate runs no plugin itself, and trusts none.

use std::any::Any;
use std::error::Error;
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::Arc;

use polgate_model::{ModuleId, Origin};
use polgate_sdk as sdk;

/// Why a plugin cannot be loaded or gave no answer. It reads on from the plugin's name.
pub type PluginFailure = Box<dyn Error + Send + Sync>;

/// Turns plugin files into something to call.
pub trait PluginHost {
    /// Loads a plugin from the bytes of its file.
    fn load(&self, bytes: &[u8]) -> Result<Arc<dyn Plugin>, PluginFailure>;
}

/// A loaded plugin.
pub trait Plugin: Any + Debug + Send + Sync {
    /// What it says of itself.
    fn manifest(&self) -> &sdk::Manifest;

    /// Its rules for one module, unchecked.
    fn dependencies(
        &self,
        module: sdk::Module,
        connections: Vec<sdk::Connection>,
        settings: &sdk::Settings,
    ) -> Result<Vec<sdk::Rule>, PluginFailure>;
}

/// Whether every plugin needs a `sha256` in the plant file. One that is there is always checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pins {
    /// For work offline, while a plugin still changes.
    Optional,
    /// For anything that commands a plant.
    Required,
}

/// A plugin, with what its entry in the plant file grants it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Grant {
    /// The plugin.
    pub plugin: Arc<dyn Plugin>,
    /// Its file.
    pub path: PathBuf,
    /// Its entry.
    pub origin: Origin,
    /// The modules that it serves.
    pub modules: Vec<ModuleId>,
    /// Those modules, as it sees them.
    pub descriptions: Arc<[sdk::Module]>,
    /// Further modules that its rules may name.
    pub may_name: Vec<ModuleId>,
    /// Whether the gate may take its word for what cannot be checked, about the modules that it serves.
    pub assumptions: bool,
    /// Its settings, with the defaults filled in.
    pub settings: sdk::Settings,
}

impl Grant {
    /// Whether its rules may name this module.
    pub fn covers(&self, module: ModuleId) -> bool {
        self.modules.contains(&module) || self.may_name.contains(&module)
    }
}
