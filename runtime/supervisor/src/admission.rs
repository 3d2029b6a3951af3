//! Several recipes at once: those that share nothing run as batches of their own, and the others as one.

use std::collections::BTreeSet;
use std::sync::Arc;

use polgate_engine::Reach;
use polgate_model::{
    ActionKind, Atom, Batch, Chart, ChartParts, Condition, InputId, Plant, Provisos, Rule, ServiceId, Step,
    StepId, Transition,
};

/// Recipes that have to be verified together, by their positions, with the services that they own.
#[derive(Debug, Default)]
pub(crate) struct Group {
    pub recipes: Vec<usize>,
    pub owned: BTreeSet<ServiceId>,
    inputs: BTreeSet<InputId>,
}

pub(crate) fn groups(plant: &Plant, charts: &[Arc<Chart>]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (position, chart) in charts.iter().enumerate() {
        let mut group = Group {
            recipes: vec![position],
            owned: Reach::of(Batch { plant, chart }).owned,
            inputs: written(chart).collect(),
        };
        let overlaps = |other: &mut Group| {
            !other.owned.is_disjoint(&group.owned) || !other.inputs.is_disjoint(&group.inputs)
        };
        for other in groups.extract_if(.., overlaps).collect::<Vec<_>>() {
            group.recipes.extend(other.recipes);
            group.owned.extend(other.owned);
            group.inputs.extend(other.inputs);
        }
        group.recipes.sort_unstable();
        groups.push(group);
    }
    groups.sort_by_key(|group| group.recipes[0]);
    groups
}

/// The process values that a recipe writes.
pub(crate) fn written(chart: &Chart) -> impl Iterator<Item = InputId> {
    chart.actions().filter_map(|(_, action)| match action.kind {
        ActionKind::Write(input, _) => Some(input),
        _ => None,
    })
}

/// The plant without the rules about services that another batch owns. No rule ties those to the rest.
pub(crate) fn without(plant: &Plant, left: &BTreeSet<ServiceId>) -> Plant {
    let is_left = |condition: &Condition| condition.services().any(|service| left.contains(&service));
    let mut parts = plant.to_parts();
    parts.nevers.retain(|never| !is_left(&never.condition));
    parts.dependencies.retain(|rule| {
        !left.contains(&rule.target.service)
            && !matches!(rule.rule, Rule::Sync(with) if left.contains(&with.service))
    });
    Plant::new(parts).expect("fewer rules cannot be ill formed")
}

/// One chart that runs all of these side by side, and ends when each has.
pub(crate) fn together(charts: &[Arc<Chart>]) -> Arc<Chart> {
    if let [only] = charts {
        return Arc::clone(only);
    }
    let origin = charts[0][Chart::INITIAL].origin.clone();
    let empty = |name: String| Step { name, origin: origin.clone(), ..Step::default() };
    let name = charts.iter().map(|chart| chart.name.as_str()).collect::<Vec<_>>().join(" + ");
    let mut all = ChartParts { name, steps: vec![empty("begin".to_owned())], ..ChartParts::default() };
    // No `on_fault` step runs in a joint batch, so the gate has to refuse one with a recipe that relies on its own.
    all.faults = charts.iter().map(|chart| chart.faults).max().unwrap_or(0);
    let mut provisos = Provisos::default();
    provisos.unguarded.extend(charts.iter().filter(|chart| chart.faults > 0).map(|chart| chart.name.clone()));
    let (mut firsts, mut lasts) = (Vec::new(), Vec::new());
    for (position, chart) in charts.iter().enumerate() {
        let is_namesake = charts[..position].iter().any(|earlier| earlier.name == chart.name);
        let prefix =
            if is_namesake { format!("{} {}", chart.name, position + 1) } else { chart.name.clone() };
        let (first, last) = (all.steps.len(), StepId::at(all.steps.len() + chart.steps.len()));
        let place = |step: &StepId| StepId::at(first + step.index());
        let moved = |steps: &[StepId]| steps.iter().map(place).collect::<Vec<_>>();
        provisos.windows.extend(chart.provisos().windows.iter().map(|(step, window)| (place(step), *window)));
        provisos.if_active.extend(chart.provisos().if_active.iter().map(|(step, at)| (place(step), *at)));
        provisos.deferred.extend(chart.provisos().deferred.iter().map(place));
        // Each recipe's questions are its own, also where the words are the same.
        let mut own = |atom: &Atom| match atom {
            Atom::Confirmed(question) => Atom::Confirmed(format!("{prefix}: {question}").into()).into(),
            other => other.clone().into(),
        };
        all.steps.extend(
            chart.steps.iter().map(|step| Step { name: format!("{prefix}/{}", step.name), ..step.clone() }),
        );
        all.steps.push(empty(format!("{prefix}/end")));
        all.transitions.extend(chart.transitions.iter().map(|transition| Transition {
            from: moved(&transition.from),
            to: moved(&transition.to).into_iter().chain(transition.ends.then_some(last)).collect(),
            ends: false,
            when: transition.when.map(&mut own),
            ..transition.clone()
        }));
        all.parameters
            .extend(chart.parameters.iter().map(|(name, value)| (format!("{prefix}/{name}"), value.clone())));
        all.sources.extend(chart.sources.iter().cloned());
        firsts.push(StepId::at(first));
        lasts.push(last);
    }
    let link = |from, to, ends| Transition { from, to, ends, when: Condition::TRUE, origin: origin.clone() };
    all.transitions.extend([link(vec![Chart::INITIAL], firsts, false), link(lasts, Vec::new(), true)]);
    Arc::new(Chart::with_provisos(all, provisos))
}
