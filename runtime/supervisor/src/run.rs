//! New batches: which recipes run together, whether there is room for them, and their first entries.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use polgate_engine::{Event, Memory, Outcome, Reach, Setting};
use polgate_journal::{BatchId, Journal};
use polgate_model::{Batch, Chart, Plant};
use polgate_project::Project;
use serde::Serialize;

use crate::field::{Needs, Wanted};
use crate::history::History;
use crate::keep::{Kept, KeptRecipe, digests, keep_plant};
use crate::start::{Start, VERSION};
use crate::{Console, Ending, Error, Loader, Notice, Recipe, admission};

/// Runs recipes side by side until each is over or held.
pub async fn run(
    project: &Project,
    recipes: &[Recipe],
    data: &Path,
    loader: &dyn Loader,
    console: &mut Console,
) -> Result<Vec<Ending>, Error> {
    let charts: Vec<_> = recipes.iter().map(|recipe| Arc::clone(&recipe.chart)).collect();
    let groups = admission::groups(&project.plant, &charts);
    let mut wanted = Wanted::default();
    let mut admitted = Vec::new();
    for (position, group) in groups.iter().enumerate() {
        let chart =
            admission::together(&group.recipes.iter().map(|&at| Arc::clone(&charts[at])).collect::<Vec<_>>());
        // The first batch also sees to the rules about services that no recipe has to do with.
        let others = groups[1..].iter().flat_map(|other| &other.owned).collect::<BTreeSet<_>>();
        let is_left = |service: &_| {
            if position == 0 { others.contains(service) } else { !group.owned.contains(service) }
        };
        let left: BTreeSet<_> = project.plant.service_ids().filter(is_left).collect();
        let plant = admission::without(&project.plant, &left);
        let needs = Needs::of(Batch { plant: &plant, chart: &chart });
        wanted.add(project, project, &needs)?;
        admitted.push((group, left, plant, chart, needs));
    }

    let mut start = Start::open(data, console, wanted)?;
    let history = History::read(&start.store)?;
    let names = |services: &BTreeSet<_>| {
        services.iter().map(|&id| project.plant.service_name(id)).collect::<BTreeSet<_>>()
    };
    let watched =
        admitted.iter().flat_map(|(_, _, plant, chart, _)| Reach::of(Batch { plant, chart }).owned).collect();
    start.make_room(&history, &names(&watched))?;
    let kept_plant = keep_plant(&start.store, project)?;
    for (group, left, plant, chart, needs) in admitted {
        let kept = Kept {
            plant: kept_plant.clone(),
            plant_sources: digests(&project.plant.sources),
            recipes: group
                .recipes
                .iter()
                .map(|&at| KeptRecipe::keep(&start.store, &recipes[at], &project.sources))
                .collect::<Result<_, _>>()?,
            owns: names(&group.owned),
            leaves: names(&left),
            watch: None,
        };
        let (id, journal) = start.begin(&plant, &chart, &kept)?;
        start.add(project, loader, (id, journal), (plant, chart), needs, Memory::default());
    }
    Ok(start.go(&history, |_, _| Vec::new()).await)
}

/// A journal's first entry.
pub(crate) fn began(
    id: BatchId,
    Batch { plant, chart }: Batch<'_>,
    user: &str,
    kept: &impl Serialize,
) -> Event {
    let setting = |(name, quantity): &(String, polgate_model::Quantity)| Setting {
        name: name.clone(),
        value: Some(quantity.value.clone()),
        unit: quantity.unit.map(|unit| unit.to_string()),
    };
    Event::Began {
        batch: id.0,
        recipe: chart.name.clone(),
        plant: plant.name.clone(),
        user: user.to_owned(),
        polgate: VERSION.to_owned(),
        parameters: chart.parameters.iter().map(setting).collect(),
        sources: plant.sources.iter().chain(&chart.sources).cloned().collect(),
        kept: serde_json::json!(kept),
    }
}

impl Start<'_> {
    /// An interrupted batch keeps its services. One that never got as far as its proof is closed instead.
    fn make_room(&self, history: &History, needed: &BTreeSet<String>) -> Result<(), Error> {
        for &(batch, ref summary) in &history.interrupted {
            let Some(service) = summary.kept(batch)?.owns.intersection(needed).next() else { continue };
            if summary.memory.started() {
                return Err(Error::Owned { batch, service: service.clone() });
            }
            let (mut journal, _) = self.store.reopen(batch, |_| Ok(()))?;
            let reason =
                Some("it was interrupted before it began, and another batch took its place".to_owned());
            self.write(batch, &mut journal, Event::Ended { outcome: Outcome::Stopped, reason });
            self.store.seal(batch, &mut journal)?;
        }
        Ok(())
    }

    fn begin(&self, plant: &Plant, chart: &Chart, kept: &Kept) -> Result<(BatchId, Journal), Error> {
        let began = |id| began(id, Batch { plant, chart }, &self.console.user, kept);
        let (id, journal) = self.store.begin(self.clock.now(), began)?;
        (self.console.notify)(id, Notice::Event(&began(id)));
        Ok((id, journal))
    }
}
