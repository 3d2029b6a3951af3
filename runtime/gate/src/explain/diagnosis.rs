//! Why a step waits for ever: what it needs, what stands in the way, and where that was declared.

use std::collections::BTreeSet;

use polgate_model::{
    Atom, Batch, BatchState, DependencyId, EntryId, Move, Obstacle, Rule, ServiceId, StepId, TransitionId,
};

use super::hints::Hints;
use super::listed;
use super::slice::Subject;
use super::story::verb;
use super::waits::{Block, Wait, culprits, entry_obstacles, interlock_culprits, service_of};
use crate::{Finding, FindingKind, Path};

/// How many steps of a circular wait are explained.
const MOST_IN_CIRCLE: usize = 3;
/// How many dependencies are followed from one wait.
const MOST_FOLLOWED: usize = 8;

/// A `stuck` finding that lacks only its trace.
pub(super) struct Diagnosis {
    pub(super) finding: Finding,
    /// The services that the trace tells of.
    pub(super) focus: BTreeSet<ServiceId>,
    /// What must be the same at the end of a cut path.
    pub(super) subjects: Vec<Subject>,
    /// The trace's last line.
    pub(super) ending: String,
}

impl Diagnosis {
    pub(super) fn of(batch: Batch<'_>, path: &Path, state: &BatchState, waits: &[Wait<'_>]) -> Self {
        let mut inquiry = Inquiry {
            batch,
            state,
            hints: Hints { plant: batch.plant, path, state },
            finding: Finding::new(FindingKind::Stuck, String::new()),
            focus: BTreeSet::new(),
            followed: BTreeSet::new(),
            steps: waits.iter().map(|wait| wait.step).collect(),
        };
        let reasons: Vec<_> = waits.iter().take(MOST_IN_CIRCLE).map(|wait| inquiry.wait(wait)).collect();
        let Inquiry { mut finding, focus, followed, steps, .. } = inquiry;
        finding.message = reasons.join("; ");
        let names = listed(waits.iter().map(|wait| batch.chart[wait.step].name.clone()), ", ");
        let ending = match waits {
            [Wait { block: Block::Loop(_), .. }] => format!("the loop through {names} goes round for ever"),
            [_] => format!("{names} waits for ever"),
            _ => {
                finding.message = format!("steps {names} wait for each other: {}", finding.message);
                finding.hint = Some(
                    "this is a circular wait: each branch keeps what another needs. Have them all take what they \
                     share in the same order, or run them one after another"
                        .to_owned(),
                );
                format!("{names} wait for each other for ever")
            }
        };
        let subjects = steps.into_iter().map(Subject::Step).chain(followed.into_iter().map(Subject::Entry));
        let subjects = subjects.chain(focus.iter().copied().map(Subject::Service)).collect();
        Self { finding, focus, subjects, ending }
    }
}

/// A clause with the word that leads into it, or nothing.
fn joined(link: &str, clause: &str) -> String {
    if clause.is_empty() { String::new() } else { format!("{link}{clause}") }
}

struct Inquiry<'a> {
    batch: Batch<'a>,
    state: &'a BatchState,
    hints: Hints<'a>,
    finding: Finding,
    focus: BTreeSet<ServiceId>,
    followed: BTreeSet<EntryId>,
    steps: Vec<StepId>,
}

impl Inquiry<'_> {
    /// The first hint stands, so the deepest cause is asked first.
    fn hint(&mut self, hint: Option<String>) {
        self.finding.hint = self.finding.hint.take().or(hint);
    }

    fn wait(&mut self, Wait { step, block }: &Wait<'_>) -> String {
        let Batch { plant, chart } = self.batch;
        let name = &chart[*step].name;
        match block {
            Block::Action(action, obstacles) => {
                self.finding.label(&action.origin, "waits here for ever");
                self.focus.extend(action.service());
                let why = joined(", but ", &self.because(obstacles));
                format!("step {name} waits for ever to {}{why}", plant.action_text(action))
            }
            Block::Conditions(ready) => {
                format!("step {name} waits for ever {}", self.ways_on(ready, "waits here for ever"))
            }
            Block::Loop(exits) if exits.is_empty() => {
                self.finding.label(&chart[*step].origin, "comes round for ever");
                self.hint(Some("add a transition that leads out of the loop".to_owned()));
                format!("the loop through step {name} has no way out")
            }
            Block::Loop(exits) => {
                format!(
                    "the loop through step {name} goes round for ever, waiting {}",
                    self.ways_on(exits, "never fires")
                )
            }
            Block::Join(id) => {
                self.finding.label(&chart[*id].origin, "waits here for ever");
                format!("step {name} waits for ever {}", self.join(*id))
            }
            Block::DeadEnd => {
                self.finding.label(&chart[*step].origin, "no transition leaves this step");
                self.hint(Some(format!("add a transition from {name}, or list it in the `from` of a join")));
                format!("step {name} is never left")
            }
        }
    }

    fn ways_on(&mut self, transitions: &[TransitionId], label: &str) -> String {
        let each = transitions.iter().take(MOST_FOLLOWED).map(|&id| {
            self.finding.label(&self.batch.chart[id].origin, label);
            self.steps.extend(&self.batch.chart[id].from);
            self.transition(id)
        });
        each.collect::<Vec<_>>().join(", or ")
    }

    fn join(&mut self, id: TransitionId) -> String {
        let chart = self.batch.chart;
        let missing = chart[id].from.iter().filter(|step| !self.state.chart.active.contains_key(step));
        // A step that joins compete for is a lock.
        let taker = |step: &StepId| {
            let mut fired = self.hints.path.moves.iter().rev().filter_map(|played| match played.made {
                Move::Fire(other) => Some(other),
                _ => None,
            });
            let last = fired.find(|&other| chart[other].from.contains(step))?;
            (last != id && chart[last].from.len() > 1).then_some((*step, last))
        };
        if let Some((lock, taker)) = missing.clone().find_map(taker) {
            self.finding.label(&chart[taker].origin, "takes it here, and keeps it");
            self.hint(Some(
                "have all branches take the locks that they share in the same order, and wait for nothing under a \
                 lock that a branch outside it has to bring about"
                    .to_owned(),
            ));
            let (lock, taker) = (&chart[lock].name, chart.transition_name(taker));
            return format!("for {lock}, which {taker} has taken and never gives back");
        }
        let missing = listed(missing.map(|&step| chart[step].name.clone()), ", ");
        self.hint(Some(
            "a transition from several steps needs them all at once; after a choice, give each branch a transition of its own"
                .to_owned(),
        ));
        format!("to join in {}, but {missing} can no longer become active", chart.transition_name(id))
    }

    fn transition(&mut self, id: TransitionId) -> String {
        let Batch { plant, chart } = self.batch;
        let (when, text) = (&chart[id].when, plant.condition_text(&chart[id].when));
        if !when.can_hold() {
            self.hint(Some(
                "a signal has one value at a time; to wait for one thing after another, use two steps"
                    .to_owned(),
            ));
            return format!("for `{text}`, which can never hold");
        }
        let unmet = culprits(when, true, self.state);
        if !unmet.is_empty() && !when.given(|atom| self.state.answers(atom)).can_hold() {
            return format!("for `{text}`, but {}", self.facts(&unmet, true));
        }
        let could_fire =
            |rival: &TransitionId| chart[*rival].when.given(|atom| self.state.answers(atom)).can_hold();
        let rivals: Vec<_> = chart.rivals(id).into_iter().filter(could_fire).collect();
        let Some(&rival) = rivals.first() else {
            return format!("for {} to fire", chart.transition_name(id));
        };
        self.finding.label(&chart[rival].origin, "always wins");
        self.hint(Some(
            "of the transitions that can fire, the one that waits least by `after` wins, then the first listed: \
             change the order, or narrow the other's condition"
                .to_owned(),
        ));
        format!("for {}, but {} always wins", chart.transition_name(id), chart.transition_name(rival))
    }

    /// How things are instead, and what keeps them so.
    fn facts(&mut self, unmet: &[(&Atom, bool)], in_recipe: bool) -> String {
        let mut facts = Vec::new();
        for &(atom, wanted) in unmet.iter().take(MOST_FOLLOWED) {
            let Some(service) = service_of(atom) else { continue };
            let mut fact = self.batch.plant.state_text(service, self.state.plant[service]);
            if self.focus.insert(service) || facts.is_empty() {
                fact += &self.what_keeps(service);
                facts.push(fact);
            }
            self.hint(self.hints.for_unmet(atom, wanted, in_recipe));
        }
        listed(facts, " and ")
    }

    /// The invoke that holds a service, or the pending command that it cannot take.
    fn what_keeps(&mut self, service: ServiceId) -> String {
        let (plant, state) = (self.batch.plant, &self.state.plant);
        if let Some(holder) = plant.holders(state, service).next() {
            return format!(" and {}", self.held(service, holder));
        }
        let pending = plant.wiring(service).incoming.iter().find(|entry| state.pending.contains(entry));
        pending.map(|&entry| format!(", and {}", self.pending(entry))).unwrap_or_default()
    }

    fn held(&mut self, service: ServiceId, holder: EntryId) -> String {
        let plant = self.batch.plant;
        let target = plant[holder].target;
        let until = format!(
            "until {} accepts {}",
            plant.procedure_name(target.service, target.procedure),
            target.command
        );
        self.hint(self.hints.for_held(holder));
        let why = self.follow(holder);
        self.cite(
            plant[holder].dependency,
            &format!("holds {} {until}{}", plant.service_name(service), joined(", but ", &why)),
        );
        format!("held {until}{}", joined(", while ", &why))
    }

    fn pending(&mut self, entry: EntryId) -> String {
        let plant = self.batch.plant;
        let (target, why) = (plant.target_name(plant[entry].target), self.follow(entry));
        self.cite(plant[entry].dependency, &format!("makes {target} pending{}", joined(", but ", &why)));
        format!("{target} stays pending{}", joined(", since ", &why))
    }

    fn follow(&mut self, entry: EntryId) -> String {
        if self.followed.len() >= MOST_FOLLOWED || !self.followed.insert(entry) {
            return String::new();
        }
        self.because(&entry_obstacles(self.batch, self.state, entry))
    }

    fn because(&mut self, obstacles: &[Obstacle]) -> String {
        let reasons: Vec<_> =
            obstacles.iter().take(MOST_FOLLOWED).map(|obstacle| self.obstacle(obstacle)).collect();
        listed(reasons, ", and ")
    }

    fn obstacle(&mut self, obstacle: &Obstacle) -> String {
        let plant = self.batch.plant;
        match obstacle {
            Obstacle::State(target, now) => {
                self.focus.insert(target.service);
                let held = plant.holders(&self.state.plant, target.service).next();
                let held = held.map(|holder| format!(", and is {}", self.held(target.service, holder)));
                self.hint(self.hints.for_refused(*target));
                let is = plant.state_text(target.service, *now);
                match held {
                    Some(held) => format!("{is}{held}"),
                    None if target.command.leads_to().own_change(false) == Some(now.state()) => {
                        format!(
                            "{} is already {}",
                            plant.procedure_name(target.service, now.procedure()),
                            now.state()
                        )
                    }
                    None => format!("{is} and cannot {}", verb(target.command)),
                }
            }
            Obstacle::Missing(_) => plant.obstacle_text(obstacle),
            Obstacle::Held(service, holder) => {
                self.focus.insert(*service);
                format!("{} is {}", plant.service_name(*service), self.held(*service, *holder))
            }
            Obstacle::Pending(entry) => format!("a pending command goes first: {}", self.pending(*entry)),
            Obstacle::Interlock(id) => self.interlock(*id),
            Obstacle::Sync(id, inner) => {
                let text = format!(
                    "{} must go with it, and {}",
                    plant.target_name(plant[*id].target),
                    self.obstacle(inner)
                );
                self.cite(*id, &text);
                text
            }
        }
    }

    fn interlock(&mut self, id: DependencyId) -> String {
        let plant = self.batch.plant;
        let dependency = &plant[id];
        let when = dependency.rule.condition().map(|when| plant.condition_text(when)).unwrap_or_default();
        let demand = match dependency.rule {
            Rule::Enable(_) => format!("is enabled only when `{when}`"),
            _ => format!("is disabled when `{when}`"),
        };
        let unmet = interlock_culprits(&dependency.rule, self.state);
        let facts = if unmet.is_empty() {
            "no values of the signals satisfy all its interlocks at once".to_owned()
        } else {
            self.facts(&unmet, false)
        };
        self.cite(id, &format!("blocks it: {facts}"));
        format!("{} {demand} ({}), and {facts}", dependency.target.command, dependency.claim)
    }

    fn cite(&mut self, dependency: DependencyId, text: &str) {
        self.finding.cite(&self.batch.plant[dependency].claim, text);
    }
}
