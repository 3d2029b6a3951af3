//! A recipe as steps and transitions, with every name resolved against a plant.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::time::Duration;

use crate::ids::index_by;
use crate::{
    Atom, Condition, InputId, Origin, ParameterRef, Quantity, ServiceId, ServiceState, SourceDigest,
    StateTest, StepId, Target, TransitionId, Window,
};

/// A value for one parameter.
#[derive(Debug, Clone, PartialEq)]
pub struct Assignment {
    /// The parameter. If the action names no procedure, there is one assignment for each that has the name.
    pub parameter: ParameterRef,
    /// The value, as the recipe states it.
    pub quantity: Quantity,
    /// Where it is written.
    pub origin: Origin,
}

/// What an action does.
#[derive(Debug, Clone, PartialEq)]
pub enum ActionKind {
    /// Gives a command, after writing these parameters.
    Command(Target, Vec<Assignment>),
    /// Changes a service's parameters.
    Set(ServiceId, Vec<Assignment>),
    /// Writes a process value.
    Write(InputId, Quantity),
}

/// One move of a step.
#[derive(Debug, Clone, PartialEq)]
pub struct Action {
    /// What it does.
    pub kind: ActionKind,
    /// Where it is written.
    pub origin: Origin,
}

impl Action {
    /// The service that it names.
    pub fn service(&self) -> Option<ServiceId> {
        match &self.kind {
            ActionKind::Command(target, _) => Some(target.service),
            ActionKind::Set(service, _) => Some(*service),
            ActionKind::Write(..) => None,
        }
    }

    /// The command that it gives.
    pub fn target(&self) -> Option<Target> {
        if let ActionKind::Command(target, _) = self.kind { Some(target) } else { None }
    }

    /// The parameters that it writes.
    pub fn assignments(&self) -> &[Assignment] {
        match &self.kind {
            ActionKind::Command(_, assignments) | ActionKind::Set(_, assignments) => assignments,
            ActionKind::Write(..) => &[],
        }
    }
}

/// A step.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Step {
    /// Its name.
    pub name: String,
    /// Its actions, in order.
    pub actions: Vec<Action>,
    /// How long it may be active before that is a fault.
    pub timeout: Option<Duration>,
    /// Where its name is written.
    pub origin: Origin,
}

/// A transition.
#[derive(Debug, Clone, PartialEq)]
pub struct Transition {
    /// The steps that it ends: at least one, each once.
    pub from: Vec<StepId>,
    /// The steps that it activates, each once.
    pub to: Vec<StepId>,
    /// Whether it leads into `end`.
    pub ends: bool,
    /// Its condition. `after` and `confirmed` never stand under a `not`.
    pub when: Condition,
    /// Where its condition is written, or the transition if it has none.
    pub origin: Origin,
}

/// A recipe as it is declared.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ChartParts {
    /// The recipe's name.
    pub name: String,
    /// Its parameters, with the values of this batch.
    pub parameters: Vec<(String, Quantity)>,
    /// The services that an offline check takes to begin elsewhere than in Idle.
    pub begins: Vec<(ServiceId, ServiceState)>,
    /// The steps: at least one, and the first is the initial step.
    pub steps: Vec<Step>,
    /// The transitions, in the order that breaks ties.
    pub transitions: Vec<Transition>,
    /// The step that takes over from all others after a fault.
    pub on_fault: Option<StepId>,
    /// The states that the `on_fault` steps have to leave the plant in, and where that is written.
    pub safe: Option<(Condition, Origin)>,
    /// How many faults every proof has to cover, up to [`Chart::MOST_FAULTS`].
    pub faults: u8,
    /// The files that all this came from.
    pub sources: Vec<SourceDigest>,
}

/// What qualifies a chart's steps, actions and `on_fault`. The default is nothing.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Provisos {
    /// For how long steps are to be active. A least duration only delays moves; passing a greatest is a [`Fault`](crate::Fault).
    pub windows: BTreeMap<StepId, Window>,
    /// The Stops and Aborts that are left out unless their service is active, by step and position.
    pub if_active: BTreeSet<(StepId, usize)>,
    /// Whether a further fault begins the `on_fault` steps anew. Otherwise it holds the batch once they have moved.
    pub restarts_on_fault: bool,
    /// In a chart that joins several recipes: those that ask for a proof with faults, whose `on_fault` it does not run.
    pub unguarded: Vec<String>,
    /// The conditions that interrupt a block, and so do not hold on an ordinary day. No move depends on this.
    pub interrupts: Vec<Condition>,
    /// The steps that are entered only when their first action is accepted, and whose `at_most` counts from the step
    /// before. Like a least duration this only delays a move, so a proof need not know of it.
    pub deferred: BTreeSet<StepId>,
}

/// A recipe, ready to be moved through. It reads like its [`ChartParts`], and cannot be changed.
#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    parts: ChartParts,
    provisos: Provisos,
    leaving: Vec<Vec<TransitionId>>,
    milestones: BTreeMap<ServiceId, BTreeSet<StateTest>>,
}

impl Chart {
    /// The step that a recipe begins with.
    pub const INITIAL: StepId = StepId(0);
    /// The most faults that can be asked for.
    pub const MOST_FAULTS: u8 = 9;

    /// Indexes the parts.
    pub fn new(parts: ChartParts) -> Self {
        Self::with_provisos(parts, Provisos::default())
    }

    /// Indexes the parts, which these qualify.
    pub fn with_provisos(parts: ChartParts, provisos: Provisos) -> Self {
        let mut leaving = vec![Vec::new(); parts.steps.len()];
        let mut milestones = BTreeMap::<_, BTreeSet<_>>::new();
        for (id, transition) in TransitionId::all(parts.transitions.len()).zip(&parts.transitions) {
            transition.from.iter().for_each(|step| leaving[step.index()].push(id));
            for atom in transition.when.atoms() {
                if let Atom::Reached(test) = atom {
                    milestones.entry(test.service).or_default().insert(*test);
                }
            }
        }
        Self { parts, provisos, leaving, milestones }
    }

    /// What qualifies the parts.
    pub fn provisos(&self) -> &Provisos {
        &self.provisos
    }

    /// For how long a step is to be active.
    pub fn window(&self, step: StepId) -> Window {
        self.provisos.windows.get(&step).copied().unwrap_or_default()
    }

    /// The [deferred](Provisos::deferred) step that a transition leads to, with its first action.
    pub fn deferred_by(&self, transition: TransitionId) -> Option<(StepId, &Action)> {
        let step = *self[transition].to.iter().find(|step| self.provisos.deferred.contains(step))?;
        Some((step, self[step].actions.first()?))
    }

    /// Whether the action at this position of a step is left out unless its service is active.
    pub fn is_if_active(&self, step: StepId, position: usize) -> bool {
        self.provisos.if_active.contains(&(step, position))
    }

    /// The parts, to make a changed chart from. That needs the [provisos](Chart::provisos) too.
    pub fn to_parts(&self) -> ChartParts {
        self.parts.clone()
    }

    /// The ids of the steps.
    pub fn step_ids(&self) -> impl Iterator<Item = StepId> + Clone + use<> {
        StepId::all(self.steps.len())
    }

    /// The ids of the transitions.
    pub fn transition_ids(&self) -> impl Iterator<Item = TransitionId> + Clone + use<> {
        TransitionId::all(self.transitions.len())
    }

    /// The transitions that end a step.
    pub fn leaving(&self, step: StepId) -> &[TransitionId] {
        &self.leaving[step.index()]
    }

    /// The other transitions that share a step with this one.
    pub fn rivals(&self, transition: TransitionId) -> BTreeSet<TransitionId> {
        let sharing = self[transition].from.iter().flat_map(|&step| self.leaving(step));
        sharing.copied().filter(|&other| other != transition).collect()
    }

    /// Every state that a `reached` asks about.
    pub fn milestones(&self) -> impl Iterator<Item = StateTest> {
        self.milestones.values().flatten().copied()
    }

    /// The states of one service that a `reached` asks about.
    pub fn milestones_of(&self, service: ServiceId) -> impl Iterator<Item = StateTest> {
        self.milestones.get(&service).into_iter().flatten().copied()
    }

    /// The steps that the transitions can lead to from `on_fault`, whatever their conditions.
    pub fn fault_steps(&self) -> BTreeSet<StepId> {
        self.steps_from(self.on_fault)
    }

    pub(crate) fn steps_from(&self, first: Option<StepId>) -> BTreeSet<StepId> {
        let mut steps = BTreeSet::new();
        let mut unvisited: Vec<_> = first.into_iter().collect();
        while let Some(step) = unvisited.pop() {
            if steps.insert(step) {
                unvisited.extend(self.leaving(step).iter().flat_map(|&transition| &self[transition].to));
            }
        }
        steps
    }

    /// Every action, with its step.
    pub fn actions(&self) -> impl Iterator<Item = (StepId, &Action)> {
        self.step_ids().flat_map(|step| self[step].actions.iter().map(move |action| (step, action)))
    }
}

impl Deref for Chart {
    type Target = ChartParts;

    fn deref(&self) -> &ChartParts {
        &self.parts
    }
}

index_by!(Chart {
    StepId => steps: Step,
    TransitionId => transitions: Transition,
});
