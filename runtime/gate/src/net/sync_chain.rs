//! Which services a command can carry along through the modules' syncs, and what that hangs on.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use polgate_model::{Command, Plant, ProcedureId, ServiceId, Target};
use polgate_petri::{Budget, OutOfBudget};

/// Chains that part and meet again can have very many ways through them.
const MOST_NEEDS: usize = 4_000_000;

/// Something that must be so before the move, for the chain to go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// The service accepts its command. Only the chain of a Stop or an Abort can go ahead without that.
    Accepts(ServiceId),
    /// This procedure of the service is current.
    Under(ServiceId, ProcedureId),
}

type Way = BTreeSet<Need>;

/// Alternatives, of which none includes another.
pub(super) type Ways = Vec<Way>;

/// One service of a chain.
pub(super) struct Link {
    /// Its command, with a procedure only if that is Start. A plant cannot give it two.
    pub(super) target: Target,
    /// When a sync asks something of it.
    pub(super) asked: Ways,
    /// When it goes along.
    pub(super) ways: Ways,
}

/// The services that a command can carry along, other than its own.
pub(super) struct SyncChain {
    pub(super) links: BTreeMap<ServiceId, Link>,
}

impl SyncChain {
    /// The chain of a command under the procedure that it names.
    pub(super) fn from(plant: &Plant, root: Target, budget: &Budget) -> Result<Self, OutOfBudget> {
        let mut links = BTreeMap::new();
        let mut unvisited = VecDeque::from([(root, Way::new())]);
        let mut needs = 0;
        while let Some((source, way)) = unvisited.pop_front() {
            for &(with, dependency) in &plant.wiring(source.service).module_syncs {
                let named = plant.with_selected_procedure(plant[dependency].target);
                if with.command != source.command || named.service == root.service {
                    continue;
                }
                let Some(asked) = narrowed(plant, &way, source, with.procedure) else { continue };
                let target = Target {
                    procedure: named.procedure.filter(|_| named.command == Command::Start),
                    ..named
                };
                let link =
                    links.entry(target.service).or_insert(Link { target, asked: vec![], ways: vec![] });
                add(&mut link.asked, &asked);
                let Some(mut way) = narrowed(plant, &asked, target, named.procedure) else { continue };
                way.extend(root.command.is_urgent().then_some(Need::Accepts(target.service)));
                if add(&mut link.ways, &way) {
                    needs += way.len();
                    unvisited.push_back((target, way));
                }
            }
            budget.check()?;
            if needs > MOST_NEEDS {
                return Err(OutOfBudget::Memory);
            }
        }
        Ok(Self { links })
    }
}

/// The way, if `command` is also to be under the procedure that a sync names; `None` if it cannot be.
fn narrowed(plant: &Plant, way: &Way, command: Target, named: Option<ProcedureId>) -> Option<Way> {
    let service = command.service;
    let Some(named) = named.filter(|_| plant[service].procedures.len() > 1) else { return Some(way.clone()) };
    let known = plant[service].procedure_ids().find(|&each| way.contains(&Need::Under(service, each)));
    match command.procedure.or(known) {
        Some(current) => (current == named).then(|| way.clone()),
        None => Some(way.iter().copied().chain([Need::Under(service, named)]).collect()),
    }
}

/// Adds a way, unless one that needs no more is known.
fn add(ways: &mut Ways, way: &Way) -> bool {
    let is_new = !ways.iter().any(|known| known.is_subset(way));
    if is_new {
        ways.retain(|known| !way.is_subset(known));
        ways.push(way.clone());
    }
    is_new
}
