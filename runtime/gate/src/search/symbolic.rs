//! The search on decision diagrams: build the net, reduce it, and check each independent part by itself.

use std::collections::BTreeSet;

use polgate_model::{Batch, BatchState, Beginning, Move};
use polgate_petri::{BigUint, Budget, Formula, Marking, Net, OutOfBudget, Set, Space, TransitionId, UnitId};

use super::run::Run;
use super::{MOST_FINDINGS, Results};
use crate::net::{Cause, Ends, PlantNet, Role, Start, Watch, recipe_net};
use crate::reduce::{self, Log, NetView, Part, Place};
use crate::{FindingKind, Firing, Interruption, Options, explain};

/// Why the search of one part stops.
enum Stop {
    Budget(OutOfBudget),
    Other(Interruption),
}

impl From<OutOfBudget> for Stop {
    fn from(cause: OutOfBudget) -> Self {
        Self::Budget(cause)
    }
}

impl From<Interruption> for Stop {
    fn from(other: Interruption) -> Self {
        Self::Other(other)
    }
}

/// The net of a batch, less the moves that trusted rules say never happen.
pub(crate) fn whole_net(
    batch: Batch<'_>,
    start: Start<'_>,
    faults: u8,
    options: &Options,
    budget: &Budget,
    log: &mut Log,
) -> Result<PlantNet, Interruption> {
    let mut whole = recipe_net(batch, start, faults, budget).map_err(|cause| Interruption::Budget {
        cause,
        part: "the net of the recipe and its sync chains".to_owned(),
    })?;
    reduce::assume(&mut whole, batch.plant, &options.rules, log)?;
    Ok(whole)
}

/// Puts what the reachable markings show into `results`, and the states in which the recipe can end into `ends`.
pub(crate) fn search(
    batch: Batch<'_>,
    start: Start<'_>,
    faults: u8,
    (options, budget): (&Options, &Budget),
    results: &mut Results,
    mut ends: Option<&mut Ends>,
) -> Result<(), Interruption> {
    let whole = whole_net(batch, start, faults, options, budget, &mut results.log)?;
    if let Start::At(Beginning { state, .. }) = start
        && whole.state_of(batch, &whole.marking_of(state)).chart.active != state.chart.active
    {
        return Err(Interruption::Inconsistent("the net has no marking for the steps that are active"));
    }
    let mut view = NetView::new(&whole, batch.plant, ends.is_some());
    reduce::reduce(&mut view, options, budget, &mut results.log)?;
    if let Some(ends) = &mut ends {
        // The parts overwrite this for every unit that can change.
        let carried = whole.unit_ids().filter(|&unit| view.role(unit).is_carried());
        ends.values.extend(carried.map(|unit| (unit, whole.net[unit].initial.clone())));
    }
    let mut states = BigUint::from(1_u8);
    for (at, part) in view.parts().iter().enumerate() {
        let searched = Space::explore(&part.net, budget).map_err(Stop::from).and_then(|space| {
            states *= space.count(space.reachable());
            let mut search = Search { batch, view: &view, part, space, budget, results: &mut *results };
            let last = if at == 0 {
                search.judge_recipe(options.firing_sequence && faults == 0)?
            } else {
                search.judge_plant()?
            };
            ends.iter_mut().try_for_each(|ends| search.carry_over(last, ends))
        });
        searched.map_err(|stop| match stop {
            Stop::Budget(cause) => Interruption::Budget { cause, part: part_name(&view, part, at == 0) },
            Stop::Other(interruption) => interruption,
        })?;
        // Nothing moves after an unsafe firing, but the net goes on. So its other markings mean nothing.
        if results.findings.iter().any(|finding| finding.kind == FindingKind::UnsafeChart) {
            return Ok(());
        }
    }
    results.states = Some(states);
    Ok(())
}

fn part_name(view: &NetView<'_>, part: &Part, has_recipe: bool) -> String {
    let plant = view.plant();
    let services = part.units.iter().filter_map(|(unit, _)| match view.role(*unit) {
        Role::Service(service) => Some(plant[*service].module),
        _ => None,
    });
    let modules: Vec<_> = services.collect();
    let names =
        explain::listed(BTreeSet::from_iter(&modules).into_iter().map(|&id| plant[id].name.clone()), ", ");
    let recipe = if has_recipe { "the recipe and " } else { "" };
    match modules.len() {
        0 if has_recipe => "the recipe's own steps".to_owned(),
        1 => format!("the part that ties together {recipe}1 service of {names}"),
        count => format!("the part that ties together {recipe}{count} services of {names}"),
    }
}

struct Search<'a, 'r> {
    batch: Batch<'a>,
    view: &'a NetView<'a>,
    part: &'a Part,
    space: Space<'a>,
    budget: &'a Budget,
    results: &'r mut Results,
}

impl<'a> Search<'a, '_> {
    /// Checks the recipe's part, and gives the markings in which it has finished.
    fn judge_recipe(&mut self, with_firing_sequence: bool) -> Result<Set, Stop> {
        let reachable = self.space.reachable();
        let risks = self.met(|watch| matches!(watch, Watch::Overrun | Watch::Doubling(_)))?;
        if !risks.is_empty() {
            self.report_unsafe(&risks)?;
            return Ok(Set::EMPTY);
        }
        self.judge_plant()?;
        for (_, condition) in self.met(|watch| watch == Watch::NotSafe)? {
            let left_unsafe = self.space.select(reachable, condition)?;
            let path = self.run_to(left_unsafe)?.0.path;
            self.results.findings.push(explain::not_safe(self.batch, &path)?);
        }
        let finished = self.part.watched.iter().filter(|watched| watched.0 == Watch::Finished);
        let finished =
            self.space.select(reachable, &Formula::any(finished.map(|watched| watched.1.clone())))?;
        let hopeful = self.space.backward(finished)?;
        let doomed = self.space.difference(reachable, hopeful)?;
        if !doomed.is_empty() {
            self.report_stuck(doomed)?;
        } else if with_firing_sequence && self.results.findings.is_empty() {
            let run = self.run_to(finished)?.0;
            let texts = explain::every_move(self.batch, &run.path)?;
            let names = run.fired.iter().map(|&id| self.view.whole.net[id].name.clone());
            self.results.firing_sequence =
                names.zip(texts).map(|(transition, text)| Firing { transition, text }).collect();
        }
        self.find_dead_steps()?;
        Ok(finished)
    }

    /// Checks the part's `never` conditions, and gives all its markings.
    fn judge_plant(&mut self) -> Result<Set, Stop> {
        let reachable = self.space.reachable();
        for (watch, condition) in self.met(|watch| matches!(watch, Watch::Never(_)))? {
            let reported =
                self.results.findings.iter().filter(|finding| finding.kind == FindingKind::Forbidden);
            if let Watch::Never(at) = *watch
                && reported.count() < MOST_FINDINGS
            {
                let forbidden = self.space.select(reachable, condition)?;
                let path = self.run_to(forbidden)?.0.path;
                self.results.findings.push(explain::forbidden(
                    self.batch,
                    &path,
                    &self.batch.plant.nevers[at],
                )?);
            }
        }
        Ok(reachable)
    }

    /// The watched conditions of some kinds that a reachable marking meets.
    fn met(&mut self, wanted: impl Fn(Watch) -> bool) -> Result<Vec<&'a (Watch, Formula)>, OutOfBudget> {
        let watched: Vec<_> =
            self.part.watched.iter().filter(|each| wanted(each.0) && !each.1.is_false()).collect();
        let met = self.space.holds_somewhere(self.space.reachable(), watched.iter().map(|each| &each.1))?;
        Ok(watched.into_iter().zip(met).filter_map(|(each, met)| met.then_some(each)).collect())
    }

    fn report_unsafe(&mut self, risks: &[&(Watch, Formula)]) -> Result<(), Stop> {
        let any = Formula::any(risks.iter().map(|risk| risk.1.clone()));
        let unsafe_markings = self.space.select(self.space.reachable(), &any)?;
        let (mut run, end) = self.run_to(unsafe_markings)?;
        if let Some((Watch::Doubling(transition), _)) = risks.iter().find(|risk| risk.1.holds(&end)) {
            run.fire_unsafely(Move::Fire(*transition))?;
        }
        self.results.findings.push(explain::unsafe_chart(self.batch, &run.path)?);
        Ok(())
    }

    /// Goes to a marking that cannot finish, and on from there to where the recipe waits for ever.
    fn report_stuck(&mut self, doomed: Set) -> Result<(), Stop> {
        let (mut run, lost) = self.run_to(doomed)?;
        let mut rested = run.clone();
        let mut circling = BTreeSet::new();
        if rested.come_to_rest(|_| true)? {
            run = rested;
        } else {
            let lost = self.space.singleton(&lost);
            let trap = self.space.trap(lost)?;
            run.follow(self.part, &self.space.trace(lost, trap)?.ok_or(NO_TRACE)?.transitions)?;
            run.come_to_rest(|made| matches!(made, Move::Own(_)))?;
            circling = self.moves_in(trap, false)?;
        }
        let is_doomed = |state: &BatchState| {
            let share = self.part.share_of(&self.view.moved_on(self.view.whole.marking_of(state)));
            share.is_some_and(|marking| self.space.contains(doomed, &marking))
        };
        self.results.findings.extend(explain::stuck(self.batch, &run.path, &circling, &is_doomed)?);
        Ok(())
    }

    /// The moves that can be made in a set of markings, with those that are fused to them or to the beginning.
    fn moves_in(&mut self, set: Set, from_beginning: bool) -> Result<BTreeSet<Move>, OutOfBudget> {
        let whole = &self.view.whole.net;
        let way_on = |unit, value| self.view.fused.get(&Place { unit, value }).map(|fused| fused.0);
        let enabled = self.space.enabled_somewhere(set)?.into_iter().zip(&self.part.transitions);
        let mut unvisited: Vec<TransitionId> =
            enabled.filter_map(|(enabled, &id)| enabled.then_some(id)).collect();
        for unit in self.view.whole.unit_ids().filter(|_| from_beginning) {
            unvisited.extend(whole[unit].initial.iter().filter_map(|value| way_on(unit, value)));
        }
        let mut fired = BTreeSet::new();
        while let Some(id) = unvisited.pop() {
            if fired.insert(id) {
                unvisited
                    .extend(whole[id].effects.iter().filter_map(|effect| way_on(effect.unit, effect.value)));
            }
        }
        let moves = fired.into_iter().map(|id| self.view.cause(id));
        Ok(moves.filter_map(|cause| if let Cause::Move(made) = cause { Some(made) } else { None }).collect())
    }

    fn find_dead_steps(&mut self) -> Result<(), OutOfBudget> {
        let chart = self.batch.chart;
        let mut dead: BTreeSet<_> = chart.step_ids().skip(1).collect();
        for made in self.moves_in(self.space.reachable(), true)? {
            if let Move::Fire(transition) = made {
                chart[transition].to.iter().for_each(|step| _ = dead.remove(step));
            }
        }
        self.results.dead_steps = dead.into_iter().collect();
        Ok(())
    }

    /// A run from the beginning into a set, and the part's marking at its end.
    fn run_to(&mut self, set: Set) -> Result<(Run<'a>, Marking), Stop> {
        let trace = self.space.trace(self.space.initial(), set)?.ok_or(NO_TRACE)?;
        let mut run = Run::begin(self.batch, self.view, self.whole_beginning(&trace.start)?)?;
        run.follow(self.part, &trace.transitions)?;
        Ok((run, trace.end))
    }

    /// An initial marking of the whole net, of which `start` is this part's share.
    fn whole_beginning(&self, start: &Marking) -> Result<Marking, Stop> {
        let whole = &self.view.whole.net;
        let mut still = Net {
            units: whole.units.clone(),
            initial_within: whole.initial_within.clone(),
            ..Net::default()
        };
        // A unit with one initial value may have been fused on from it. One with several has not.
        for (at, (unit, _)) in
            self.part.units.iter().enumerate().filter(|(_, each)| whole[each.0].initial.len() > 1)
        {
            still.units[unit.0].initial = self.part.in_whole(UnitId(at), start[UnitId(at)]).into();
        }
        let marking = if still.initial_within.is_empty() {
            still.units.iter().map(|unit| unit.initial.iter().next()).collect::<Option<_>>().map(Marking)
        } else {
            let space = Space::explore(&still, self.budget)?;
            space.pick(space.initial())
        };
        Ok(marking.ok_or(Interruption::Inconsistent("a trace has no beginning"))?)
    }

    /// Adds this part's share of the states in which the recipe can end.
    fn carry_over(&mut self, last: Set, ends: &mut Ends) -> Result<(), Stop> {
        let mut varying = Vec::new();
        for (at, values) in self.space.values(last).into_iter().enumerate() {
            let (unit, in_whole) = (UnitId(at), self.part.units[at].0);
            if self.view.role(in_whole).is_carried() {
                varying.extend((values.len() > 1).then_some(unit));
                ends.values
                    .insert(in_whole, values.iter().map(|value| self.part.in_whole(unit, value)).collect());
            }
        }
        if varying.len() > 1 {
            let tie = self.space.project(last, &varying)?;
            let in_whole = |unit: UnitId| Some(self.part.units[unit.0].0);
            ends.ties.push(tie.translate(in_whole, |unit, value| Some(self.part.in_whole(unit, value))));
        }
        Ok(())
    }
}

const NO_TRACE: Interruption = Interruption::Inconsistent("a reachable marking has no trace");
