//! Version 1 of the interface. A later version gets a file beside this one, and both convert to the SDK's types.

use std::sync::Arc;

use polgate_sdk as sdk;
use wasmtime::Store;
use wasmtime::component::{Component, HasSelf, Linker};

use crate::Error;
use crate::error::excerpt;
use crate::sandbox::{self, Allowance, Sandbox};

pub(crate) const VERSION: u32 = 1;

mod generated {
    include!(concat!(env!("OUT_DIR"), "/v1.rs"));
}

mod wire {
    pub use super::generated::exports::polgate::plugin::rules::*;
    pub use super::generated::polgate::plugin::plant::{Connection, Module, State, *};
    pub use super::generated::polgate::plugin::reduction::{Net, Proposal, *};
}

use generated::polgate::plugin::{host, plant, reduction};

sdk::mirror!();

impl host::Host for Sandbox {
    fn log(&mut self, message: String) -> wasmtime::Result<()> {
        Ok(Sandbox::log(self, &message)?)
    }
}

impl plant::Host for Sandbox {}

impl reduction::Host for Sandbox {}

/// A component that is linked and ready to be instantiated.
pub(crate) struct Linked(generated::PluginPre<Sandbox>);

impl Linked {
    pub fn new(component: &Component) -> Result<Self, Error> {
        let mut linker = Linker::new(component.engine());
        generated::Plugin::add_to_linker::<_, HasSelf<_>>(&mut linker, |sandbox| sandbox)
            .and_then(|()| linker.instantiate_pre(component))
            .and_then(generated::PluginPre::new)
            .map(Self)
            .map_err(|cause| Error::Mismatch(excerpt(&format!("{cause:#}"))))
    }

    pub fn describe(&self) -> Result<sdk::Manifest, Error> {
        self.call(&Arc::default(), Allowance::MANIFEST, |guest, store| guest.call_describe(store))
            .map(Mirror::mirror)
    }

    pub fn dependencies(
        &self,
        name: &Arc<str>,
        module: sdk::Module,
        connections: Vec<sdk::Connection>,
        settings: &sdk::Settings,
    ) -> Result<Vec<sdk::Rule>, Error> {
        let (connections, settings): (Vec<_>, Vec<_>) = (connections.mirror(), settings.0.clone().mirror());
        let answer = self.call(name, Allowance::RULES, |guest, store| {
            guest.call_dependencies(store, &module.mirror(), &connections, &settings)
        })?;
        accepted(answer)
    }

    pub fn reductions(
        &self,
        name: &Arc<str>,
        net: sdk::Net,
        modules: Vec<sdk::Module>,
        settings: &sdk::Settings,
    ) -> Result<Vec<sdk::Proposal>, Error> {
        let size = net.transitions.len() + net.units.iter().map(|unit| unit.places.len()).sum::<usize>();
        let (modules, settings): (Vec<_>, Vec<_>) = (modules.mirror(), settings.0.clone().mirror());
        let answer = self.call(name, Allowance::reductions(size), |guest, store| {
            guest.call_reductions(store, &net.mirror(), &modules, &settings)
        })?;
        accepted(answer)
    }

    /// Each call has a fresh instance, so no answer depends on what was asked before.
    fn call<T>(
        &self,
        name: &Arc<str>,
        allowance: Allowance,
        call: impl FnOnce(&wire::Guest, &mut Store<Sandbox>) -> wasmtime::Result<T>,
    ) -> Result<T, Error> {
        sandbox::run(self.0.engine(), name, allowance, |store| {
            let instance = self.0.instantiate(&mut *store).map_err(|cause| {
                let in_guest = cause.is::<Error>() || cause.is::<wasmtime::Trap>();
                if in_guest { cause } else { Error::Start(excerpt(&format!("{cause:#}"))).into() }
            })?;
            call(instance.polgate_plugin_rules(), store)
        })
    }
}

fn accepted<T>(answer: Result<impl Mirror<T>, String>) -> Result<T, Error> {
    answer.map(Mirror::mirror).map_err(|message| Error::Declined(excerpt(&message)))
}
