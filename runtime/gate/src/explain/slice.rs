//! Cuts a path down to the moves that matter to a few services, entries and steps.
//!
//! Going backward, a move is kept if it changes something that matters, and then all that it reads matters too. So
//! each kept move finds what it found before, and the cut path replays.

use polgate_model::{Batch, BatchState, Command, EntryId, EntryKind, Move, Plant, ServiceId, StepId};
use rustc_hash::FxHashSet;

use super::play;
use crate::{Interruption, Path, Played};

/// A piece of a batch's state. A service includes its milestones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Service(ServiceId),
    Entry(EntryId),
    Step(StepId),
}

/// Makes a move of a path, and gives the entries that it makes pending or takes away.
pub(super) fn play_noting_entries(
    batch: Batch<'_>,
    state: &mut BatchState,
    played: &Played,
) -> Result<Vec<EntryId>, Interruption> {
    let wirings = played.changes.iter().map(|change| batch.plant.wiring(change.service));
    let mut entries: Vec<_> =
        wirings.flat_map(|wiring| wiring.incoming.iter().chain(&wiring.outgoing)).copied().collect();
    if let Move::Arm(entry) = played.made {
        entries.push(entry);
    }
    entries.sort_unstable();
    entries.dedup();
    let before: Vec<_> =
        entries.into_iter().map(|entry| (entry, state.plant.pending.contains(&entry))).collect();
    play(batch, state, played)?;
    Ok(before
        .into_iter()
        .filter(|(entry, was)| state.plant.pending.contains(entry) != *was)
        .map(|each| each.0)
        .collect())
}

/// The moves that matter to the subjects, or to the moves whose positions `keep` picks. Faults always do.
pub(super) fn cut(
    batch: Batch<'_>,
    path: &Path,
    subjects: impl IntoIterator<Item = Subject>,
    keep: impl Fn(usize) -> bool,
) -> Result<Path, Interruption> {
    let mut state = path.start.clone();
    let mut traits = Vec::new();
    for played in &path.moves {
        let named =
            if let Move::Act(step) = played.made { batch.next_action(&state.chart, step) } else { None };
        traits.push((
            named.and_then(|action| action.service()),
            play_noting_entries(batch, &mut state, played)?,
        ));
    }
    let mut matters: FxHashSet<_> = subjects.into_iter().collect();
    let mut moves = Vec::new();
    for (at, (played, (named, entries))) in path.moves.iter().zip(traits).enumerate().rev() {
        let written = written(batch, played, &entries);
        if keep(at)
            || matches!(played.made, Move::Fault(_))
            || written.iter().any(|subject| matters.contains(subject))
        {
            matters.extend(written);
            add_read(batch, played, named, &mut matters);
            moves.push(played.clone());
        }
    }
    moves.reverse();
    Ok(Path { start: path.start.clone(), moves })
}

fn written(batch: Batch<'_>, played: &Played, entries: &[EntryId]) -> Vec<Subject> {
    let mut written: Vec<_> = played.changes.iter().map(|change| Subject::Service(change.service)).collect();
    written.extend(entries.iter().copied().map(Subject::Entry));
    match played.made {
        Move::Act(step) => written.push(Subject::Step(step)),
        Move::Fire(id) => {
            written.extend(batch.chart[id].from.iter().chain(&batch.chart[id].to).copied().map(Subject::Step))
        }
        Move::Deliver(entry) => written.push(Subject::Entry(entry)),
        Move::Fault(_) => written.extend(batch.chart.step_ids().map(Subject::Step)),
        Move::Own(_) | Move::Arm(_) => {}
    }
    written
}

/// Adds what a move reads and does not write. `named` is the service of its action, if it is one.
fn add_read(
    Batch { plant, chart }: Batch<'_>,
    played: &Played,
    named: Option<ServiceId>,
    read: &mut FxHashSet<Subject>,
) {
    if let Move::Fire(id) = played.made {
        for each in chart.rivals(id).into_iter().chain([id]) {
            read.extend(chart[each].from.iter().copied().map(Subject::Step));
            read.extend(chart[each].when.services().map(Subject::Service));
        }
    }
    if let Some(service) = named {
        read.insert(Subject::Service(service));
        read.extend(plant.wiring(service).incoming.iter().copied().map(Subject::Entry));
    }
    for change in &played.changes {
        add_acceptance(plant, change.service, change.command, read);
        let wiring = plant.wiring(change.service);
        for (_, sync) in wiring.module_syncs.iter().filter(|(with, _)| Some(with.command) == change.command) {
            add_acceptance(plant, plant[*sync].target.service, Some(plant[*sync].target.command), read);
        }
        let follows =
            wiring.outgoing.iter().map(|&entry| &plant[entry]).filter(|entry| entry.kind == EntryKind::Sync);
        read.extend(follows.map(|entry| Subject::Service(entry.target.service)));
    }
}

fn add_acceptance(
    plant: &Plant,
    service: ServiceId,
    command: Option<Command>,
    read: &mut FxHashSet<Subject>,
) {
    let wiring = plant.wiring(service);
    read.insert(Subject::Service(service));
    let invokes = wiring.outgoing.iter().filter(|&&entry| plant[entry].kind == EntryKind::Invoke);
    read.extend(invokes.copied().map(Subject::Entry));
    let interlocks = wiring.interlocks.iter().filter(|interlock| Some(interlock.target.command) == command);
    read.extend(interlocks.flat_map(|interlock| interlock.allows.services()).map(Subject::Service));
}
