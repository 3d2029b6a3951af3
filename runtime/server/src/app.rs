//! What every request can reach.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use axum::body::Bytes;
use polgate_model::{ModuleId, Plant, ServiceId};
use polgate_supervisor::station::Station;

use crate::access::{Access, Throttle};
use crate::http::{Counts, Lanes, Problem};
use crate::live::Live;
use crate::pulse::Pulse;
use crate::shelf::Shelf;

pub struct App {
    pub station: Station,
    pub live: Arc<Live>,
    pub access: Access,
    pub throttle: Mutex<Throttle>,
    pub shelf: Shelf,
    pub lanes: Lanes,
    pub counts: Counts,
    pub pulse: Pulse,
    /// The API's description, as it is sent.
    pub description: OnceLock<Bytes>,
    services: HashMap<String, ServiceId>,
}

/// A request that panics must not take the others with it.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl App {
    pub fn new(station: Station, live: Arc<Live>, access: Access, shelf: Shelf) -> Self {
        let plant = &station.project().plant;
        let services = plant.service_ids().map(|service| (plant.service_name(service), service)).collect();
        let (throttle, lanes, counts, pulse, description) = Default::default();
        Self { station, live, access, throttle, shelf, lanes, counts, pulse, description, services }
    }

    pub fn plant(&self) -> &Arc<Plant> {
        &self.station.project().plant
    }

    pub fn module(&self, name: &str) -> Result<ModuleId, Problem> {
        let position = self.plant().modules.iter().position(|module| module.name == name);
        position.map(ModuleId::at).ok_or_else(|| Problem::unknown("module", name))
    }

    pub fn service(&self, name: &str) -> Result<ServiceId, Problem> {
        self.services.get(name).copied().ok_or_else(|| Problem::unknown("service", name))
    }
}
