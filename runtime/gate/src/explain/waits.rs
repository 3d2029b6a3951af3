//! Among the steps that wait for ever, those that do not merely wait for another.
//!
//! A step waits for the services that stand in its way. A service waits for the steps and the dependencies that could
//! give it a command now, and a step that is not active waits for the steps before it. The root causes are the active
//! steps from which this leads to no other, or only round in a circle.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use polgate_model::{
    Action, Atom, Batch, BatchState, Condition, EntryId, Move, Obstacle, Rule, ServiceId, StepId, Target,
    TransitionId,
};

/// An active step, and why the recipe gets no further from it.
pub(super) struct Wait<'a> {
    pub(super) step: StepId,
    pub(super) block: Block<'a>,
}

pub(super) enum Block<'a> {
    /// Its next action is not accepted.
    Action(&'a Action, Vec<Obstacle>),
    /// These transitions are ready and do not fire.
    Conditions(Vec<TransitionId>),
    /// It is in a loop that goes on, and these are the ways out.
    Loop(Vec<TransitionId>),
    /// This transition needs other steps too.
    Join(TransitionId),
    /// No transition leaves it.
    DeadEnd,
}

/// The atoms about states that keep a condition from having the `wanted` truth, each with the truth that it would need.
pub(super) fn culprits<'c>(
    condition: &'c Condition,
    wanted: bool,
    state: &BatchState,
) -> Vec<(&'c Atom, bool)> {
    if condition.truth(|atom| state.answers(atom)) == Some(wanted) {
        return Vec::new();
    }
    match condition {
        Condition::Atom(atom @ (Atom::Is(_) | Atom::Reached(_))) => vec![(atom, wanted)],
        Condition::Not(inner) => culprits(inner, !wanted, state),
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().flat_map(|part| culprits(part, wanted, state)).collect()
        }
        Condition::Constant(_) | Condition::Atom(_) => Vec::new(),
    }
}

/// The atoms that keep an enable or a disable from allowing its command.
pub(super) fn interlock_culprits<'c>(rule: &'c Rule, state: &BatchState) -> Vec<(&'c Atom, bool)> {
    let wanted = matches!(rule, Rule::Enable(_));
    rule.condition().map(|when| culprits(when, wanted, state)).unwrap_or_default()
}

/// Why a pending command is not carried out.
pub(super) fn entry_obstacles(batch: Batch<'_>, state: &BatchState, entry: EntryId) -> Vec<Obstacle> {
    let (target, by) = (batch.plant[entry].target, batch.plant[entry].enforced_by);
    batch.plant.obstacles(&state.plant, target, by, &Condition::can_hold)
}

pub(super) fn service_of(atom: &Atom) -> Option<ServiceId> {
    if let Atom::Is(test) | Atom::Reached(test) = atom { Some(test.service) } else { None }
}

/// The root causes. Each is one wait, or several that wait for each other.
pub(super) fn root_causes<'a>(
    batch: Batch<'a>,
    state: &BatchState,
    circling: &BTreeSet<Move>,
) -> Vec<Vec<Wait<'a>>> {
    let mut waits: Vec<Option<Wait<'a>>> = batch.chart.step_ids().map(|_| None).collect();
    let mut graph = WaitGraph::new(batch, state);
    for &step in state.chart.active.keys() {
        let wait = Wait { step, block: block(batch, state, circling, step) };
        graph.add_wait(&wait);
        waits[step.index()] = Some(wait);
    }
    let graph = graph.edges;
    let mut leads_to_wait = vec![false; graph.node_count()];
    let mut roots = Vec::new();
    // A component comes after all those that it leads to.
    for members in kosaraju_scc(&graph) {
        let waits_on =
            members.iter().flat_map(|&node| graph.neighbors(node)).any(|next| leads_to_wait[next.index()]);
        let mut own: Vec<_> = members.iter().filter_map(|node| waits.get_mut(node.index())?.take()).collect();
        members.iter().for_each(|node| leads_to_wait[node.index()] = waits_on || !own.is_empty());
        if !waits_on && !own.is_empty() {
            own.sort_by_key(|wait| wait.step);
            let (mut joins, blocked): (Vec<_>, Vec<_>) =
                own.into_iter().partition(|wait| matches!(wait.block, Block::Join(_)));
            joins.truncate(1);
            roots.push(if blocked.is_empty() { joins } else { blocked });
        }
    }
    roots.sort_by_key(|waits| waits[0].step);
    roots
}

fn block<'a>(batch: Batch<'a>, state: &BatchState, circling: &BTreeSet<Move>, step: StepId) -> Block<'a> {
    let chart = batch.chart;
    let circles = |id: &TransitionId| circling.contains(&Move::Fire(*id));
    if chart.leaving(step).iter().any(circles) {
        let mut inside = BTreeSet::from([step]);
        let (mut unvisited, mut exits) = (vec![step], Vec::new());
        while let Some(step) = unvisited.pop() {
            for id in chart.leaving(step) {
                if circles(id) {
                    unvisited.extend(chart[*id].to.iter().filter(|&&next| inside.insert(next)));
                } else if !exits.contains(id) {
                    exits.push(*id);
                }
            }
        }
        return Block::Loop(exits);
    }
    if let Some(action) = batch.next_action(&state.chart, step) {
        return Block::Action(action, batch.obstacles(&state.plant, action, &Condition::can_hold));
    }
    // A join that is ready is put down to the first of its steps alone.
    let leading = chart.leaving(step).iter().copied().filter(|&id| chart[id].from[0] == step);
    let ready: Vec<_> = leading.filter(|&id| batch.is_ready(&state.chart, id)).collect();
    match chart.leaving(step).first() {
        None => Block::DeadEnd,
        Some(&join) if ready.is_empty() => Block::Join(join),
        Some(_) => Block::Conditions(ready),
    }
}

/// Its nodes are the steps, then the transitions, then the services.
struct WaitGraph<'a> {
    batch: Batch<'a>,
    state: &'a BatchState,
    edges: DiGraph<(), ()>,
}

impl<'a> WaitGraph<'a> {
    fn new(batch: Batch<'a>, state: &'a BatchState) -> Self {
        let Batch { plant, chart } = batch;
        let mut graph = Self { batch, state, edges: DiGraph::new() };
        for _ in 0..chart.steps.len() + chart.transitions.len() + plant.services.len() {
            graph.edges.add_node(());
        }
        for id in chart.transition_ids() {
            chart[id].from.iter().for_each(|step| graph.add(graph.transition(id), step.0));
            let inactive = chart[id].to.iter().filter(|step| !state.chart.active.contains_key(step));
            inactive.for_each(|step| graph.add(step.0, graph.transition(id)));
        }
        let could_move = |target: &Target| plant.table(state.plant[target.service], *target).is_some();
        for step in chart.step_ids() {
            let left = &chart[step].actions[state.chart.active.get(&step).copied().unwrap_or(0)..];
            for target in left.iter().filter_map(Action::target).filter(could_move) {
                graph.add(graph.service(target.service), step.0);
            }
        }
        for dependency in plant.dependencies.iter().filter(|dependency| could_move(&dependency.target)) {
            let sources: Vec<_> = match &dependency.rule {
                Rule::Sync(with) => vec![with.service],
                Rule::Force(when) | Rule::Invoke(when) => when.services().collect(),
                Rule::Enable(_) | Rule::Disable(_) => Vec::new(),
            };
            sources.into_iter().for_each(|source| {
                graph.add(graph.service(dependency.target.service), graph.service(source))
            });
        }
        for &entry in &state.plant.pending {
            let target = graph.service(plant[entry].target.service);
            entry_obstacles(batch, state, entry)
                .iter()
                .for_each(|obstacle| graph.add_obstacle(target, obstacle));
        }
        for service in plant.service_ids() {
            for holder in plant.holders(&state.plant, service) {
                graph.add(graph.service(service), graph.service(plant[holder].target.service));
            }
        }
        graph
    }

    fn transition(&self, id: TransitionId) -> u32 {
        self.batch.chart.steps.len() as u32 + id.0
    }

    fn service(&self, id: ServiceId) -> u32 {
        (self.batch.chart.steps.len() + self.batch.chart.transitions.len()) as u32 + id.0
    }

    fn add(&mut self, waiting: u32, awaited: u32) {
        self.edges.add_edge(waiting.into(), awaited.into(), ());
    }

    fn add_atoms(&mut self, waiting: u32, atoms: &[(&Atom, bool)]) {
        for service in atoms.iter().filter_map(|(atom, _)| service_of(atom)) {
            self.add(waiting, self.service(service));
        }
    }

    fn add_obstacle(&mut self, waiting: u32, obstacle: &Obstacle) {
        let plant = self.batch.plant;
        match obstacle {
            Obstacle::State(target, _) | Obstacle::Missing(target) => {
                self.add(waiting, self.service(target.service))
            }
            Obstacle::Held(_, entry) | Obstacle::Pending(entry) => {
                self.add(waiting, self.service(plant[*entry].target.service))
            }
            Obstacle::Interlock(id) => {
                self.add_atoms(waiting, &interlock_culprits(&plant[*id].rule, self.state))
            }
            Obstacle::Sync(_, inner) => self.add_obstacle(waiting, inner),
        }
    }

    fn add_wait(&mut self, Wait { step, block }: &Wait<'_>) {
        let chart = self.batch.chart;
        match block {
            Block::Action(_, obstacles) => {
                obstacles.iter().for_each(|obstacle| self.add_obstacle(step.0, obstacle))
            }
            Block::Conditions(ids) | Block::Loop(ids) => {
                ids.iter()
                    .for_each(|&id| self.add_atoms(step.0, &culprits(&chart[id].when, true, self.state)));
            }
            Block::Join(_) => {
                chart.leaving(*step).iter().for_each(|&id| self.add(step.0, self.transition(id)))
            }
            Block::DeadEnd => {}
        }
    }
}
