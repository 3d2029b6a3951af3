//! The subscription that control rests on, and the session's publish requests.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use futures::StreamExt;
use futures::stream::FuturesOrdered;
use opcua::types::{
    CreateMonitoredItemsRequest, CreateSubscriptionRequest, CreateSubscriptionResponse,
    DataChangeNotification, MonitoredItemCreateRequest, MonitoredItemCreateResult, MonitoringMode,
    MonitoringParameters, NotificationMessage, PublishRequest, RequestHeader, StatusChangeNotification,
    StatusCode, SubscriptionAcknowledgement, TimestampsToReturn,
};
use polgate_mtp::{Kind, Node};

use super::Watch;
use super::panel::PANEL;
use super::stream::{Message, Subject};
use crate::Error;
use crate::channel::{Failure, call};
use crate::session::Sample;

/// What we ask for. A PLC answers with the shortest that it can do.
const PUBLISH_INTERVAL_MS: u32 = 10;
/// Above an onlooker's.
const PRIORITY: u8 = 100;
const KEEP_ALIVE_MS: u32 = 500;
const LIFETIME_MS: u32 = 60_000;
/// How many states of one service or switch the server should keep between two messages.
const STATE_QUEUE: u32 = 32;
/// What the network and a busy server may add to the intervals that the server states.
const SLACK: Duration = Duration::from_millis(300);

pub(super) struct Subscription {
    id: u32,
    /// How long a publish request may stay unanswered.
    patience: Duration,
    /// Whether the server reports each change of state as it happens, rather than sampling.
    pub is_complete: bool,
}

/// A server's interval, which may be anything at all.
fn interval(milliseconds: f64) -> Duration {
    Duration::try_from_secs_f64(milliseconds.min(60_000.0) / 1000.0).unwrap_or_default()
}

impl Watch {
    /// Of a session's subscriptions, a server answers that of the highest `priority` first.
    pub(super) async fn create_subscription(
        &self,
        interval_ms: u32,
        priority: u8,
    ) -> Result<Box<CreateSubscriptionResponse>, Failure> {
        let request = CreateSubscriptionRequest {
            request_header: self.session.header(),
            requested_publishing_interval: interval_ms.into(),
            requested_lifetime_count: LIFETIME_MS / interval_ms,
            requested_max_keep_alive_count: KEEP_ALIVE_MS / interval_ms,
            publishing_enabled: true,
            priority,
            ..Default::default()
        };
        call!(self.session.channel, CreateSubscription, request)
    }

    pub(super) fn monitor(
        &self,
        handle: usize,
        node: &Node,
        sampling_ms: u32,
        queue_size: u32,
    ) -> MonitoredItemCreateRequest {
        let parameters = MonitoringParameters {
            client_handle: handle as u32,
            sampling_interval: sampling_ms.into(),
            queue_size,
            discard_oldest: true,
            ..Default::default()
        };
        MonitoredItemCreateRequest::new(
            self.session.address(node).into(),
            MonitoringMode::Reporting,
            parameters,
        )
    }

    /// Subscribes to all that the server will take. The rest stays with the polls.
    pub(super) async fn subscribe(&self) -> Result<Option<Subscription>, Error> {
        let session = &self.session;
        let created = match self.create_subscription(PUBLISH_INTERVAL_MS, PRIORITY).await {
            Ok(created) => created,
            Err(failure) => {
                let status = session.survive(failure)?;
                tracing::warn!(
                    module = self.context.config.name,
                    "no subscription ({status}), so all is polled"
                );
                return Ok(None);
            }
        };
        let items = self.monitored_items();
        let request = |chunk: &[MonitoredItemCreateRequest]| {
            let request = CreateMonitoredItemsRequest {
                request_header: session.header(),
                subscription_id: created.subscription_id,
                timestamps_to_return: TimestampsToReturn::Source,
                items_to_create: Some(chunk.to_vec()),
            };
            async { Ok(call!(session.channel, CreateMonitoredItems, request)?.results) }
        };
        let refused = |status_code| MonitoredItemCreateResult { status_code, ..Default::default() };
        let results = session.in_chunks(&session.per_subscribe, &items, request, refused).await?;

        let mut covered = vec![true; self.watched.len()];
        let (mut sampling, mut is_complete) = (Duration::ZERO, true);
        for (request, result) in items.iter().zip(&results) {
            let asked = &request.requested_parameters;
            let Some(covered) = covered.get_mut(asked.client_handle as usize / 2) else { continue };
            *covered &= result.status_code.is_good();
            sampling = sampling.max(interval(result.revised_sampling_interval));
            is_complete &=
                result.revised_sampling_interval == 0.0 && result.revised_queue_size >= asked.queue_size;
        }
        let polled = covered.iter().filter(|&&covered| !covered).count();
        if polled > 0 {
            tracing::info!(
                module = self.context.config.name,
                "the server does not monitor {polled} values, so they are polled"
            );
        }
        let publishing = interval(created.revised_publishing_interval);
        self.stream(|stream| {
            stream.grace = SLACK + sampling + publishing * 2;
            (0..covered.len()).filter(|&item| covered[item]).for_each(|item| stream.subscribed(item));
        });
        let keep_alive = publishing * created.revised_max_keep_alive_count.min(1000);
        let patience = keep_alive * 3 + Duration::from_millis(LIFETIME_MS.into());
        Ok(Some(Subscription { id: created.subscription_id, patience, is_complete }))
    }

    /// The most important first, for a server that takes only so many. An item's handles are `2n` and `2n + 1`.
    fn monitored_items(&self) -> Vec<MonitoredItemCreateRequest> {
        let monitor = |handle, node, queue_size| self.monitor(handle, node, 0, queue_size);
        let mut items = Vec::new();
        for (item, watched) in self.watched.iter().enumerate().rev() {
            let queue = match watched.subject {
                Subject::Service(_) | Subject::Signal { kind: Kind::Binary, .. } => STATE_QUEUE,
                Subject::Signal { .. } => 1,
            };
            items.extend(
                (2 * item..).zip(&watched.nodes).map(|(handle, (_, node))| monitor(handle, node, queue)),
            );
        }
        let services = self.context.controls.keys().filter_map(|&service| self.context.service(service).ok());
        let panels = services.flat_map(|service| PANEL.iter().filter_map(|&role| service.control.node(role)));
        items.extend((2 * self.watched.len()..).zip(panels).map(|(handle, node)| monitor(handle, node, 1)));
        items
    }

    /// Keeps publish requests with the server, and takes in their answers in order.
    pub(super) async fn publish(&self, subscription: &Subscription) -> Result<Infallible, Error> {
        let session = &self.session;
        let mut waiting = FuturesOrdered::new();
        // An onlooker's subscription must not use up the request that control's would be answered with.
        let mut most_waiting = 2 + usize::from(self.display.is_some());
        let mut received = None;
        loop {
            while waiting.len() < most_waiting {
                let timeout_hint = u32::try_from(subscription.patience.as_millis()).unwrap_or(u32::MAX);
                let request = PublishRequest {
                    request_header: RequestHeader { timeout_hint, ..session.header() },
                    subscription_acknowledgements: received.take(),
                };
                let number = self.stream(|stream| {
                    stream.requests += 1;
                    stream.requests
                });
                waiting.push_back(async move { (number, call!(session.channel, Publish, request)) });
            }
            let Some((number, answer)) = waiting.next().await else { continue };
            let response = match answer {
                Err(Failure::Fault(StatusCode::BadTooManyPublishRequests)) if most_waiting > 1 => {
                    most_waiting -= 1;
                    continue;
                }
                answer => answer.map_err(|failure| session.lose(failure))?,
            };
            let notification = &response.notification_message;
            if notification.notification_data.as_ref().is_some_and(|data| !data.is_empty()) {
                let (subscription_id, sequence_number) =
                    (response.subscription_id, notification.sequence_number);
                received = Some(vec![SubscriptionAcknowledgement { subscription_id, sequence_number }]);
            }
            if let Some(display) =
                self.display.as_ref().filter(|_| response.subscription_id != subscription.id)
            {
                display.notified(notification);
                continue;
            }
            let mut message = self.sort(notification)?;
            for (&item, [states, ids]) in &mut message {
                let id = self.await_procedure(item, states, ids.last()).await?;
                ids.extend(id);
            }
            self.stream(|stream| {
                stream.notified(message, number, !response.more_notifications, Instant::now())
            });
        }
    }

    fn sort(&self, notification: &NotificationMessage) -> Result<Message, Error> {
        let mut message = Message::new();
        for data in notification.notification_data.iter().flatten() {
            if let Some(change) = data.inner_as::<StatusChangeNotification>() {
                return Err(self
                    .session
                    .lose(format!("the server ended the subscription ({})", change.status)));
            }
            let changes =
                data.inner_as::<DataChangeNotification>().and_then(|data| data.monitored_items.as_ref());
            for change in changes.into_iter().flatten() {
                let (item, which) = (change.client_handle as usize / 2, change.client_handle as usize % 2);
                match self.watched.get(item).and_then(|watched| watched.nodes.get(which)) {
                    // That says only that the server has not sampled the node yet. We have read it.
                    Some(_) if change.value.status() == StatusCode::BadWaitingForInitialData => {}
                    Some((_, node)) => message.entry(item).or_default()[which]
                        .push(Sample::new(&change.value, node.data_type)),
                    None => self.panel_changed.notify_one(),
                }
            }
        }
        Ok(message)
    }
}
