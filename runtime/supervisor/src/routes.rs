//! Process values on their way from one module to others. Quality travels with the value.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use polgate_engine::{Event, Input};
use polgate_link::Link;
use polgate_model::{ModuleId, Plant, Route, SignalId, Value, ValueKind};
use tokio::sync::watch;
use tokio::task::JoinHandle;

use crate::field::Field;
use crate::session::Mailbox;

const RETRY_AFTER: Duration = Duration::from_secs(1);

/// The latest value of each routed signal, and a task for each reader once writing is allowed.
pub(crate) struct Router {
    plant: Arc<Plant>,
    sources: BTreeMap<SignalId, watch::Sender<Option<f64>>>,
    carriers: Vec<JoinHandle<()>>,
}

impl Router {
    pub fn new(plant: Arc<Plant>) -> Self {
        let sources = plant.routes.iter().map(|route| (route.from, watch::Sender::new(None))).collect();
        Self { plant, sources, carriers: Vec::new() }
    }

    pub fn observe(&self, input: &Input) {
        let of_module = |module: ModuleId| {
            self.sources.iter().filter(move |(signal, _)| self.plant[**signal].module == module)
        };
        match *input {
            Input::Signal(signal, value) => self
                .sources
                .get(&signal)
                .into_iter()
                .for_each(|source| source.send_modify(|now| *now = value)),
            Input::LinkDown(module, _) => {
                of_module(module).for_each(|(_, source)| source.send_modify(|now| *now = None))
            }
            // A module that has restarted has forgotten its inputs.
            Input::LinkUp(module) => {
                let feeding = self.plant.routes.iter().filter(|route| self.plant[route.to].module == module);
                feeding.for_each(|route| self.sources[&route.from].send_modify(|_| {}));
            }
            _ => {}
        }
    }

    /// Begins to write, unless it has.
    pub fn start(&mut self, field: &Field, mailbox: &Mailbox) {
        for route in &self.plant.routes[self.carriers.len()..] {
            let link = Arc::clone(&field[&self.plant[self.plant[route.to].module].name]);
            let carrier = Carrier {
                plant: Arc::clone(&self.plant),
                route: route.clone(),
                link,
                mailbox: mailbox.clone(),
            };
            self.carriers.push(tokio::spawn(carrier.carry(self.sources[&route.from].subscribe())));
        }
    }

    /// Leaves every reader with bad quality, since nobody will bring it a new value.
    pub async fn finish(self) {
        drop(self.sources);
        join_all(self.carriers).await;
    }
}

struct Carrier {
    plant: Arc<Plant>,
    route: Route,
    link: Arc<Link>,
    mailbox: Mailbox,
}

impl Carrier {
    async fn carry(self, mut source: watch::Receiver<Option<f64>>) {
        let position = self.plant[self.route.to].position;
        let (mut last_complaint, mut is_open) = (None, true);
        loop {
            let reading = source.borrow_and_update().filter(|_| is_open);
            let value = reading.map(|number| self.converted(number)).transpose();
            let written = self.link.write_input(position, value.as_ref().ok().and_then(Option::as_ref)).await;
            let must_retry = written.as_ref().is_err_and(polgate_link::Error::is_passing);
            let complaint =
                value.err().or(written.err().filter(|_| !must_retry).map(|cause| cause.to_string()));
            if let Some(cause) = complaint.as_ref().filter(|_| complaint != last_complaint) {
                let message = format!("the route to {} fails: {cause}", self.plant.input_name(self.route.to));
                self.mailbox.post(Input::Note(Event::Alarm { message }));
            }
            last_complaint = complaint;
            if !is_open {
                return;
            }
            tokio::select! {
                changed = source.changed() => is_open = changed.is_ok(),
                () = tokio::time::sleep(RETRY_AFTER), if must_retry => {}
            }
        }
    }

    fn converted(&self, number: f64) -> Result<Value, String> {
        let reader = &self.plant[self.route.to].parameter;
        let number = match self.plant[self.route.from].scale.unit().zip(reader.scale.unit()) {
            Some((from, to)) => {
                from.convert(number, to).ok_or_else(|| format!("{from} does not convert to {to}"))?
            }
            None => number,
        };
        // Without the number, so that a value which moves about beyond a limit raises one alarm.
        if reader.limits.iter().any(|limit| limit.broken_by(number).is_some()) {
            return Err("the value is beyond the input's limits".to_owned());
        }
        Ok(match reader.kind {
            ValueKind::Binary => Value::Bool(number != 0.0),
            ValueKind::Integer => Value::Number(number.round()),
            ValueKind::Analog | ValueKind::Text => Value::Number(number),
        })
    }
}
