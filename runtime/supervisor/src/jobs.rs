//! An engine's jobs, each carried out on a link by a task of its own.

use std::sync::Arc;

use polgate_engine::{Done, Event, Input, Job, Setting, Ticket};
use polgate_link::{self as link, Delivery, Link, Order};
use polgate_model::{Plant, ServiceId, Unit};
use tokio::sync::oneshot;

use crate::field::Field;
use crate::session::Mailbox;

/// Lets a prepared command go. Dropping it cancels the command.
pub(crate) type Trigger = oneshot::Sender<()>;

pub(crate) fn spawn(
    field: &Field,
    plant: &Arc<Plant>,
    ticket: Ticket,
    job: Job,
    mailbox: Mailbox,
) -> Trigger {
    let module = match job {
        Job::Write(input, _) => plant[input].module,
        _ => plant[job.service().expect("only a write has no service")].module,
    };
    let worker =
        Worker { link: Arc::clone(&field[&plant[module].name]), plant: Arc::clone(plant), ticket, mailbox };
    let (trigger, go) = oneshot::channel();
    tokio::spawn(async move {
        let done = worker.work(job, go).await;
        worker.mailbox.post(Input::Done(ticket, done));
    });
    trigger
}

struct Worker {
    link: Arc<Link>,
    plant: Arc<Plant>,
    ticket: Ticket,
    mailbox: Mailbox,
}

impl Worker {
    async fn work(&self, job: Job, go: oneshot::Receiver<()>) -> Done {
        let position = |service: ServiceId| self.plant[service].position;
        let (done, to_release) = match job {
            Job::Command { target, parameters, release } => {
                let order = Order {
                    service: position(target.service),
                    command: target.command,
                    procedure: target.procedure,
                    parameters,
                };
                (self.command(&order, go).await, release.then_some(order.service))
            }
            Job::Set { service, parameters, release } => (
                done(self.link.set_parameters(position(service), &parameters).await),
                release.then(|| position(service)),
            ),
            Job::Write(input, value) => {
                (done(self.link.write_input(self.plant[input].position, Some(&value)).await), None)
            }
            Job::Release(service) => (done(self.link.release(position(service)).await), None),
            Job::Report(service, procedure) => {
                let reports = self.link.read_reports(position(service), procedure).await;
                (done(reports.map(|reports| self.report(service, reports))), None)
            }
        };
        if let Some(service) = to_release
            && let Err(cause) = self.link.release(service).await
        {
            // What became of the command stands. A module that then cannot do its part shows as a fault of its own.
            let message = format!("a service was not given back to its module: {cause}");
            self.mailbox.post(Input::Note(Event::Alarm { message }));
        }
        done
    }

    async fn command(&self, order: &Order, mut go: oneshot::Receiver<()>) -> Done {
        let prepared = tokio::select! {
            prepared = self.link.prepare(order) => prepared,
            _ = &mut go => return Done::Cancelled,
        };
        let prepared = match prepared {
            Ok(prepared) => prepared,
            Err(cause) => return failure(&cause),
        };
        self.mailbox.post(Input::Prepared(self.ticket));
        if go.await.is_err() {
            return Done::Cancelled;
        }
        match self.link.send(prepared).await {
            Delivery::Taken => Done::Ok,
            Delivery::NotTaken(cause) => failure(&cause),
            Delivery::Unknown(cause) => Done::Unknown(cause.to_string()),
        }
    }

    fn report(&self, service: ServiceId, reports: Vec<link::Report>) {
        let setting = |link::Report { name, value, text, unit, .. }| {
            let unit =
                text.map(|text| format!("({text})")).or_else(|| Some(Unit::from_code(unit?)?.to_string()));
            Setting { name, value, unit }
        };
        if !reports.is_empty() {
            let values = reports.into_iter().map(setting).collect();
            self.mailbox
                .post(Input::Note(Event::Report { service: self.plant.service_name(service), values }));
        }
    }
}

fn done(result: Result<(), link::Error>) -> Done {
    result.map_or_else(|cause| failure(&cause), |()| Done::Ok)
}

fn failure(cause: &link::Error) -> Done {
    match cause {
        link::Error::Ignored { .. } => Done::Ignored(cause.to_string()),
        _ if cause.is_passing() => Done::NotYet(cause.to_string()),
        _ => Done::Failed(cause.to_string()),
    }
}
