//! The routes that a station carries: each from the time that it is first needed, until the station closes.

use std::collections::BTreeSet;
use std::sync::Arc;

use polgate_link as link;
use polgate_model::Plant;

use crate::field::Ids;
use crate::routes::Router;

#[derive(Default)]
pub(super) struct Traffic(pub Vec<Carrier>);

/// Some routes, on the plant that was commissioned for them.
pub(super) struct Carrier {
    pub router: Router,
    plant: Arc<Plant>,
    ids: Ids,
}

impl Traffic {
    /// A carrier for those of a plant's routes that have none.
    pub fn carrier_for(&self, plant: &Plant) -> Option<Carrier> {
        let plants = self.0.iter().map(|carrier| &carrier.plant);
        let carried: BTreeSet<_> =
            plants.flat_map(|plant| plant.routes.iter().map(|route| plant.input_name(route.to))).collect();
        let mut routes = plant.routes.clone();
        routes.retain(|route| !carried.contains(&plant.input_name(route.to)));
        if routes.is_empty() {
            return None;
        }
        let parts = polgate_model::PlantParts { routes, ..plant.to_parts() };
        let plant = Arc::new(Plant::new(parts).expect("fewer routes cannot be ill formed"));
        Some(Carrier { router: Router::new(Arc::clone(&plant)), ids: Ids::of(&plant), plant })
    }
}

impl Carrier {
    pub fn observe(&self, module: &str, event: &link::Event) {
        if let Some(input) =
            self.ids.module(module).and_then(|module| self.ids.input(&self.plant, module, event))
        {
            self.router.observe(&input);
        }
    }
}
