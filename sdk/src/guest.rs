//! The exports of the component, which [`export!`](crate::export) ties to a plugin.
#![allow(missing_docs, unsafe_code, reason = "generated bindings for the canonical ABI")]

use std::marker::PhantomData;

use crate::{Plugin, Rules, Settings};

wit_bindgen::generate!({ path: "wit/v1", pub_export_macro: true, export_macro_name: "export_plugin" });

mod wire {
    pub use super::exports::polgate::plugin::rules::*;
    pub use super::polgate::plugin::plant::{Connection, Module, State, *};
    pub use super::polgate::plugin::reduction::{Net, Proposal, *};
}

crate::mirror!();

pub struct Exported<P>(PhantomData<P>);

impl<P: Plugin> wire::Guest for Exported<P> {
    fn describe() -> wire::Manifest {
        log_panics();
        P::manifest().mirror()
    }

    fn dependencies(
        module: wire::Module,
        connections: Vec<wire::Connection>,
        settings: Vec<wire::Setting>,
    ) -> Result<Vec<wire::Rule>, String> {
        log_panics();
        let (connections, mut rules): (Vec<_>, _) = (connections.mirror(), Rules::default());
        P::dependencies(&module.mirror(), &connections, &Settings(settings.mirror()), &mut rules)
            .map_err(|error| error.0)?;
        Ok(rules.0.mirror())
    }

    fn reductions(
        net: wire::Net,
        modules: Vec<wire::Module>,
        settings: Vec<wire::Setting>,
    ) -> Result<Vec<wire::Proposal>, String> {
        log_panics();
        let modules: Vec<_> = modules.mirror();
        let proposals = P::reductions(&net.mirror(), &modules, &Settings(settings.mirror()));
        proposals.map(Mirror::mirror).map_err(|error| error.0)
    }
}

/// A panic reaches the host as a bare trap. The host shows the last line of the log with it.
fn log_panics() {
    std::panic::set_hook(Box::new(|panic| crate::log(&panic.to_string())));
}
