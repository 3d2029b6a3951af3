//! Turns the station's news into the board, the alarms, the trends and the log.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use chrono::Utc;
use polgate_engine::Event;
use polgate_journal::BatchId;
use polgate_link::{self as link, Sight};
use polgate_model::{ModuleId, Plant, ServiceId, Value};
use polgate_mtp::{self as mtp, AlarmOrigin};
use polgate_supervisor::station::{News, Standing};

use super::alarms::{Cause, Kind};
use super::watchlist::Place;
use super::{Live, LiveBatch, LiveLink, LiveService, Priority, Section};
use crate::app::locked;
use crate::archive::LogEntry;

/// The clients are woken after at most this many items.
const BURST: usize = 256;

pub enum Item {
    News(News),
    Sight(ModuleId, Sight),
    /// Is dropped when its turn comes.
    Mark(tokio::sync::oneshot::Sender<()>),
    End,
}

pub struct Feed {
    live: Arc<Live>,
    plant: Arc<Plant>,
    /// The known values of what alarms read.
    flags: HashMap<(ModuleId, Place), bool>,
    /// Why each link was last lost.
    outages: HashMap<ModuleId, String>,
}

impl Feed {
    /// Puts everything on the board as unknown.
    pub fn new(live: Arc<Live>, plant: Arc<Plant>) -> Self {
        let mut feed = Self { live, plant, flags: HashMap::new(), outages: HashMap::new() };
        for module in ModuleId::all(feed.plant.modules.len()) {
            let link = locked(&feed.live.now).links[module.index()].clone();
            feed.show_link(module, link);
            feed.forget(module);
        }
        let causes = |module: ModuleId| {
            let (feed, alarms) = (&feed, &feed.live.watchlists[module.index()].description.alarms);
            let flags = alarms.iter().map(move |alarm| feed.flag_alarm(module, alarm));
            flags.chain([feed.link_alarm(module, String::new())])
        };
        feed.live.alarms.clear_all_but(ModuleId::all(feed.plant.modules.len()).flat_map(causes));
        feed
    }

    pub fn run(mut self, items: &Receiver<Item>) {
        while let Ok(first) = items.recv() {
            for item in [first].into_iter().chain(items.try_iter().take(BURST)) {
                match item {
                    Item::News(News::Link(module, event)) => self.on_link(module, event),
                    Item::News(News::Entry(batch, event)) => self.on_entry(batch, event),
                    Item::News(News::Batch(standing)) => {
                        self.on_batch(standing.listing.batch, Some(*standing))
                    }
                    Item::News(News::Over(batch)) => self.on_batch(batch, None),
                    Item::News(_) => {}
                    Item::Sight(module, sight) => self.on_sight(module, sight),
                    Item::Mark(done) => drop(done),
                    Item::End => return,
                }
            }
            self.live.board.announce();
        }
    }

    fn on_link(&mut self, module: ModuleId, event: link::Event) {
        let list = &self.live.watchlists[module.index()];
        match event {
            link::Event::Service { service, state } => self.edit(list.services[service], |view| {
                let procedure =
                    state.procedure().map(|id| self.plant[list.services[service]][id].name.clone());
                (view.state, view.procedure) = (Some(state.state().name()), procedure);
            }),
            link::Event::UnknownState { service, .. } => {
                self.edit(list.services[service], |view| (view.state, view.procedure) = (None, None));
            }
            link::Event::Signal { signal, value } => self.show_signal(module, &list.signals[signal], value),
            link::Event::Question { service, question } => {
                self.edit(list.services[service], |view| view.question = question.map(Into::into));
            }
            link::Event::Position { service, text } => {
                self.edit(list.services[service], |view| view.position = text)
            }
            link::Event::Up => {
                self.show_link(module, LiveLink::UP);
                self.live.alarms.clear(&self.link_alarm(module, String::new()));
            }
            link::Event::Down { cause } => {
                self.show_link(module, LiveLink::down(&cause));
                self.forget(module);
                self.outages.insert(module, cause.to_string());
                self.live.alarms.raise(self.link_alarm(module, cause.to_string()));
            }
            link::Event::ModeLost { .. } | link::Event::ClockSkew { .. } => {}
        }
    }

    fn on_sight(&mut self, module: ModuleId, sight: Sight) {
        let list = &self.live.watchlists[module.index()];
        match sight {
            Sight::Attribute { assembly, attribute, value } => {
                let place = (assembly, attribute);
                list.own_key(place)
                    .into_iter()
                    .for_each(|key| self.live.board.set(Section::Values(module), key, &value));
                let Some(alarms) = list.alarms.get(&place) else { return };
                match value.as_ref().and_then(Value::as_number) {
                    Some(number) => self.flags.insert((module, place), number != 0.0),
                    None => self.flags.remove(&(module, place)),
                };
                alarms.iter().for_each(|&alarm| self.judge(module, &list.description.alarms[alarm]));
            }
            Sight::Mode { service, mode } => {
                self.edit(list.services[service], |view| view.mode = mode.map(|mode| mode.to_string()));
            }
            Sight::Enabled { service, commands } => self.edit(list.services[service], |view| {
                view.enabled =
                    commands.map(|commands| commands.into_iter().map(|command| command.name()).collect());
            }),
            _ => {}
        }
    }

    /// While its flag is unknown an alarm stays as it is. While its enable is unknown it counts.
    fn judge(&self, module: ModuleId, alarm: &mtp::Alarm) {
        let flag = |place| self.flags.get(&(module, place)).copied();
        let Some(shown) = flag((alarm.assembly, alarm.attribute)) else { return };
        let cause = self.flag_alarm(module, alarm);
        match shown == alarm.active_when && alarm.enabled_by.and_then(flag) != Some(false) {
            true => self.live.alarms.raise(cause),
            false => self.live.alarms.clear(&cause),
        }
    }

    fn on_entry(&self, batch: Option<BatchId>, event: Event) {
        match event {
            Event::Operator { user, action } => {
                let action = batch.map(|batch| format!("batch {batch}: {action}")).unwrap_or(action);
                let seq = self.live.log.next_number();
                if let Err(cause) = self.live.log.put(seq, &LogEntry { seq, time: Utc::now(), user, action })
                {
                    tracing::error!("an action is in its journal, but missing from the log: {cause}");
                }
            }
            // Every engine puts a lost link on its own record, and the link has raised that alarm already.
            Event::Alarm { message } if !self.outages.values().any(|cause| *cause == message) => {
                self.live.alarms.raise(Cause {
                    priority: Priority::High,
                    kind: if batch.is_some() { Kind::Batch } else { Kind::Plant },
                    source: batch.map_or_else(|| self.plant.name.clone(), |batch| format!("batch {batch}")),
                    message,
                    batch: batch.map(|batch| batch.0),
                })
            }
            _ => {}
        }
    }

    fn on_batch(&self, batch: BatchId, standing: Option<Standing>) {
        let interrupted = Cause {
            priority: Priority::Medium,
            kind: Kind::Interrupted,
            source: format!("batch {batch}"),
            message: "it was interrupted, and waits to be resumed or ended".to_owned(),
            batch: Some(batch.0),
        };
        match standing.as_ref().is_some_and(|standing| standing.interrupted) {
            true => self.live.alarms.raise(interrupted),
            false => self.live.alarms.clear(&interrupted),
        }
        let owns = match standing {
            Some(standing) => {
                let (view, owns) = (LiveBatch::of(&standing, &self.plant), standing.owns.clone());
                let is_new = locked(&self.live.now).batches.insert(batch, standing).is_none();
                self.live.board.set(Section::Batches, &batch.to_string(), &view);
                is_new.then_some(owns)
            }
            None => {
                self.live.board.remove(Section::Batches, &batch.to_string());
                locked(&self.live.now).batches.remove(&batch).map(|last| last.owns)
            }
        };
        for service in owns.into_iter().flatten() {
            let owner = locked(&self.live.now)
                .batches
                .values()
                .find(|each| each.owns.contains(&service))
                .map(|each| each.listing.batch.0);
            self.edit(service, |view| view.batch = owner);
        }
    }

    fn flag_alarm(&self, module: ModuleId, alarm: &mtp::Alarm) -> Cause {
        Cause {
            priority: alarm.priority.into(),
            kind: if alarm.origin == AlarmOrigin::Limit { Kind::Limit } else { Kind::Module },
            source: format!("{}.{}", polgate_model::quoted(&self.plant[module].name), alarm.name),
            message: alarm.message.clone(),
            batch: None,
        }
    }

    fn link_alarm(&self, module: ModuleId, message: String) -> Cause {
        Cause {
            priority: Priority::High,
            kind: Kind::Link,
            source: self.plant[module].name.clone(),
            message,
            batch: None,
        }
    }

    fn show_link(&self, module: ModuleId, link: LiveLink) {
        self.live.board.set(Section::Modules, &self.plant[module].name, &link);
        locked(&self.live.now).links[module.index()] = link;
    }

    fn show_signal(&self, module: ModuleId, name: &str, value: Option<Value>) {
        let number = value.as_ref().and_then(Value::as_number).filter(|number| number.is_finite());
        self.live.trends.note(name, (Utc::now().timestamp_millis(), number));
        self.live.board.set(Section::Values(module), name, &value);
    }

    fn edit(&self, service: ServiceId, edit: impl FnOnce(&mut LiveService)) {
        let view = &mut locked(&self.live.now).services[service.index()];
        edit(view);
        self.live.board.set(Section::Services, &self.plant.service_name(service), view);
    }

    /// Nothing is known of a module that is out of reach.
    fn forget(&mut self, module: ModuleId) {
        let list = &self.live.watchlists[module.index()];
        for &service in &list.services {
            self.edit(service, |view| *view = LiveService { batch: view.batch, ..LiveService::default() });
        }
        list.keys().for_each(|key| self.show_signal(module, key, None));
        self.flags.retain(|(of, _), _| *of != module);
    }
}
