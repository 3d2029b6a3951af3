//! The net of a plant alone, in which any command may be given at any time.

use polgate_model::{Command, Party, Plant, ServiceId, Target};
use polgate_petri::{Budget, Formula, OutOfBudget, Transition};

use super::builder::{Builder, can_become_pending};
use super::{Cause, PlantNet, places};

impl PlantNet {
    /// The plant's net, trips included.
    pub(crate) fn of_plant(plant: &Plant, budget: &Budget) -> Result<Self, OutOfBudget> {
        let mut builder = Builder::new(plant, budget, |entry| can_become_pending(&plant[entry]));
        for service in plant.service_ids() {
            Command::ALL.into_iter().try_for_each(|command| builder.add_free_command(service, command))?;
        }
        builder.add_plant_moves(true)?;
        Ok(builder.built)
    }
}

impl Builder<'_> {
    /// The command as a recipe would give it, or the module if only it can: one transition for each state.
    fn add_free_command(&mut self, service: ServiceId, command: Command) -> Result<(), OutOfBudget> {
        let plant = self.plant;
        let by = if plant[service].takes(command, Party::Runtime) { Party::Runtime } else { Party::Module };
        let waits = by == Party::Runtime && !command.is_urgent();
        let ahead = if waits { self.nothing_ahead(service) } else { Formula::TRUE };
        for under in plant[service].procedure_ids() {
            let target = Target { service, procedure: Some(under), command };
            let allowed = self.allowed(target, under, by);
            for from in
                places::states(plant, service).filter(|&from| places::has_command(plant, target, from))
            {
                let name =
                    places::command_name(&places::prefix(plant, service, Some(under)), command, from.state());
                let here = Formula::is(places::unit_of(service), places::value_of(from));
                let guard = Formula::all([here, ahead.clone(), allowed.clone()]);
                self.add_accepted(&Transition::new(name, guard), target, under, Cause::Command(target))?;
            }
        }
        Ok(())
    }
}
