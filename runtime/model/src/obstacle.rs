//! Why a command waits. A refusal and a running batch say it in the same words.

use crate::{
    Action, Batch, Condition, DependencyId, EntryId, Party, Plant, PlantState, ServiceId, ServiceState,
    Target,
};

/// One reason for which a command is not accepted.
#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    /// The table does not have the command for this state and procedure.
    State(Target, ServiceState),
    /// The service never takes this command from this party.
    Missing(Target),
    /// This pending invoke holds the service.
    Held(ServiceId, EntryId),
    /// This enable or disable does not allow it.
    Interlock(DependencyId),
    /// This pending command goes first.
    Pending(EntryId),
    /// The target of this sync by a module has to go with it, and cannot.
    Sync(DependencyId, Box<Obstacle>),
}

impl Plant {
    /// Why a command waits. `passes` judges what an interlock needs of the signals.
    pub fn obstacles(
        &self,
        state: &PlantState,
        target: Target,
        by: Party,
        passes: &dyn Fn(&Condition) -> bool,
    ) -> Vec<Obstacle> {
        let mut obstacles = self.own_obstacles(state, target, by, passes);
        let Some((first, _)) = self.acceptance(state, target, by).filter(|_| !target.command.is_urgent())
        else {
            return obstacles;
        };
        let mut chain = vec![target.service];
        let mut unvisited: Vec<_> = self.syncs_of(first).collect();
        while let Some(sync) = unvisited.pop() {
            let target = self[sync].target;
            if chain.contains(&target.service) {
                continue;
            }
            chain.push(target.service);
            let found = self.own_obstacles(state, target, Party::Module, passes);
            obstacles.extend(found.into_iter().map(|obstacle| Obstacle::Sync(sync, Box::new(obstacle))));
            if let Some((change, _)) = self.acceptance(state, target, Party::Module) {
                unvisited.extend(self.syncs_of(change));
            }
        }
        obstacles
    }

    fn own_obstacles(
        &self,
        state: &PlantState,
        target: Target,
        by: Party,
        passes: &dyn Fn(&Condition) -> bool,
    ) -> Vec<Obstacle> {
        let service = target.service;
        if !self[service].takes(target.command, by) {
            return vec![Obstacle::Missing(target)];
        }
        let Some(procedure) = self.table(state[service], target).and_then(ServiceState::procedure) else {
            return vec![Obstacle::State(target, state[service])];
        };
        let holders = self.holders(state, service).filter(|_| !target.command.is_protective());
        let mut obstacles: Vec<_> = holders.map(|entry| Obstacle::Held(service, entry)).collect();
        // Interlocks that each pass alone may still exclude each other, so each is judged with those before.
        let mut passed = Condition::TRUE;
        for interlock in self.interlocks(target, procedure, by) {
            let together =
                Condition::all([passed.clone(), interlock.allows.given(|atom| state.answers(atom))]);
            if passes(&together) {
                passed = together;
            } else {
                obstacles.push(Obstacle::Interlock(interlock.dependency));
            }
        }
        obstacles
    }

    /// The obstacle in the plant's words.
    pub fn obstacle_text(&self, obstacle: &Obstacle) -> String {
        match obstacle {
            Obstacle::State(target, state) => {
                let is = self.state_text(target.service, *state);
                let ends_alone =
                    state.procedure().is_some_and(|now| self[target.service][now].self_completing);
                if ends_alone && target.command == crate::Command::Complete {
                    format!("{is} and self-completing, so it takes no Complete")
                } else {
                    format!("{is}, which takes no {}", self.target_name(*target))
                }
            }
            Obstacle::Missing(target) => format!("the module does not offer {}", self.target_name(*target)),
            Obstacle::Held(service, entry) => {
                format!("{} is held by {}", self.service_name(*service), self.cited(self[*entry].dependency))
            }
            Obstacle::Interlock(dependency) => format!("{} does not allow it", self.cited(*dependency)),
            Obstacle::Pending(entry) => {
                format!("{} is pending and goes first", self.cited(self[*entry].dependency))
            }
            Obstacle::Sync(sync, inner) => {
                format!("{} must go with it, but {}", self.cited(*sync), self.obstacle_text(inner))
            }
        }
    }

    fn cited(&self, dependency: DependencyId) -> String {
        format!("`{}` ({})", self.dependency_text(&self[dependency]), self[dependency].claim)
    }
}

impl Batch<'_> {
    /// Why an action of the recipe waits. `passes` judges what an interlock needs of the signals.
    pub fn obstacles(
        self,
        state: &PlantState,
        action: &Action,
        passes: &dyn Fn(&Condition) -> bool,
    ) -> Vec<Obstacle> {
        let mut obstacles: Vec<_> = self.pending_before(state, action).map(Obstacle::Pending).collect();
        if let Some(target) = action.target() {
            obstacles.extend(self.plant.obstacles(state, target, Party::Runtime, passes));
        }
        obstacles
    }
}
