//! The net of a recipe on a plant.

use std::collections::BTreeMap;

use polgate_model::{Batch, Beginning, Chart, Clocks, Move, Party, StateTest, StepId, TransitionId};
use polgate_petri::{Budget, Formula, Markings, OutOfBudget, Transition, Unit, UnitId, Value, Values};

use super::builder::{Builder, can_become_pending};
use super::faults::Steps;
use super::{Cause, PlantNet, Role, Watch, branches, places, value_in};

/// The states of the plant in which a recipe can end.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ends {
    /// For each service and each pending flag, the values that it can have.
    pub(crate) values: BTreeMap<UnitId, Values>,
    /// Which of those values go together.
    pub(crate) ties: Vec<Markings>,
}

/// Where a recipe's net begins.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Start<'a> {
    /// In these states.
    At(&'a Beginning),
    /// At the initial step, wherever the recipe before has ended.
    After(&'a Ends),
}

/// The net of a batch, with all that the gate asks of it. Trips are left out, except as one of the `faults`.
pub(crate) fn recipe_net(
    batch: Batch<'_>,
    start: Start<'_>,
    faults: u8,
    budget: &Budget,
) -> Result<PlantNet, OutOfBudget> {
    let Batch { plant, chart } = batch;
    let (pending, active) = match start {
        Start::At(Beginning { state, unsettled }) => {
            (&state.plant.pending | unsettled, state.chart.active.keys().copied().collect())
        }
        Start::After(_) => ([].into(), vec![Chart::INITIAL]),
    };
    let mut builder =
        Builder::new(plant, budget, |entry| can_become_pending(&plant[entry]) || pending.contains(&entry));
    builder.begin_pending = match start {
        Start::At(_) => pending,
        Start::After(ends) => {
            let may_be_set = |flag: UnitId| ends.values.get(&flag).is_some_and(|values| values.contains(1));
            plant.entry_ids().filter(|entry| builder.flags[entry.index()].is_some_and(may_be_set)).collect()
        }
    };
    builder.built.net.name.clone_from(&chart.name);
    chart.milestones().for_each(|test| builder.add_milestone(test));
    let handler = chart.on_fault.filter(|_| faults > 0);
    let beginnings: Vec<_> = [active].into_iter().chain(handler.map(|step| vec![step])).collect();
    let mut recipe = Recipe::new(builder, batch, &branches::cover(chart, &beginnings, budget)?);
    recipe.builder.add_plant_moves(false)?;
    chart.step_ids().try_for_each(|step| recipe.add_actions(step))?;
    chart.transition_ids().try_for_each(|transition| recipe.add_firing(transition))?;
    let excused = if faults > 0 {
        let handler = handler.map(|step| recipe.entered[step.index()]);
        let timed = chart.provisos().windows.keys().map(|&step| (step, recipe.active(step, 0))).collect();
        let steps = Steps { branches: &recipe.branches, end: recipe.end, handler, timed };
        recipe.builder.add_faults(batch, &steps, faults)?
    } else {
        Formula::FALSE
    };
    recipe.watch(excused);
    match start {
        Start::At(beginning) => recipe.begin_at(beginning),
        Start::After(ends) => recipe.begin_after(ends),
    }
    Ok(recipe.builder.built)
}

impl Builder<'_> {
    fn add_milestone(&mut self, test: StateTest) {
        let name =
            format!("{}_Reached_{}", places::prefix(self.plant, test.service, test.procedure), test.state);
        let flag = self.add_unit(Unit::flag(name, false), Role::Milestone(test));
        self.milestones.entry(test.service).or_default().push((test, flag));
    }
}

struct Recipe<'a> {
    builder: Builder<'a>,
    batch: Batch<'a>,
    /// By step: its branch, and its place when no action is done.
    entered: Vec<(UnitId, Value)>,
    branches: Vec<UnitId>,
    end: UnitId,
}

impl<'a> Recipe<'a> {
    fn new(mut builder: Builder<'a>, batch: Batch<'a>, cover: &[Vec<StepId>]) -> Self {
        let chart = batch.chart;
        let mut entered = vec![(UnitId(0), 0); chart.steps.len()];
        let mut branches = Vec::new();
        for steps in cover {
            let within = |&step: &StepId| (0..=chart[step].actions.len()).map(move |done| (step, done));
            let positions: Vec<_> = steps.iter().flat_map(within).collect();
            let name = |&(step, done): &(StepId, usize)| match chart[step].actions.len() {
                all if done == all => format!("Step_{}", chart[step].name),
                _ => format!("Step_{}_Before_{}", chart[step].name, done + 1),
            };
            let first = &chart[steps[0]].name;
            let names = [format!("Branch_{first}_Resting")].into_iter().chain(positions.iter().map(name));
            let unit = Unit::new(format!("branch {first}"), names, 0);
            let unit = builder.add_unit(unit, Role::Branch(positions.clone()));
            for (value, (step, _)) in (1..).zip(positions).filter(|(_, position)| position.1 == 0) {
                entered[step.index()] = (unit, value);
            }
            branches.push(unit);
        }
        let end = builder.add_unit(Unit::flag("End", false), Role::End);
        Self { builder, batch, entered, branches, end }
    }

    fn add_actions(&mut self, step: StepId) -> Result<(), OutOfBudget> {
        let (unit, first) = self.entered[step.index()];
        let cause = Cause::Move(Move::Act(step));
        for (done, action) in (0..).zip(&self.batch.chart[step].actions) {
            let urgent = action.target().is_some_and(|target| target.command.is_urgent());
            let ahead =
                action.service().filter(|_| !urgent).map(|service| self.builder.nothing_ahead(service));
            let guard = Formula::all([Formula::is(unit, first + done)].into_iter().chain(ahead));
            let what = action.target().map_or("Set".to_owned(), |target| {
                format!(
                    "{}_{}",
                    places::prefix(self.batch.plant, target.service, target.procedure),
                    target.command
                )
            });
            let name = format!("Step_{}_{}_{what}", self.batch.chart[step].name, done + 1);
            let mut base = Transition::new(name, guard).set(unit, first + done + 1);
            if let Some(target) =
                action.target().filter(|_| self.batch.chart.is_if_active(step, done as usize))
            {
                let plant = self.batch.plant;
                let is_due = places::among(plant, target.service, |state| {
                    state.state().is_active() && places::has_command(plant, target, state)
                });
                let mut skip = base.clone();
                skip.name += "_Skipped";
                skip.guard = Formula::all([skip.guard, !is_due.clone()]);
                self.builder.add_transition(skip, cause);
                base.guard = Formula::all([base.guard, is_due]);
            }
            match action.target() {
                Some(target) => self.builder.add_command(&base, target, Party::Runtime, cause)?,
                None => self.builder.add_transition(base, cause),
            }
        }
        Ok(())
    }

    /// The step's places, from `done` actions on.
    fn active(&self, step: StepId, done: usize) -> Formula {
        let (unit, first) = self.entered[step.index()];
        let values = (done..=self.batch.chart[step].actions.len()).map(|done| first + done as Value);
        Formula::is(unit, values.collect::<Values>())
    }

    fn ready(&self, id: TransitionId) -> Formula {
        let chart = self.batch.chart;
        Formula::all(chart[id].from.iter().map(|&step| self.active(step, chart[step].actions.len())))
    }

    /// It is ready, its condition holds, and no rival wins.
    fn can_fire(&mut self, id: TransitionId) -> Formula {
        let chart = self.batch.chart;
        let mut ways = Vec::new();
        for (holds, rivals) in self.batch.ways_to_fire(id, Clocks::Any) {
            let mut parts = vec![self.builder.formula(&holds)];
            for (rival, wins) in rivals {
                let others = chart[rival].from.iter().filter(|step| !chart[id].from.contains(step));
                let ready = Formula::all(others.map(|&step| self.active(step, chart[step].actions.len())));
                parts.push(!Formula::all([ready, self.builder.formula(&wins)]));
            }
            ways.push(Formula::all(parts));
        }
        Formula::all([self.ready(id), Formula::any(ways)])
    }

    fn add_firing(&mut self, id: TransitionId) -> Result<(), OutOfBudget> {
        let transition = &self.batch.chart[id];
        let can_fire = self.can_fire(id);
        let mut effects: BTreeMap<_, _> =
            transition.from.iter().map(|step| (self.entered[step.index()].0, 0)).collect();
        let (mut room, mut doubled) = (Vec::new(), Vec::new());
        for &step in &transition.to {
            let (unit, first) = self.entered[step.index()];
            if effects.insert(unit, first).is_none() {
                room.push(Formula::is(unit, 0));
                doubled.push(self.active(step, 0));
            }
        }
        if !doubled.is_empty() {
            let doubling =
                Formula::all([self.builder.signals.for_some_values(&can_fire), Formula::any(doubled)]);
            self.builder.built.watched.push((Watch::Doubling(id), doubling));
        }
        if transition.ends {
            // It does not look at the other branches: one condition on markings does that for every `end`.
            room.push(Formula::is(self.end, 0));
            effects.insert(self.end, 1);
        }
        let bare = Transition::new(
            self.batch.chart.transition_name(id),
            Formula::all([can_fire, Formula::all(room)]),
        );
        let firing = effects.into_iter().fold(bare, |bare, (unit, value)| bare.set(unit, value));
        self.builder.add_transition(firing, Cause::Move(Move::Fire(id)));
        self.builder.budget.check()
    }

    fn watch(&mut self, excused: Formula) {
        let finished = Formula::is(self.end, 1);
        let any_active = Formula::any(self.branches.iter().map(|&unit| !Formula::is(unit, 0)));
        let overrun = Formula::all([finished.clone(), any_active]);
        let finished = Formula::any([finished, excused]);
        self.builder.built.watched.extend([(Watch::Finished, finished), (Watch::Overrun, overrun)]);
        for (at, never) in self.batch.plant.nevers.iter().enumerate() {
            let met = self.builder.built.where_possible(self.batch.plant, &never.condition);
            self.builder.built.watched.push((Watch::Never(at), met));
        }
    }

    fn begin_at(&mut self, beginning: &Beginning) {
        let built = &mut self.builder.built;
        for (unit, role) in built.net.units.iter_mut().zip(&built.roles) {
            let may_be_set = matches!(role, Role::Pending(entry) if beginning.unsettled.contains(entry));
            unit.initial =
                [value_in(role, &beginning.state)].into_iter().chain(may_be_set.then_some(1)).collect();
        }
    }

    fn begin_after(&mut self, ends: &Ends) {
        let net = &mut self.builder.built.net;
        for (unit, values) in &ends.values {
            net.units[unit.0].initial = values.clone();
        }
        net.initial_within.clone_from(&ends.ties);
        let (branch, first) = self.entered[Chart::INITIAL.index()];
        net.units[branch.0].initial = first.into();
        for &(test, flag) in self.builder.milestones.values().flatten() {
            let service = places::unit_of(test.service);
            let pair = |value: Value| vec![value, test.matches(places::state_at(value)).into()];
            let pairs: Vec<_> = net[service].initial.iter().map(pair).collect();
            net.units[flag.0].initial = pairs.iter().map(|pair| pair[1]).collect();
            if net[flag].initial.len() > 1 {
                net.initial_within.push(Markings::listing(&[service, flag], &pairs));
            }
        }
    }
}
