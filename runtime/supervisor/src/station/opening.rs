//! Opening a station: its data folder, its links, its steward and its thread.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use polgate_engine::Engine;
use polgate_journal::{BatchId, Store};
use polgate_link::{self as link, Onlooker};
use polgate_model::{Chart, ModuleId};
use polgate_project::Project;
use tokio::sync::mpsc;

use super::hall::Hall;
use super::seat::{Listener, STEWARD, Seat};
use super::seen::Seen;
use super::traffic::Traffic;
use super::{ITSELF, News, Shared, Station, recovery, scales};
use crate::batch::{Outfit, Running, timeouts};
use crate::clock::Clock;
use crate::field::Wanted;
use crate::history::{History, Watch, watches_folder};
use crate::keep::keep_plant;
use crate::run::began;
use crate::session::{Mailbox, Message};
use crate::{Error, Loader};

/// How many calls can wait. Further callers wait for a place.
const QUEUE: usize = 64;

impl Station {
    /// Takes charge of a plant, whose modules may be out of reach, and of the batches that were interrupted in `data`.
    /// Those stay held until an operator asks for more.
    ///
    /// `onlooker` says what else is watched of each module. `listener` must not block. This call itself blocks.
    pub fn open(
        project: Arc<Project>,
        data: &Path,
        loader: &dyn Loader,
        onlooker: impl Fn(ModuleId) -> Option<Onlooker>,
        listener: impl Fn(News) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (listener, clock): (Listener, _) = (Arc::new(listener), Clock::start());
        let modules = ModuleId::all(project.modules.len());
        modules.clone().try_for_each(|module| crate::link_config(&project, module).map(drop))?;
        let store = Store::open(data)?;
        let watches = Store::open(&watches_folder(&store))?;
        let history = History::with_watches(&store, Some(&watches))?;
        let interrupted = recovery::load(&store, &history, &project, loader, clock)?;
        let kept_plant = keep_plant(&store, &project)?;

        let engine =
            Engine::tend(Arc::clone(&project.plant), history.before, timeouts(&project), clock.now());
        let kept = Watch { after: store.batches()?.last().copied().unwrap_or(STEWARD) };
        let (watch, journal) = watches.begin(clock.now(), |id| began(id, engine.batch(), ITSELF, &kept))?;

        let runtime = tokio::runtime::Builder::new_multi_thread().thread_name("links").enable_all().build();
        let runtime = runtime.map_err(Error::Threads)?;
        let (sender, messages) = mpsc::unbounded_channel();
        let report = reporter(&project, sender.clone(), Arc::clone(&listener));
        let field = runtime.block_on(async { Wanted::open_all(&project, onlooker, report) })?;

        let (options, chart) = (loader.options(&project), Arc::new(Chart::clone(engine.batch().chart)));
        let outfit =
            Outfit::new(&project, options.clone(), (STEWARD, journal), (Arc::clone(&project.plant), chart));
        let running =
            Running::new(engine, outfit, Mailbox { batch: 0, messages: sender.clone() }, clock.now());
        let steward = Seat::new(running, Arc::clone(&project), field.clone());

        let ((urgent, urgent_calls), (calls, other_calls)) = (mpsc::channel(QUEUE), mpsc::channel(QUEUE));
        let (numbering, handle) = (Mutex::new(()), runtime.handle().clone());
        let shared = Shared {
            project,
            options,
            store,
            kept_plant,
            watch,
            numbering,
            proving: tokio::sync::Mutex::default(),
            field,
            runtime: handle,
            urgent,
            calls,
        };
        let station = Self(Arc::new(shared));
        let mut hall = Hall {
            shared: Arc::clone(&station.0),
            clock,
            listener,
            messages: sender,
            watches,
            steward,
            batches: BTreeMap::<BatchId, _>::new(),
            claims: Vec::new(),
            seen: modules.clone().map(|_| Seen::default()).collect(),
            traffic: Traffic::default(),
            unconverted: scales::of_rules(&station.0.project.plant),
            is_closing: false,
        };
        modules.for_each(|module| hall.doubt_scales(module));
        hall.take_up(&station, interrupted, &history.last_watch);
        let work = move || {
            let mut queues = [urgent_calls, other_calls];
            runtime.block_on(hall.run(messages, &mut queues));
            // A proof that is still under way is not waited for.
            runtime.shutdown_background();
        };
        std::thread::Builder::new().name("engines".to_owned()).spawn(work).map_err(Error::Threads)?;
        Ok(station)
    }
}

/// Passes each event of a link to the listener, and to the engines.
fn reporter(
    project: &Project,
    messages: mpsc::UnboundedSender<Message>,
    listener: Listener,
) -> impl Fn(ModuleId, link::Event) + Clone + Send + Sync + use<> {
    let names: Arc<[Arc<str>]> =
        project.plant.modules.iter().map(|module| module.name.as_str().into()).collect();
    move |module, event| {
        listener(News::Link(module, event.clone()));
        // Sending fails only once the station has closed.
        messages.send(Message::Link(Arc::clone(&names[module.index()]), event)).ok();
    }
}
