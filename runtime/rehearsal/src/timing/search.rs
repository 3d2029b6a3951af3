//! Every order of events that the declared durations allow.
//!
//! A moment has one zone, which holds the clock values of all the ways to it. That can only be too large, so the
//! bounds that come of it are safe.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use polgate_gate::Verified;
use polgate_model::{Condition, Move, Progress, ServiceId, ServiceState, StepId, TransitionId, Window};

use super::moment::{Clock, Moment, Rules};
use super::zone::Zone;

/// Roughly the bounds and the states that a search may copy. It is a count, so that a result is the same everywhere.
const MOST_WORK: usize = 8_000_000;
/// How often a moment in a loop is gone on from before its bounds are dropped.
const LAPS: u32 = 3;

/// What all the orders have in common.
#[derive(Default)]
pub(super) struct Bounds {
    /// When the recipe reaches its end, if it can.
    pub end: Option<Window>,
    /// For each step with a limit: how soon it can be left, and how long it can be active.
    pub shortest: BTreeMap<StepId, Duration>,
    pub longest: BTreeMap<StepId, Option<Duration>>,
    /// What the batch can wait for without any bound.
    pub open_stays: BTreeSet<(ServiceId, ServiceState)>,
    pub open_moves: BTreeSet<TransitionId>,
    pub has_loop: bool,
    pub assumes_interlocks: bool,
}

struct Node {
    zone: Zone,
    next: Vec<u32>,
    /// How often it was gone on from, and whether its zone has grown since.
    visits: u32,
    is_stale: bool,
    is_in_loop: bool,
}

struct Search<'a> {
    rules: Rules<'a>,
    keeps_limits: bool,
    nodes: IndexMap<Moment, Node>,
    bounds: Bounds,
    work: usize,
}

/// With `keeps_limits`, of the runs in which no step passes its limit. `None` if there are too many orders.
pub(super) fn bounds(rules: Rules<'_>, proof: &Verified, keeps_limits: bool) -> Option<Bounds> {
    let mut search =
        Search { rules, keeps_limits, nodes: IndexMap::new(), bounds: Bounds::default(), work: 0 };
    let mut states = vec![proof.beginning().state.clone()];
    for &entry in &proof.beginning().unsettled {
        search.spend(states.len() * 1000)?;
        let mut with_it = states.clone();
        with_it.iter_mut().for_each(|state| _ = state.plant.pending.insert(entry));
        states.append(&mut with_it);
    }
    for moment in states.into_iter().map(|state| rules.first(state)) {
        let zone = Zone::zero(rules.clocks(&moment).len());
        search.reach(moment, zone);
    }
    // Going by the flow, and on from each moment once a round, lets all the ways to it arrive first.
    while search.nodes.values().any(|node| node.is_stale) {
        let mut round = search.in_order_of_flow()?;
        while let Some(at) = round.pop_front() {
            let known = search.nodes.len();
            if std::mem::take(&mut search.nodes[at].is_stale) {
                search.go_on_from(at)?;
            }
            round.extend(known..search.nodes.len());
        }
    }
    Some(search.bounds)
}

impl Search<'_> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= MOST_WORK).then_some(())
    }

    fn in_order_of_flow(&mut self) -> Option<VecDeque<usize>> {
        let mut graph = DiGraph::<(), ()>::new();
        self.nodes.values().for_each(|_| _ = graph.add_node(()));
        for (from, node) in (0u32..).zip(self.nodes.values()) {
            graph.extend_with_edges(node.next.iter().map(|&to| (from, to)));
        }
        self.spend(graph.node_count() + graph.edge_count())?;
        let mut order = VecDeque::new();
        for mut component in kosaraju_scc(&graph).into_iter().rev() {
            let is_loop = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            self.bounds.has_loop |= is_loop;
            component.sort_unstable();
            for at in component {
                self.nodes[at.index()].is_in_loop = is_loop;
                order.push_back(at.index());
            }
        }
        Some(order)
    }

    fn reach(&mut self, moment: Moment, zone: Zone) -> u32 {
        let entry = self.nodes.entry(moment);
        let at = entry.index() as u32;
        entry
            .and_modify(|node| node.is_stale |= node.zone.join(&zone, node.is_in_loop && node.visits >= LAPS))
            .or_insert(Node { zone, next: Vec::new(), visits: 0, is_stale: true, is_in_loop: false });
        at
    }

    fn go_on_from(&mut self, at: usize) -> Option<()> {
        let (rules, plant) = (self.rules, self.rules.batch.plant);
        let (moment, node) = self.nodes.get_index_mut(at)?;
        let (moment, clocks) = (moment.clone(), rules.clocks(moment));
        let was_widened = node.is_in_loop && node.visits >= LAPS;
        let mut zone = if was_widened { node.zone.clone().closed() } else { node.zone.clone() };
        node.visits += 1;
        let position = |clock| clocks.binary_search(&clock).ok();
        if moment.state.chart.progress != Progress::Running {
            let (least, most) = (zone.least(1), zone.most(1));
            let wider = |end: Window| Window::new(end.least.min(least), later(end.most, most));
            self.bounds.end = Some(self.bounds.end.map_or(Window::new(least, most), wider));
            return Some(());
        }

        let limit = |(at, clock): (usize, &Clock)| match *clock {
            Clock::Active(step) => Some((step, at, rules.limit(step)?)),
            _ => None,
        };
        let limited: Vec<_> = clocks.iter().enumerate().filter_map(limit).collect();
        let choices = rules.choices(&moment);
        let is_urgent = choices.iter().any(|choice| choice.is_urgent);
        let timers = clocks.iter().enumerate().filter(|_| !is_urgent);
        let timers: Vec<_> =
            timers.filter_map(|(at, &clock)| Some((at, rules.timer(&moment, clock)?))).collect();
        if !is_urgent {
            let kept = limited.iter().filter(|_| self.keeps_limits).map(|&(_, at, limit)| (at, limit));
            let deadlines: Vec<_> =
                timers.iter().filter_map(|(at, timer)| Some((*at, timer.window.most?))).chain(kept).collect();
            // A service that an invoke has held beyond its time is overdue, and then no time passes.
            if let Some(waited) = zone.within(&deadlines).and_then(|due| due.delayed().within(&deadlines)) {
                zone.join(&waited, false);
            }
            if deadlines.is_empty() {
                let stay = |clock| {
                    if let Clock::Service(id) = clock { Some((id, moment.state.plant[id])) } else { None }
                };
                self.bounds.open_stays.extend(timers.iter().filter_map(|(_, timer)| stay(timer.clock)));
                let firing = |made| if let Move::Fire(id) = made { Some(id) } else { None };
                self.bounds.open_moves.extend(choices.iter().filter_map(|choice| firing(choice.made)));
            }
        }
        for &(step, at, _) in &limited {
            let longest = self.bounds.longest.entry(step).or_insert(zone.most(at));
            *longest = later(*longest, zone.most(at));
        }

        let mut ways = Vec::new();
        for choice in &choices {
            if let Move::Fire(id) = choice.made {
                for &(step, at, _) in
                    limited.iter().filter(|each| rules.batch.chart[id].from.contains(&each.0))
                {
                    let shortest = self.bounds.shortest.entry(step).or_insert(Duration::MAX);
                    *shortest = zone.least(at).min(*shortest);
                }
            } else {
                self.bounds.assumes_interlocks |= choice.is_urgent && choice.outcome.needs != Condition::TRUE;
            }
            ways.push((rules.after(&moment, choice.made, &choice.outcome.changes), None));
        }
        for (at, timer) in &timers {
            ways.extend(
                zone.beyond(*at, timer.window.least)
                    .map(|due| (rules.after_timer(&moment, timer), Some(due))),
            );
        }
        let size = 50 + plant.services.len() + moment.state.chart.active.len() + clocks.len().pow(2);
        self.spend(plant.entries().len() + size * (1 + ways.len()))?;
        let mut next = Vec::new();
        for ((moment, reset), due) in ways {
            let source = |clock| position(clock).filter(|_| !reset.contains(&clock)).unwrap_or(0);
            let sources: Vec<_> = rules.clocks(&moment).into_iter().map(source).collect();
            next.push(self.reach(moment, due.as_ref().unwrap_or(&zone).rearranged(&sources)));
        }
        self.nodes[at].next = next;
        Some(())
    }
}

/// The later of two bounds, where `None` is no bound.
fn later(a: Option<Duration>, b: Option<Duration>) -> Option<Duration> {
    a.zip(b).map(|(a, b)| a.max(b))
}
