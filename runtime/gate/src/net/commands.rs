//! The transitions of a command: when it is accepted, and what its sync chain does.

use polgate_model::{Party, ProcedureId, ServiceId, Target};
use polgate_petri::{Formula, OutOfBudget, Transition};
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::effects::Changing;
use super::sync_chain::{Need, SyncChain, Ways};
use super::{Cause, places};

/// Each link of a Stop's or an Abort's chain that hangs on a signal doubles the transitions.
const MOST_OPEN_LINKS: usize = 14;

impl Builder<'_> {
    /// No pending command that the table has now goes before this service's other commands.
    pub(super) fn nothing_ahead(&self, service: ServiceId) -> Formula {
        Formula::all(self.plant.wiring(service).incoming.iter().map(|&entry| {
            let target = self.plant[entry].target;
            let in_table =
                places::among(self.plant, service, |state| places::has_command(self.plant, target, state));
            !Formula::all([self.pending(entry), in_table])
        }))
    }

    /// The table has the command, under this procedure.
    pub(super) fn in_table(&self, target: Target, under: ProcedureId) -> Formula {
        let target = Target { procedure: Some(under), ..target };
        places::among(self.plant, target.service, |state| places::has_command(self.plant, target, state))
    }

    /// No invoke and no interlock holds the command back.
    pub(super) fn allowed(&mut self, target: Target, under: ProcedureId, by: Party) -> Formula {
        let plant = self.plant;
        let mut parts = vec![plant[target.service].takes(target.command, by).into()];
        if !target.command.is_protective() {
            parts.push(self.not_held(target.service));
        }
        for interlock in &plant.wiring(target.service).interlocks {
            if interlock.binds(by) && interlock.target.covers(target.command, under) {
                parts.push(self.formula(&interlock.allows));
            }
        }
        Formula::all(parts)
    }

    /// Adds `base`, carrying out a command as well: one transition for each procedure that it can apply to.
    pub(super) fn add_command(
        &mut self,
        base: &Transition,
        target: Target,
        by: Party,
        cause: Cause,
    ) -> Result<(), OutOfBudget> {
        let procedures: Vec<_> = places::procedures(self.plant, target).collect();
        for &under in &procedures {
            let mut base = base.clone();
            if procedures.len() > 1 {
                base.name = format!("{}_{}", base.name, self.plant[target.service][under].name);
            }
            base.guard =
                Formula::all([base.guard, self.in_table(target, under), self.allowed(target, under, by)]);
            if !base.guard.is_false() {
                self.add_accepted(&base, target, under, cause)?;
            }
        }
        Ok(())
    }

    /// Adds `base`, whose guard says that the command is accepted, with the modules' sync chain.
    pub(super) fn add_accepted(
        &mut self,
        base: &Transition,
        root: Target,
        under: ProcedureId,
        cause: Cause,
    ) -> Result<(), OutOfBudget> {
        let chain = SyncChain::from(self.plant, Target { procedure: Some(under), ..root }, self.budget)?;
        let mut accepts = FxHashMap::default();
        let mut open = Vec::new();
        for (&service, link) in &chain.links {
            let each = places::procedures(self.plant, link.target).map(|under| {
                Formula::all([
                    self.in_table(link.target, under),
                    self.allowed(link.target, under, Party::Module),
                ])
            });
            let accepted = Formula::any(each);
            if root.command.is_urgent() && self.signals.are_read_by(&accepted) {
                open.push((service, accepted.clone()));
            }
            accepts.insert(service, accepted);
        }
        if open.len() > MOST_OPEN_LINKS {
            return Err(OutOfBudget::Memory);
        }
        // What a transition does must not hang on a signal, so each way that those links can go is its own.
        for choice in 0..1_usize << open.len() {
            let mut guard = vec![base.guard.clone()];
            for (at, (service, accepted)) in open.iter().enumerate() {
                let goes = choice >> at & 1 == 0;
                guard.push(if goes { accepted.clone() } else { !accepted.clone() });
                accepts.insert(*service, goes.into());
            }
            if !root.command.is_urgent() {
                guard.extend(self.whole_chain_accepted(&chain, &accepts));
            }
            let name = if choice == 0 { base.name.clone() } else { format!("{}_{choice}", base.name) };
            let bare = Transition { name, guard: Formula::all(guard), effects: base.effects.clone() };
            let mut changes = vec![changing(root, under, Formula::TRUE)];
            changes.extend(self.chain_changes(&chain, &accepts));
            self.add_transition(self.with_changes(bare, &changes), cause);
        }
        self.budget.check()
    }

    fn whole_chain_accepted(
        &self,
        chain: &SyncChain,
        accepts: &FxHashMap<ServiceId, Formula>,
    ) -> Vec<Formula> {
        let each = chain.links.iter().map(|(service, link)| {
            let carried = Formula::all([self.any_way(&link.ways, accepts), accepts[service].clone()]);
            Formula::any([!self.any_way(&link.asked, accepts), carried])
        });
        each.collect()
    }

    fn chain_changes(&self, chain: &SyncChain, accepts: &FxHashMap<ServiceId, Formula>) -> Vec<Changing> {
        let mut changes = Vec::new();
        for link in chain.links.values() {
            let procedures: Vec<_> = places::procedures(self.plant, link.target).collect();
            for &under in &procedures {
                let which =
                    if procedures.len() > 1 { self.in_table(link.target, under) } else { Formula::TRUE };
                let when = Formula::all([self.any_way(&link.ways, accepts), which]);
                changes.push(changing(link.target, under, when));
            }
        }
        changes
    }

    fn any_way(&self, ways: &Ways, accepts: &FxHashMap<ServiceId, Formula>) -> Formula {
        let met = |need: &Need| match *need {
            Need::Accepts(service) => accepts[&service].clone(),
            Need::Under(service, named) => {
                places::among(self.plant, service, |state| state.procedure() == Some(named))
            }
        };
        Formula::any(ways.iter().map(|way| Formula::all(way.iter().map(met))))
    }
}

fn changing(target: Target, procedure: ProcedureId, when: Formula) -> Changing {
    let Target { service, command, .. } = target;
    Changing { service, command: Some(command), procedure, state: command.leads_to(), when }
}
