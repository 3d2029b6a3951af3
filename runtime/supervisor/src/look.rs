//! One look at the live plant, which writes nothing.

use std::collections::BTreeMap;

use polgate_engine::{Input, Reach};
use polgate_model::{Batch, Chart, Plant, Snapshot};
use polgate_project::Project;
use tokio::sync::mpsc;

use crate::field::{Ids, Needs, Wanted};
use crate::session::Message;

/// Why there is no snapshot.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LookError {
    /// The plant file does not allow the links, and nothing was tried.
    #[error(transparent)]
    Plant(#[from] crate::Error),
    /// A module is out of reach, or is not as its MTP says.
    #[error("{0}")]
    Module(String),
}

/// Reads what a run of this recipe would read before its proof: the plant with the limits and units that its
/// modules show, and the states and signals that the recipe or any rule names.
pub async fn look(project: &Project, chart: &Chart) -> Result<(Plant, Snapshot), LookError> {
    let batch @ Batch { plant, .. } = Batch { plant: &project.plant, chart };
    let (needs, mut wanted) = (Needs::of(batch), Wanted::default());
    wanted.add(project, project, &needs)?;
    let (sender, mut messages) = mpsc::unbounded_channel();
    let field = wanted.connect(&sender).await.map_err(|causes| {
        LookError::Module(causes.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))
    })?;
    let commissioned = field.commission(plant, &needs).await;
    let seen: Vec<_> = std::iter::from_fn(|| messages.try_recv().ok()).collect();
    field.close().await;
    let commissioned = commissioned.map_err(|cause| LookError::Module(cause.to_string()))?;

    let (ids, mut snapshot, mut unreadable) = (Ids::of(plant), Snapshot::default(), BTreeMap::new());
    for message in &seen {
        let Message::Link(name, event) = message else { continue };
        match ids.module(name).and_then(|module| ids.input(plant, module, event)) {
            Some(Input::Service(service, state)) => _ = snapshot.states.insert(service, state),
            Some(Input::Signal(signal, value)) => _ = snapshot.signals.insert(signal, value),
            Some(Input::Unreadable(service, shows)) => {
                snapshot.states.remove(&service);
                unreadable.insert(service, shows);
            }
            Some(Input::LinkDown(_, cause)) => return Err(LookError::Module(cause)),
            _ => {}
        }
    }
    match Reach::of(batch).watched.into_iter().find(|service| !snapshot.states.contains_key(service)) {
        None => Ok((commissioned, snapshot)),
        Some(service) => {
            let shows = unreadable.get(&service).map_or("no state", String::as_str);
            Err(LookError::Module(format!("{} shows {shows}", plant.service_name(service))))
        }
    }
}
