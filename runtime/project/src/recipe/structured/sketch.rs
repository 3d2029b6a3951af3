//! A chart while it is being drawn.

use std::collections::{HashMap, HashSet};

use polgate_model::{ChartParts, Condition, Origin, Provisos, Step, StepId, Transition, Window};

/// Steps are made before it is known what they will do, and get their name and place from the first that they do.
#[derive(Default)]
pub(super) struct Sketch {
    parts: ChartParts,
    provisos: Provisos,
    /// What goes before the names of new steps: the components that they are in.
    pub prefix: String,
    taken: HashSet<String>,
    /// How often each name was asked for.
    asked: HashMap<String, usize>,
}

impl Sketch {
    pub fn add(&mut self) -> StepId {
        self.parts.steps.push(Step::default());
        StepId::at(self.parts.steps.len() - 1)
    }

    /// The step, with this name and place unless it has them already.
    pub fn named(&mut self, id: StepId, name: &str, origin: &Origin) -> &mut Step {
        let step = &mut self.parts.steps[id.index()];
        if step.name.is_empty() {
            let name = format!("{}{name}", self.prefix);
            let asked = self.asked.entry(name.clone()).or_default();
            while step.name.is_empty() || !self.taken.insert(step.name.clone()) {
                *asked += 1;
                step.name = if *asked == 1 { name.clone() } else { format!("{name}_{asked}") };
            }
            step.origin = origin.clone();
        }
        step
    }

    /// Says for how long a step is to be active.
    pub fn limit(&mut self, id: StepId, window: Window) {
        self.provisos.windows.extend((window != Window::OPEN).then_some((id, window)));
    }

    /// Makes the action that a step gets next one for an active service only.
    pub fn next_if_active(&mut self, id: StepId) {
        self.provisos.if_active.insert((id, self.parts.steps[id.index()].actions.len()));
    }

    /// Has a step wait to be entered until its first action is accepted.
    pub fn defer(&mut self, id: StepId) {
        self.provisos.deferred.insert(id);
    }

    /// Notes that a condition interrupts a block.
    pub fn note_interrupt(&mut self, when: &Condition) {
        self.provisos.interrupts.push(when.clone());
    }

    /// A transition; one to no step leads into `end`.
    pub fn link(&mut self, from: &[StepId], to: &[StepId], when: Condition, origin: &Origin) {
        let (from, to, origin) = (from.to_vec(), to.to_vec(), origin.clone());
        self.parts.transitions.push(Transition { from, ends: to.is_empty(), to, when, origin });
    }

    /// A new step that follows these on a condition.
    pub fn then(&mut self, from: &[StepId], when: Condition, origin: &Origin) -> StepId {
        let next = self.add();
        self.link(from, &[next], when, origin);
        next
    }

    /// The step if it has no actions yet, or else a new one after it.
    pub fn empty(&mut self, at: StepId, origin: &Origin) -> StepId {
        if self.parts.steps[at.index()].actions.is_empty() {
            at
        } else {
            self.then(&[at], Condition::TRUE, origin)
        }
    }

    /// The chart, with `initial` moved to the front, where the initial step belongs.
    pub fn finish(self, initial: StepId, on_fault: Option<StepId>) -> (ChartParts, Provisos) {
        let mut parts = ChartParts { on_fault, ..self.parts };
        parts.steps[..=initial.index()].rotate_right(1);
        let mentions = parts.transitions.iter_mut().flat_map(|each| each.from.iter_mut().chain(&mut each.to));
        let moved = |step: StepId| match step <= initial {
            true => StepId::at((step.index() + 1) % (initial.index() + 1)),
            false => step,
        };
        mentions.chain(&mut parts.on_fault).for_each(|step| *step = moved(*step));
        let mut provisos = self.provisos;
        provisos.windows = provisos.windows.iter().map(|(&step, &window)| (moved(step), window)).collect();
        provisos.if_active = provisos.if_active.iter().map(|&(step, at)| (moved(step), at)).collect();
        provisos.deferred = provisos.deferred.iter().copied().map(moved).collect();
        (parts, provisos)
    }
}
