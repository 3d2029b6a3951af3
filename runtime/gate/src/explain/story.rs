//! A path in the plant's words.

use std::collections::BTreeSet;

use polgate_model::{
    Action, ActionKind, Batch, Change, Command, Condition, Entry, EntryId, EntryKind, Fault, Move, Party,
    Plant, Progress, ServiceId, ServiceState, Target, Trigger,
};

use super::listed;
use super::slice::play_noting_entries;
use crate::{Finding, Interruption, Moment, Path, Played};

/// A move, with what the words for it need.
struct Scene<'a> {
    played: &'a Played,
    action: Option<&'a Action>,
    /// The entries that it makes pending.
    set_off: Vec<EntryId>,
    /// How many faults there have been after it, and how far the recipe is then.
    after: (u8, Progress),
}

fn scenes<'a>(batch: Batch<'a>, path: &'a Path) -> Result<Vec<Scene<'a>>, Interruption> {
    let mut state = path.start.clone();
    let scene = |played: &'a Played| {
        let action =
            if let Move::Act(step) = played.made { batch.next_action(&state.chart, step) } else { None };
        let mut set_off = play_noting_entries(batch, &mut state, played)?;
        set_off.retain(|entry| state.plant.pending.contains(entry));
        Ok(Scene { played, action, set_off, after: (state.chart.faults, state.chart.progress) })
    };
    path.moves.iter().map(scene).collect()
}

/// A line for every move.
pub(crate) fn every_move(batch: Batch<'_>, path: &Path) -> Result<Vec<String>, Interruption> {
    Ok(scenes(batch, path)?.iter().map(|scene| line(batch, scene)).collect())
}

/// What to tell of a path.
pub(super) struct Story<'a> {
    pub(super) batch: Batch<'a>,
    /// The services that the finding is about.
    pub(super) focus: BTreeSet<ServiceId>,
    /// The move after which the recipe cannot finish.
    pub(super) turning_point: Option<usize>,
    /// Whether transitions are told even where the recipe had no choice.
    pub(super) every_firing: bool,
}

impl Story<'_> {
    /// Gives the finding its path, and lines for the moves that change the focus or cause it to change.
    pub(super) fn tell(mut self, path: Path, finding: &mut Finding) -> Result<(), Interruption> {
        let plant = self.batch.plant;
        let mut unfinished = self.focus.clone();
        let mut told = Vec::new();
        for (at, mut scene) in scenes(self.batch, &path)?.into_iter().enumerate().rev() {
            let is_turning = self.turning_point == Some(at);
            scene.set_off.retain(|&entry| is_turning || self.is_about(&plant[entry]));
            let is_last =
                scene.played.changes.iter().filter(|change| unfinished.remove(&change.service)).count() > 0;
            if is_turning || is_last || self.is_worth_telling(&scene) {
                self.widen(&scene, finding);
                told.push((line(self.batch, &scene), is_turning, at + 1));
            }
        }
        let states = self.focus.iter().map(|&service| (service, path.start.plant[service]));
        let states = states.filter(|(_, state)| *state != ServiceState::IDLE);
        let pending = path.start.plant.pending.iter().filter(|&&entry| self.is_about(&plant[entry]));
        let facts: Vec<_> = states
            .map(|(service, state)| plant.state_text(service, state))
            .chain(pending.map(|&entry| format!("{} is pending", plant.target_name(plant[entry].target))))
            .collect();
        told.extend(
            (!facts.is_empty()).then(|| (format!("at the beginning, {}", listed(facts, ", ")), false, 0)),
        );
        told.reverse();
        finding.point_of_no_return = told.iter().position(|(_, is_turning, _)| *is_turning);
        finding.moments = self.moments(&path, told.iter().map(|(.., made)| *made).chain([path.moves.len()]));
        finding.trace = told.into_iter().map(|(line, ..)| line).collect();
        finding.path = Some(path);
        Ok(())
    }

    /// How the batch stands after each of these numbers of moves, which ascend.
    fn moments(&self, path: &Path, counts: impl Iterator<Item = usize>) -> Vec<Moment> {
        let (mut state, mut made) = (path.start.clone(), 0);
        let moment = |count| {
            for played in &path.moves[std::mem::replace(&mut made, count)..count] {
                self.batch.apply(&mut state, played.made, &played.changes);
            }
            let services = self.focus.iter().map(|&service| (service, state.plant[service])).collect();
            Moment { steps: state.chart.active.keys().copied().collect(), services }
        };
        counts.map(moment).collect()
    }

    fn is_about(&self, entry: &Entry) -> bool {
        let held = entry.source().filter(|_| entry.kind == EntryKind::Invoke);
        held.into_iter().chain([entry.target.service]).any(|service| self.focus.contains(&service))
    }

    fn is_worth_telling(&self, scene: &Scene<'_>) -> bool {
        let commands_focus =
            |change: &Change| change.command.is_some() && self.focus.contains(&change.service);
        match scene.played.made {
            Move::Fault(_) => true,
            Move::Fire(id) => self.every_firing || !self.batch.chart.rivals(id).is_empty(),
            _ => !scene.set_off.is_empty() || scene.played.changes.iter().any(commands_focus),
        }
    }

    /// What a told move changes has a part in the story from here back, and so have the rules that it follows.
    fn widen(&mut self, scene: &Scene<'_>, finding: &mut Finding) {
        let plant = self.batch.plant;
        self.focus.extend(scene.played.changes.first().map(|root| root.service));
        if let Move::Deliver(entry) | Move::Fault(Fault::Trip(entry)) = scene.played.made
            && let Some(entry) = plant.entries().get(entry.index())
        {
            finding.involve(&plant[entry.dependency].claim.author);
        }
        for change in &scene.played.changes {
            let syncs = plant.wiring(change.service).module_syncs.iter();
            for (_, sync) in syncs.filter(|(with, _)| Some(with.command) == change.command) {
                finding.involve(&plant[*sync].claim.author);
            }
        }
    }
}

fn line(batch @ Batch { plant, chart }: Batch<'_>, scene: &Scene<'_>) -> String {
    let changes = &scene.played.changes;
    let first = || changes.first().map(|change| change_text(plant, change)).unwrap_or_default();
    let line = match scene.played.made {
        Move::Act(step) => match scene.action.map(|action| &action.kind) {
            Some(ActionKind::Set(service, _)) => {
                format!("{} sets parameters of {}", chart[step].name, plant.service_name(*service))
            }
            Some(ActionKind::Write(input, value)) => {
                format!("{} sets {} to {value}", chart[step].name, plant.input_name(*input))
            }
            Some(ActionKind::Command(Target { service, command, .. }, _)) if changes.is_empty() => {
                format!(
                    "{} finds no need to {} {}",
                    chart[step].name,
                    verb(*command),
                    plant.service_name(*service)
                )
            }
            _ => format!("{} {}", chart[step].name, first()),
        },
        Move::Fire(id) if chart[id].when == Condition::TRUE => format!("{} fires", chart.transition_name(id)),
        Move::Fire(id) => {
            format!("{} fires on `{}`", chart.transition_name(id), plant.condition_text(&chart[id].when))
        }
        Move::Fault(fault) if let Some(step) = batch.overrun_step(fault) => {
            format!("fault: step {} passes its greatest duration", chart[step].name)
        }
        of_plant => plant_move_text(plant, of_plant, changes),
    };
    let line = with_consequences(plant, line, changes, &scene.set_off);
    match (scene.played.made, scene.after, chart.on_fault) {
        (Move::Fault(_), (1, _), Some(handler)) => format!("{line}; {} takes over", chart[handler].name),
        (Move::Fault(_), (_, Progress::Held), _) => format!("{line}; the batch holds"),
        (Move::Fault(_), _, Some(handler)) if chart.provisos().restarts_on_fault => {
            format!("{line}; {} takes over again", chart[handler].name)
        }
        _ => line,
    }
}

/// A move that the plant makes by itself.
pub(crate) fn plant_move_text(plant: &Plant, made: Move, changes: &[Change]) -> String {
    let first = changes.first().map(|change| change_text(plant, change)).unwrap_or_default();
    match made {
        Move::Arm(entry) => format!("{} holds", trigger_text(plant, &plant[entry])),
        Move::Deliver(entry) => delivery_text(plant, &plant[entry], &first),
        Move::Fault(Fault::Trip(entry)) => format!("fault: {}", delivery_text(plant, &plant[entry], &first)),
        Move::Fault(Fault::Own(Target { service, command, .. })) => {
            format!("fault: {} goes to {} by itself", plant.service_name(service), command.leads_to())
        }
        _ => first,
    }
}

/// The line for a move, with its sync chain and the entries that it makes pending.
pub(crate) fn with_consequences(
    plant: &Plant,
    mut line: String,
    changes: &[Change],
    set_off: &[EntryId],
) -> String {
    if changes.len() > 1 {
        line = format!(
            "{line}, and a sync {}",
            listed(changes[1..].iter().map(|change| change_text(plant, change)), ", ")
        );
    }
    if !set_off.is_empty() {
        line = format!(
            "{line}, which {}",
            listed(set_off.iter().map(|&entry| set_off_text(plant, &plant[entry])), " and ")
        );
    }
    line
}

/// `starts M.S` or `M.S becomes Execute`
pub(crate) fn change_text(plant: &Plant, change: &Change) -> String {
    let name = plant.procedure_name(change.service, change.to.procedure());
    match change.command {
        Some(command) => format!("{}s {name}", verb(command)),
        None => format!("{name} becomes {}", change.to.state()),
    }
}

pub(crate) fn verb(command: Command) -> String {
    command.name().to_lowercase()
}

fn trigger_text(plant: &Plant, entry: &Entry) -> String {
    match &entry.trigger {
        Trigger::Entering(test) => {
            format!("{} became {}", plant.procedure_name(test.service, test.procedure), test.state)
        }
        Trigger::Signal(when) => format!("`{}`", plant.condition_text(when)),
        Trigger::Command(with) => format!("of its sync with {}", plant.target_name(*with)),
    }
}

fn delivery_text(plant: &Plant, entry: &Entry, deed: &str) -> String {
    let party = if entry.enforced_by == Party::Module { "the module" } else { "polgate" };
    format!("{party} {deed}, because {}", trigger_text(plant, entry))
}

fn set_off_text(plant: &Plant, entry: &Entry) -> String {
    let (name, verb) =
        (plant.procedure_name(entry.target.service, entry.target.procedure), verb(entry.target.command));
    match entry.kind {
        EntryKind::Force => format!("forces {name} to {verb}"),
        EntryKind::Invoke => format!("invokes {}", plant.target_name(entry.target)),
        EntryKind::Sync => format!("makes polgate {verb} {name} next"),
    }
}
