//! Interrupted batches: their own files loaded again, and their journals replayed and reopened.

use std::path::Path;

use polgate_engine::{Event, Request};
use polgate_journal::BatchId;
use polgate_model::Batch;

use crate::batch::Running;
use crate::field::{Needs, Wanted};
use crate::history::History;
use crate::start::{Start, VERSION};
use crate::{Console, Ending, Error, Loader};

/// What to do with interrupted batches.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resumption {
    /// Resume, Stop or Abort.
    pub request: Request,
    /// The one batch to take up; `None` for all.
    pub only: Option<BatchId>,
    /// An operator's word on commands of unknown outcome: the service, and whether it took its command.
    pub settled: Vec<(String, bool)>,
    /// Services to Unhold, although the journal does not say that the batch held them.
    pub unhold: Vec<String>,
}

impl Default for Resumption {
    fn default() -> Self {
        Self { request: Request::Resume, only: None, settled: Vec::new(), unhold: Vec::new() }
    }
}

/// Takes up the interrupted batches of a data folder. `plant` says where the modules are reached today.
pub async fn resume(
    plant: &Path,
    data: &Path,
    how: &Resumption,
    loader: &dyn Loader,
    console: &mut Console,
) -> Result<Vec<Ending>, Error> {
    let current = loader.plant(plant)?;
    if !data.exists() {
        return Ok(Vec::new());
    }
    let mut start = Start::open(data, console, Wanted::default())?;
    start.is_ending = matches!(how.request, Request::Stop | Request::Abort);
    let history = History::read(&start.store)?;
    let chosen: Vec<_> =
        history.interrupted.iter().filter(|(id, _)| how.only.is_none_or(|only| only == *id)).collect();
    let is_open = |service: &str| chosen.iter().any(|(_, summary)| summary.memory.has_open_intent(service));
    if let Some((service, _)) = how.settled.iter().find(|(service, _)| !is_open(service)) {
        return Err(Error::NothingToSettle(service.clone()));
    }
    let is_owned = |service: &String| {
        chosen.iter().any(|(id, summary)| summary.kept(*id).is_ok_and(|kept| kept.owns.contains(service)))
    };
    if let Some(service) = how.unhold.iter().find(|service| !is_owned(service)) {
        return Err(Error::NothingToUnhold(service.clone()));
    }
    for &&(id, ref summary) in &chosen {
        let (mut project, own, chart) = summary.kept(id)?.load(&start.store, id, plant, loader)?;
        let needs = Needs::of(Batch { plant: &own, chart: &chart });
        start.wanted.add(&project, &current, &needs)?;

        let (replayed, mut journal, scan) = summary.reopen(&start.store, id)?;
        let recovered = Event::Recovered {
            user: start.console.user.clone(),
            polgate: VERSION.to_owned(),
            torn_bytes: scan.torn_bytes,
        };
        start.write(id, &mut journal, recovered);
        if project.plant.sources != current.plant.sources {
            let message = "the plant's files have changed; the batch keeps its own, and takes only how modules are reached from the new";
            start.write(id, &mut journal, Event::Note { message: message.to_owned() });
        }
        project.settings = current.settings.clone();
        start.add(&project, loader, (id, journal), (own, chart), needs, replayed.memory);
    }
    Ok(start.go(&history, |batch, is_fresh| requests(how, batch, is_fresh)).await)
}

/// What the operator's `resume` says to a batch. One that begins afresh needs no word to go on.
fn requests(how: &Resumption, batch: &Running, is_fresh: bool) -> Vec<Request> {
    let named = |name: &str| {
        batch.engine.reach().watched.iter().copied().find(|&id| batch.plant.service_name(id) == name)
    };
    let settled = how
        .settled
        .iter()
        .filter_map(|(name, taken)| Some(Request::Settle { service: named(name)?, taken: *taken }));
    let owned =
        how.unhold.iter().filter_map(|name| named(name)).filter(|id| batch.engine.reach().owned.contains(id));
    settled
        .chain(owned.map(Request::Unhold))
        .chain(Some(how.request.clone()).filter(|request| !is_fresh || *request != Request::Resume))
        .collect()
}
