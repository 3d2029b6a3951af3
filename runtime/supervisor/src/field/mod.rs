//! The open links to the modules, and the limits and units that those show.

mod ids;
mod needs;
mod wanted;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures::future::{join_all, try_join_all};
use polgate_link::{self as link, Link, Part, Range};
use polgate_model::{Author, Claim, Limit, ModuleId, Parameter, Plant, PlantParts, Scale, SignalId, Unit};

pub(crate) use self::ids::Ids;
pub(crate) use self::needs::{Needs, unconverted};
pub(crate) use self::wanted::Wanted;

/// The open links, by module name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Field(BTreeMap<Arc<str>, Arc<Link>>);

impl std::ops::Index<&str> for Field {
    type Output = Arc<Link>;

    fn index(&self, module: &str) -> &Arc<Link> {
        &self.0[module]
    }
}

impl Field {
    /// The links to some of a plant's modules.
    pub fn part(&self, plant: &Plant, modules: &BTreeSet<ModuleId>) -> Self {
        let links = modules.iter().filter_map(|&module| self.0.get_key_value(plant[module].name.as_str()));
        Self(links.map(|(name, link)| (Arc::clone(name), Arc::clone(link))).collect())
    }

    pub fn modules(&self) -> impl Iterator<Item = &Arc<str>> {
        self.0.keys()
    }

    pub fn has(&self, module: &str) -> bool {
        self.0.contains_key(module)
    }

    /// Checks every node that a batch will write, and gives its plant the limits and units that the modules show.
    pub async fn commission(&self, plant: &Plant, needs: &Needs) -> Result<Plant, link::Error> {
        let mut by_module = BTreeMap::<_, Vec<_>>::new();
        needs.parts.iter().for_each(|&(module, part)| by_module.entry(module).or_default().push(part));
        let ranges =
            try_join_all(by_module.iter().map(|(&module, parts)| self[&plant[module].name].check(parts)))
                .await?;
        let (ids, mut live) = (Ids::of(plant), plant.to_parts());
        for ((&module, parts), ranges) in by_module.iter().zip(ranges) {
            for (&part, range) in parts.iter().zip(ranges) {
                match part {
                    Part::Parameter(position, at) => {
                        narrow(live.services[ids.service(module, position).index()].parameter_mut(at), range)
                    }
                    Part::Input(position) => {
                        narrow(&mut live.inputs[ids.process_value(module, position).index()].parameter, range)
                    }
                    Part::Signal(position) => {
                        read_unit(&mut live.signals[ids.signal(module, position).index()].scale, range)
                    }
                    Part::Service(_) | Part::Reports(..) => {}
                }
            }
        }
        needs.unconverted.iter().try_for_each(|signals| same_scale(&live, signals))?;
        Ok(Plant::new(live).expect("limits and units do not bear on whether rules are well formed"))
    }

    /// Reads every module afresh. What has changed arrives as events, and so does a module that does not answer.
    pub async fn refresh(&self) {
        join_all(self.0.values().map(|link| link.snapshot())).await;
    }

    pub async fn close(&self) {
        join_all(self.0.values().map(|link| link.close())).await;
    }
}

/// Bar against mbar, compared as bare numbers, would open a valve at the wrong pressure.
fn same_scale(plant: &PlantParts, signals: &[SignalId]) -> Result<(), link::Error> {
    let units = || signals.iter().filter_map(|&signal| Some((signal, plant[signal].scale.unit()?)));
    let mut pairs = units().flat_map(|first| units().map(move |second| (first, second)));
    let Some(((first, one), (second, other))) =
        pairs.find(|((_, a), (_, b))| a.convert(1.0, *b).is_none_or(|same| same != 1.0))
    else {
        return Ok(());
    };
    let cause = format!(
        "it shows {one}, and is compared with {} in {other}; units that the MTP does not state are not converted",
        plant.signal_name(second)
    );
    Err(link::Error::Unusable { part: plant.signal_name(first), cause })
}

fn read_unit(scale: &mut Scale, range: Range) {
    if *scale == Scale::Live {
        *scale = range.unit.and_then(Unit::from_code).map_or(Scale::Plain, Scale::Unit);
    }
}

fn narrow(parameter: &mut Parameter, range @ Range { min, max, .. }: Range) {
    read_unit(&mut parameter.scale, range);
    // Two zeros are limits that nobody has set. If the module means them, reading the value back shows it.
    let is_news = ![(None, None), (Some(0.0), Some(0.0))].contains(&(min, max));
    if is_news && !parameter.limits.iter().any(|known| (known.min, known.max) == (min, max)) {
        parameter.limits.push(Limit {
            min,
            max,
            claim: Claim { author: Author::LiveModule, ..Claim::default() },
        });
    }
}
