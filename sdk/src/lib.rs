//! Write a Polgate plugin: implement [`Plugin`], and name the type in [`export!`].
//!
//! ```
//! use polgate_sdk::testing::{Sample, Trial};
//! use polgate_sdk::*;
//!
//! struct Mixer;
//! polgate_sdk::export!(Mixer);
//!
//! impl Plugin for Mixer {
//!     fn manifest() -> Manifest {
//!         Manifest::new("mixer", "1.0.0", "The mixer's interlocks").serves("Mixer", ["2"])
//!     }
//!
//!     fn dependencies(module: &Module, _: &[Connection], _: &Settings, rules: &mut Rules) -> Result {
//!         let (heat, stir) = (module.service("Heat")?, module.service("Stir")?);
//!         rules.enable(heat.start()).when(stir.is(State::Execute)).because("still liquid scorches");
//!         Ok(())
//!     }
//! }
//!
//! let module = Sample::module("MX1").service("Heat").service("Stir").build();
//! let rules = Trial::<Mixer>::new().rules(&module)?;
//! assert_eq!(rules.lines(), ["enable MX1.Heat.Start when MX1.Stir is Execute"]);
//! # Ok::<(), polgate_sdk::Error>(())
//! ```
//!
//! Outside WebAssembly this crate is plain data with no dependencies, so unit tests need no toolchain for it.

mod condition;
#[cfg(target_family = "wasm")]
#[doc(hidden)]
pub mod guest;
mod manifest;
mod mirror;
mod net;
mod plant;
mod rules;
#[doc(hidden)]
pub mod sources;
pub mod testing;

use std::fmt;

pub use condition::{Condition, Target};
pub use manifest::{Manifest, ServedType, Setting, SettingSpec, Settings, Value};
pub use net::{
    Assumption, Effect, Formula, Net, Place, PlaceId, Proposal, Role, ServiceState, Term, Test, Transition,
    Unit,
};
pub use plant::{
    Command, Connection, Equipment, Module, ModuleType, Parameter, Procedure, Service, Side, Signal, State,
    Stateful, ValueKind,
};
pub use rules::{Conditional, Draft, Limit, Party, Rule, Rules, Statement, Synchronised};

/// A vendor's knowledge of a module. Every call starts afresh, so there is no `self`.
pub trait Plugin {
    /// Who the plugin is, what it is for, and which settings it takes.
    fn manifest() -> Manifest;

    /// States the rules of one module. It is called for each module that the plugin serves.
    fn dependencies(
        _module: &Module,
        _connections: &[Connection],
        _settings: &Settings,
        _rules: &mut Rules,
    ) -> Result {
        Ok(())
    }

    /// Proposes how to make the net smaller, if the manifest says [`Manifest::with_reductions`].
    ///
    /// It is called after the built-in rules, with the modules that the plugin serves. A plugin that is granted
    /// `assumptions` is called before them too, and only its [`Proposal::NeverEnters`] count then.
    fn reductions(_net: &Net, _modules: &[Module], _settings: &Settings) -> Result<Vec<Proposal>> {
        Ok(Vec::new())
    }
}

/// Makes a type that implements [`Plugin`] the plugin of this crate.
#[macro_export]
macro_rules! export {
    ($plugin:ty) => {
        #[cfg(target_family = "wasm")]
        #[allow(unsafe_code, reason = "the canonical ABI passes raw pointers")]
        const _: () = {
            type Exported = $crate::guest::Exported<$plugin>;
    $crate::guest::export_plugin!(Exported with_types_in $crate::guest);
        };
        #[cfg(not(target_family = "wasm"))]
        const _: fn() -> $crate::Manifest = <$plugin as $crate::Plugin>::manifest;
    };
}

/// Writes a line to the host's log, or to standard error in a unit test.
pub fn log(message: &str) {
    #[cfg(target_family = "wasm")]
    guest::polgate::plugin::host::log(message);
    #[cfg(not(target_family = "wasm"))]
    eprintln!("{message}");
}

/// Why a plugin cannot do its work. The verification stops, and the user reads this.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(String);

/// What a plugin's functions return.
pub type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    /// An error with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
