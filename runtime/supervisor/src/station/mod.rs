//! A plant under standing supervision, where batches come and go and operators command services by hand.
//!
//! A [`Station`] has a thread and a runtime of its own, so nothing that its callers do can delay an engine. Every
//! service has one engine at a time: that of the batch which owns it, or else the *steward*, which has no recipe
//! and keeps the plant's rules. What the steward does is journalled like a batch, in the folder `plant`.

mod control;
mod hall;
mod manual;
mod news;
mod opening;
mod recovery;
mod scales;
mod seat;
mod seen;
mod starting;
mod traffic;

use std::sync::{Arc, Mutex};

use polgate_engine::{Event, Input, Request};
use polgate_gate::Options;
use polgate_journal::{BatchId, Store};
use polgate_model::{Batch, Chart, ServiceId};
use polgate_project::Project;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};

use self::hall::Hall;
pub use self::news::{Listing, News, Offer, Outlook, Refusal, Standing, Started};
use crate::field::Field;
use crate::history::Summary;

/// The name under which the station acts by itself.
const ITSELF: &str = "polgate serve";

type Call = Box<dyn FnOnce(&mut Hall) + Send>;

/// The handle on a plant under supervision. Work that it has begun goes on when its future is dropped.
#[derive(Clone)]
pub struct Station(Arc<Shared>);

struct Shared {
    project: Arc<Project>,
    options: Options,
    store: Store,
    /// The digest of the kept plant file.
    kept_plant: String,
    /// The number of the steward's journal.
    watch: BatchId,
    /// Held while a batch gets its number.
    numbering: Mutex<()>,
    /// Held while a command by hand is proved.
    proving: tokio::sync::Mutex<()>,
    field: Field,
    runtime: Handle,
    /// Calls that make the plant safer. They come before all else.
    urgent: mpsc::Sender<Call>,
    /// Any other call, which is taken when the engines have nothing to hear.
    calls: mpsc::Sender<Call>,
}

impl Station {
    /// The plant.
    pub fn project(&self) -> &Arc<Project> {
        &self.0.project
    }

    /// What the gate may spend on this plant.
    pub fn options(&self) -> &Options {
        &self.0.options
    }

    /// Where the journals are.
    pub fn folder(&self) -> &polgate_journal::DataFolder {
        &self.0.store
    }

    /// What a batch's journal says of it. This reads files.
    pub fn listing(&self, batch: BatchId) -> Result<Listing, polgate_journal::Error> {
        let Summary { recipe, user, began, outcome, .. } = <Summary>::of(&self.0.store, batch)?;
        Ok(Listing { batch, recipe, user, began, outcome })
    }

    /// What a recipe would be proved on and from if it were started now. Nothing is written to a module.
    pub async fn outlook(&self, chart: Arc<Chart>) -> Result<Outlook, Refusal> {
        let (plant, _) = self.commissioned_for(&self.0.project.plant, &chart).await?;
        self.call(move |hall| {
            let before = hall.opening_for(Batch { plant: &plant, chart: &chart })?.before;
            Ok(Outlook { plant, before, snapshot: hall.snapshot() })
        })
        .await
    }

    /// Fails if the plant's journal cannot be written.
    pub async fn check_journal(&self) -> Result<(), Refusal> {
        self.call(|hall| hall.steward.running.journal.flush().map_err(Refusal::journal)).await
    }

    /// Puts something that a user does on record, unless the journal cannot be written.
    pub async fn record(&self, user: String, action: String) -> Result<(), Refusal> {
        self.call(move |hall| {
            let (now, steward) = (hall.clock.now(), &mut hall.steward.running);
            steward.journal.flush().map_err(Refusal::journal)?;
            steward.handle(now, Input::Note(Event::Operator { user, action }));
            Ok(())
        })
        .await
    }

    /// Pauses, holds, resumes, stops or aborts a batch, or confirms one of its questions.
    pub async fn control(&self, user: String, batch: BatchId, request: Request) -> Result<(), Refusal> {
        match request {
            Request::Resume => self.detach(self.clone().resume(user, batch)).await,
            Request::Pause | Request::Hold | Request::Stop | Request::Abort => {
                self.call_on(&self.0.urgent, move |hall| hall.control(user, batch, request)).await
            }
            _ => self.call(move |hall| hall.control(user, batch, request)).await,
        }
    }

    /// Says whether a service, named `Module.Service`, took the command whose outcome is unknown.
    pub async fn settle(
        &self,
        user: String,
        batch: BatchId,
        service: String,
        taken: bool,
    ) -> Result<(), Refusal> {
        self.call(move |hall| hall.settle(user, batch, &service, taken)).await
    }

    /// Answers a service's question, by the numbers of question and answer.
    pub async fn answer(&self, user: String, service: ServiceId, numbers: (i64, i64)) -> Result<(), Refusal> {
        self.call(move |hall| hall.answer(user, service, numbers)).await
    }

    /// Holds every batch, seals the journals and closes the links. Afterwards every call is refused.
    pub async fn close(&self) {
        self.tell(Hall::close).await;
        self.closed().await;
    }

    /// Returns once the station has ended, because it was closed or because it failed.
    pub async fn closed(&self) {
        self.0.urgent.closed().await;
    }

    /// Has something done before any other call, unless the station has ended.
    async fn tell(&self, work: impl FnOnce(&mut Hall) + Send + 'static) {
        self.0.urgent.send(Box::new(work)).await.ok();
    }

    async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Hall) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        self.call_on(
            &self.0.calls,
            move |hall| if hall.is_closing { Err(Refusal::Closed) } else { work(hall) },
        )
        .await
    }

    async fn call_on<T: Send + 'static>(
        &self,
        queue: &mpsc::Sender<Call>,
        work: impl FnOnce(&mut Hall) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (answer, answered) = oneshot::channel();
        // The caller may have gone, which takes nothing back.
        let call = Box::new(move |hall: &mut Hall| drop(answer.send(work(hall))));
        queue.send(call).await.map_err(|_| Refusal::Closed)?;
        answered.await.map_err(|_| Refusal::Closed)?
    }

    async fn detach<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T, Refusal>> + Send + 'static,
    ) -> Result<T, Refusal> {
        self.0.runtime.spawn(work).await.map_err(|_| Refusal::Closed)?
    }
}
