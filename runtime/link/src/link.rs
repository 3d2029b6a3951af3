//! The handle on one module.

use polgate_model::{ParameterRef, ProcedureId, Value};

use crate::{Config, Delivery, Error, Event, Order, Part, Prepared, Range, Report, Snapshot};

/// A link to one module. Calls on different services run concurrently, and each has a deadline.
#[derive(Debug)]
pub struct Link {
    config: Config,
}

impl Link {
    /// Connects, writing nothing. From then on the link connects again by itself until it is closed or dropped.
    ///
    /// `events` is called in order and must not block. It has had the first [`Event::Up`] when this returns.
    pub async fn connect(
        config: Config,
        _events: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Err(Self { config }.down())
    }

    fn down(&self) -> Error {
        Error::Down { module: self.config.name.clone(), cause: "it has no session".into() }
    }

    /// Reads all that is watched afresh. What has changed goes into the stream of events first.
    pub async fn snapshot(&self) -> Result<Snapshot, Error> {
        Err(self.down())
    }

    /// Checks that the server has every node that these parts need, and gives each part's range. Writes nothing.
    pub async fn check(&self, _parts: &[Part]) -> Result<Vec<Range>, Error> {
        Err(self.down())
    }

    /// Sets the modes, the procedure and the parameters, and waits for CommandEn. Changes no state; cancel-safe.
    pub async fn prepare(&self, _order: &Order) -> Result<Prepared, Error> {
        Err(self.down())
    }

    /// Makes the one write, and finds out what became of it.
    pub async fn send(&self, _prepared: Prepared) -> Delivery {
        Delivery::NotTaken(self.down())
    }

    /// Puts a service in Automatic-Internal, where its module can command it.
    pub async fn release(&self, _service: usize) -> Result<(), Error> {
        Err(self.down())
    }

    /// Sets and applies parameters, and reads them back.
    pub async fn set_parameters(
        &self,
        _service: usize,
        _values: &[(ParameterRef, Value)],
    ) -> Result<(), Error> {
        Err(self.down())
    }

    /// Writes a process value with good quality, or with `None` marks it as bad.
    pub async fn write_input(&self, _input: usize, _value: Option<&Value>) -> Result<(), Error> {
        Err(self.down())
    }

    /// Reads the report values of a procedure.
    pub async fn read_reports(&self, _service: usize, _procedure: ProcedureId) -> Result<Vec<Report>, Error> {
        Err(self.down())
    }

    /// Answers a service's question, if it still asks that one.
    pub async fn answer(&self, _service: usize, _question: i64, _answer: i64) -> Result<(), Error> {
        Err(self.down())
    }

    /// Ends the session. No event follows.
    pub async fn close(&self) {}
}
