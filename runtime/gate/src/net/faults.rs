//! The faults in the net of a recipe: a counter, and the transitions that hand over to `on_fault`.

use std::collections::BTreeMap;

use polgate_model::{Batch, Command, Fault, Move, Party, StepId, Target, Trigger};
use polgate_petri::{Formula, OutOfBudget, Transition, Unit, UnitId, Value};

use super::builder::{Builder, entry_name};
use super::effects::Changing;
use super::{Cause, Role, Watch, places};

/// The units of a recipe that a fault reads and writes.
pub(super) struct Steps<'a> {
    pub(super) branches: &'a [UnitId],
    pub(super) end: UnitId,
    /// The `on_fault` step's place when no action is done.
    pub(super) handler: Option<(UnitId, Value)>,
    /// For each step that has a window: that it is active.
    pub(super) timed: BTreeMap<StepId, Formula>,
}

impl Builder<'_> {
    /// Adds up to `most` faults, and gives the markings that need not be able to finish.
    ///
    /// Those are the ones in which the batch is held, and those with fewer faults. The search for that many covers
    /// them, and here a further fault would pass for a way to finish.
    pub(super) fn add_faults(
        &mut self,
        batch: Batch<'_>,
        steps: &Steps<'_>,
        most: u8,
    ) -> Result<Formula, OutOfBudget> {
        let most = Value::from(most);
        let names = (0..=most).map(|count| format!("Faults_{count}"));
        let counter = self.add_unit(Unit::new("faults", names, 0), Role::Faults);
        let held = self.add_unit(Unit::flag("Batch_Held", false), Role::Held);

        let after = |count: Value, which: &str, guard: Formula| {
            let guard = Formula::all([Formula::is(counter, count), Formula::is(steps.end, 0), guard]);
            Transition::new(format!("Fault_{}{which}", count + 1), guard).set(counter, count + 1)
        };
        let leaving_only = |transition: Transition, place: Option<(UnitId, Value)>| {
            let value_of = |unit| place.filter(|place| place.0 == unit).map_or(0, |place| place.1);
            steps.branches.iter().fold(transition, |transition, &unit| transition.set(unit, value_of(unit)))
        };
        let unmoved = steps.handler.map_or(Formula::FALSE, |(unit, first)| Formula::is(unit, first));
        let mut handovers = vec![leaving_only(after(0, "", Formula::TRUE), steps.handler)];
        for count in 1..most {
            if batch.chart.provisos().restarts_on_fault {
                handovers.push(leaving_only(after(count, "", Formula::TRUE), steps.handler));
                continue;
            }
            handovers.push(after(count, "_Early", unmoved.clone()));
            handovers.push(leaving_only(after(count, "_Late", !unmoved.clone()), None).set(held, 1));
        }
        for fault in batch.faults() {
            handovers
                .iter()
                .try_for_each(|handover| self.add_fault(handover.clone(), fault, batch, steps))?;
        }

        if let Some((safe, _)) = &batch.chart.safe {
            let unmet = self.built.where_possible(self.plant, &!safe.clone());
            let left_so = Formula::all([Formula::is(steps.end, 1), Formula::is(counter, most), unmet]);
            self.built.watched.push((Watch::NotSafe, left_so));
        }
        Ok(Formula::any([Formula::is(held, 1), !Formula::is(counter, most)]))
    }

    fn add_fault(
        &mut self,
        mut base: Transition,
        fault: Fault,
        batch: Batch<'_>,
        steps: &Steps<'_>,
    ) -> Result<(), OutOfBudget> {
        let (plant, cause) = (self.plant, Cause::Move(Move::Fault(fault)));
        let (target, by, name, due) = match fault {
            _ if let Some(step) = batch.overrun_step(fault) => {
                base.name = format!("{}_Step_{}_Overrun", base.name, batch.chart[step].name);
                base.guard = Formula::all([base.guard, steps.timed[&step].clone()]);
                self.add_transition(base, cause);
                return Ok(());
            }
            Fault::Trip(id) => {
                let Trigger::Signal(when) = &plant[id].trigger else { return Ok(()) };
                (plant[id].target, plant[id].enforced_by, entry_name(plant, id), self.formula(when))
            }
            Fault::Own(target) => {
                let name = format!("{}_{}", places::prefix(plant, target.service, None), target.command);
                let active = places::among(plant, target.service, |state| state.state().is_active());
                (target, Party::Module, name, active)
            }
        };
        base.name = format!("{}_{name}", base.name);
        base.guard = Formula::all([base.guard, due]);
        if matches!(fault, Fault::Own(_)) && target.command == Command::Hold {
            self.add_lone_hold(&base, target, cause);
            let syncs = &plant.wiring(target.service).module_syncs;
            if syncs.iter().all(|(with, _)| with.command != Command::Hold) {
                return Ok(());
            }
        }
        self.add_command(&base, target, by, cause)
    }

    /// A service holds whatever its interlocks say, and takes no other with it.
    fn add_lone_hold(&mut self, base: &Transition, target: Target, cause: Cause) {
        let Target { service, command, .. } = target;
        for procedure in self.plant[service].procedure_ids() {
            let name = format!("{}_Alone_{}", base.name, self.plant[service][procedure].name);
            let guard = Formula::all([base.guard.clone(), self.in_table(target, procedure)]);
            let bare = Transition { name, guard, effects: base.effects.clone() };
            let state = command.leads_to();
            let change = Changing { service, command: Some(command), procedure, state, when: Formula::TRUE };
            self.add_transition(self.with_changes(bare, &[change]), cause);
        }
    }
}
