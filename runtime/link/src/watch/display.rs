//! An onlooker's subscription and reads. They come second to control, and none of their failures ends the session.

use std::collections::HashSet;
use std::convert::Infallible;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use opcua::types::{
    CreateMonitoredItemsRequest, DataChangeNotification, NotificationMessage, StatusChangeNotification,
    StatusCode, TimestampsToReturn,
};
use polgate_mtp::{DataType, Node};

use super::Watch;
use super::scene::Scene;
use crate::channel::{Failure, call};
use crate::connection::Context;
use crate::session::Sample;
use crate::{Onlooker, lock};

/// The sampling and the publishing interval that we ask for: quick to the eye, and easier on a PLC than control's.
const INTERVAL_MS: u32 = 20;
/// A Boolean may be an alarm that stands for one cycle only.
const FLAG_QUEUE: u32 = 8;
/// A server may take requests one at a time, so this is the most that a command can find ahead of it.
const NODES_A_REQUEST: usize = 100;
/// The least pause between two reads of what the server does not monitor.
const PAUSE: Duration = Duration::from_millis(50);
/// Everything is read once in this many of the link's own polls.
const POLLS_A_SWEEP: u32 = 5;

pub(super) struct Display {
    onlooker: Onlooker,
    /// Each spot's node. Its position is its handle in the subscription.
    nodes: Vec<Node>,
    scene: Mutex<Scene>,
}

impl Display {
    pub fn new(context: &Context) -> Option<Self> {
        let onlooker = context.config.onlooker.clone()?;
        let (scene, nodes) = Scene::new(context, &onlooker.attributes);
        Some(Self { onlooker, nodes, scene: scene.into() })
    }

    fn show(&self, scene: &mut Scene) {
        scene.sights().into_iter().for_each(&*self.onlooker.sink);
    }

    /// Takes in a message of the onlooker's subscription.
    pub fn notified(&self, message: &NotificationMessage) {
        let scene = &mut *lock(&self.scene);
        let mut changed = HashSet::new();
        for data in message.notification_data.iter().flatten() {
            if data.inner_is::<StatusChangeNotification>() {
                scene.unsubscribed();
            }
            let changes =
                data.inner_as::<DataChangeNotification>().and_then(|data| data.monitored_items.as_ref());
            for change in changes.into_iter().flatten() {
                let spot = change.client_handle as usize;
                let is_sampled = change.value.status() != StatusCode::BadWaitingForInitialData;
                let Some(node) = self.nodes.get(spot).filter(|_| is_sampled) else { continue };
                // The flags of a mode change together, so a message is shown as one unless that would lose a value.
                if !changed.insert(spot) {
                    self.show(scene);
                    changed = HashSet::from([spot]);
                }
                scene.notified(spot, Sample::new(&change.value, node.data_type));
            }
        }
        self.show(scene);
    }
}

impl Watch {
    /// Keeps the onlooker up to date, if there is one.
    pub(super) async fn look_on(&self) -> Infallible {
        let Some(display) = &self.display else { return std::future::pending().await };
        let all: Vec<_> = (0..display.nodes.len()).collect();
        self.look_at(display, &all).await;
        if self.is_subscribed()
            && let Err(failure) = self.subscribe_display(display).await
        {
            tracing::info!(module = self.context.config.name, "values for display are polled: {failure}");
        }
        let (mut swept, mut pause) = (Instant::now(), PAUSE);
        loop {
            tokio::time::sleep(pause).await;
            let began = Instant::now();
            if began - swept >= self.context.config.timeouts.poll.saturating_mul(POLLS_A_SWEEP) {
                self.look_at(display, &all).await;
                swept = Instant::now();
            } else {
                let urgent = lock(&display.scene).urgent();
                self.look_at(display, &urgent).await;
            }
            // A slow server has at least half of its time for others.
            pause = PAUSE.max(began.elapsed());
        }
    }

    /// Waits until no command is under way, but not beyond a poll after `since`: one may wait long for its module.
    async fn give_way(&self, since: Instant) {
        let calm = async {
            while let Some(control) = self.context.controls.values().find(|control| control.is_claimed()) {
                control.unclaimed().await;
            }
        };
        let rest = self.context.config.timeouts.poll.saturating_sub(since.elapsed());
        tokio::time::timeout(rest, calm).await.unwrap_or_default();
    }

    async fn look_at(&self, display: &Display, spots: &[usize]) {
        let (session, began) = (&self.session, Instant::now());
        let mut read = Vec::new();
        for chunk in spots.chunks(NODES_A_REQUEST) {
            self.give_way(began).await;
            let versions: Vec<_> = chunk.iter().map(|&spot| lock(&display.scene).version(spot)).collect();
            let ids: Vec<_> =
                chunk.iter().map(|&spot| session.address(&display.nodes[spot]).into()).collect();
            let values = session.read_aside(&ids).await;
            read.extend(chunk.iter().zip(versions).zip(values));
        }
        let scene = &mut *lock(&display.scene);
        for ((&spot, version), value) in read {
            scene.polled(spot, version, Sample::new(&value, display.nodes[spot].data_type), began);
        }
        display.show(scene);
    }

    /// The results do not matter: a node is read until its first notification comes.
    async fn subscribe_display(&self, display: &Display) -> Result<(), Failure> {
        let (session, began) = (&self.session, Instant::now());
        let subscription_id = self.create_subscription(INTERVAL_MS, 0).await?.subscription_id;
        let monitor = |(spot, node): (usize, &Node)| {
            let queue = if node.data_type == Some(DataType::Boolean) { FLAG_QUEUE } else { 1 };
            self.monitor(spot, node, INTERVAL_MS, queue)
        };
        let items: Vec<_> = display.nodes.iter().enumerate().map(monitor).collect();
        let mut most = session.per_subscribe.load(Ordering::Relaxed).min(NODES_A_REQUEST);
        let mut items = &items[..];
        while !items.is_empty() {
            let (chunk, rest) = items.split_at(items.len().min(most));
            self.give_way(began).await;
            let request = CreateMonitoredItemsRequest {
                request_header: session.header(),
                subscription_id,
                timestamps_to_return: TimestampsToReturn::Neither,
                items_to_create: Some(chunk.to_vec()),
            };
            match call!(session.channel, CreateMonitoredItems, request) {
                Err(Failure::Fault(StatusCode::BadTooManyOperations)) if chunk.len() > 1 => {
                    most = chunk.len() / 2
                }
                answer => items = answer.map(|_| rest)?,
            }
        }
        Ok(())
    }
}
