//! From a path into trouble to a finding that an operator can act on.
//!
//! Whichever search found the path, everything here works on the model. So no trace is shown that the model has not
//! replayed, both as it was found and as it is cut down.

mod diagnosis;
mod faults;
mod hints;
mod slice;
mod story;
mod waits;

use std::collections::BTreeSet;

use polgate_model::{Batch, BatchState, Move, Never, Progress, StepId};

use self::diagnosis::Diagnosis;
pub(crate) use self::faults::{is_left_unsafe, not_safe};
use self::slice::Subject;
use self::story::Story;
pub(crate) use self::story::{change_text, every_move, plant_move_text, verb, with_consequences};
use crate::{Finding, FindingKind, Interruption, Path, Played};

/// The most waiting steps that one verdict explains.
const MOST_WAITS: usize = 3;

/// The first few items, and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    const SHOWN: usize = 4;
    let items: Vec<_> = items.into_iter().collect();
    match items.len().saturating_sub(SHOWN) {
        0 | 1 => items.join(separator),
        more => format!("{} and {more} more", items[..SHOWN].join(separator)),
    }
}

/// Makes a move of a path, if the model agrees that it can go that way.
fn play(batch: Batch<'_>, state: &mut BatchState, played: &Played) -> Result<(), Interruption> {
    if !batch.possible_outcomes(state, played.made).iter().any(|outcome| outcome.changes == played.changes) {
        return Err(Interruption::Inconsistent("a trace does not replay on the model"));
    }
    batch.apply(state, played.made, &played.changes);
    Ok(())
}

fn replay(batch: Batch<'_>, start: &BatchState, moves: &[Played]) -> Result<BatchState, Interruption> {
    let mut state = start.clone();
    moves.iter().try_for_each(|played| play(batch, &mut state, played))?;
    Ok(state)
}

/// The state that the model is in at the end of a path.
pub(crate) fn end_of(batch: Batch<'_>, path: &Path) -> Result<BatchState, Interruption> {
    replay(batch, &path.start, &path.moves)
}

/// The first of the cut paths that still leads into the trouble, or else the whole path if that does.
fn shortest(
    batch: Batch<'_>,
    cuts: impl IntoIterator<Item = Result<Path, Interruption>>,
    whole: &Path,
    is_trouble: impl Fn(&BatchState) -> bool,
) -> Result<(Path, BatchState), Interruption> {
    for path in cuts.into_iter().chain(std::iter::once_with(|| Ok(whole.clone()))) {
        let path = path?;
        if let Some(end) = end_of(batch, &path).ok().filter(&is_trouble) {
            return Ok((path, end));
        }
    }
    Err(Interruption::Inconsistent("the model finds no fault at the end of a trace"))
}

/// The finding for a path whose last move is an unsafe firing.
pub(crate) fn unsafe_chart(batch: Batch<'_>, path: &Path) -> Result<Finding, Interruption> {
    let chart = batch.chart;
    let is_unsafe = |state: &BatchState| state.chart.progress == Progress::Unsafe;
    let Some((Played { made: Move::Fire(id), .. }, before)) = path.moves.split_last() else {
        let (path, _) = shortest(batch, [], path, is_unsafe)?;
        let message = "the batch has already made an unsafe firing".to_owned();
        return Ok(Finding {
            trace: vec![message.clone()],
            path: Some(path),
            ..Finding::new(FindingKind::UnsafeChart, message)
        });
    };
    let (transition, name) = (&chart[*id], chart.transition_name(*id));
    let active = replay(batch, &path.start, before)?.chart.active.into_keys();
    let others: Vec<_> = active.filter(|step| !transition.from.contains(step)).collect();
    let doubled = others.iter().find(|step| transition.to.contains(step));
    let clash: Option<StepId> = doubled.or(others.first()).or(transition.to.first()).copied();
    let step = &chart[clash.ok_or(Interruption::Inconsistent("the model finds a firing safe"))?];
    let (message, label, hint) = if doubled.is_some() {
        let hint = format!(
            "parallel branches meet in one transition, such as `{{from: [a, b], to: {}}}`; with one each, both get there",
            step.name
        );
        (format!("{name} activates step {} while it is still active", step.name), "activates it again", hint)
    } else {
        let hint = "join every parallel branch before `end`, as in `{from: [a, b], to: end}`".to_owned();
        (format!("{name} ends the recipe while step {} is active", step.name), "ends the recipe", hint)
    };
    let mut finding = Finding { hint: Some(hint), ..Finding::new(FindingKind::UnsafeChart, message) };
    finding.label(&transition.origin, label);
    finding.label(&step.origin, "this step is active then");
    let cut = slice::cut(batch, path, clash.map(Subject::Step), |at| at == before.len());
    let (path, _) = shortest(batch, [cut], path, is_unsafe)?;
    Story { batch, focus: BTreeSet::new(), turning_point: None, every_firing: true }
        .tell(path, &mut finding)?;
    Ok(finding)
}

/// The finding for a path that ends in a state which meets a `never`.
pub(crate) fn forbidden(batch: Batch<'_>, path: &Path, never: &Never) -> Result<Finding, Interruption> {
    let plant = batch.plant;
    let focus: BTreeSet<_> = never.condition.services().collect();
    let meets = |state: &BatchState| never.condition.given(|atom| state.answers(atom)).can_hold();
    let cut = slice::cut(batch, path, focus.iter().copied().map(Subject::Service), |_| false);
    let (path, end) = shortest(batch, [cut], path, meets)?;
    let facts = listed(focus.iter().map(|&service| plant.state_text(service, end.plant[service])), " while ");
    let reason = never.claim.reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
    let message = match &never.equipment {
        Some(equipment) => format!("two services can use {equipment} at once: {facts}{reason}"),
        None => format!("`{}` can come true, and must never{reason}", plant.condition_text(&never.condition)),
    };
    let mut finding = Finding::new(FindingKind::Forbidden, message);
    let last_command = path.moves.iter().rposition(|played| {
        played.changes.iter().any(|change| change.command.is_some() && focus.contains(&change.service))
    });
    match last_command.map(|at| (at, path.moves[at].made)) {
        Some((at, Move::Act(step))) => {
            let action = batch.next_action(&replay(batch, &path.start, &path.moves[..at])?.chart, step);
            action.into_iter().for_each(|action| finding.label(&action.origin, "this leads there"));
        }
        Some((_, Move::Deliver(entry))) => {
            finding.cite(&plant[plant[entry].dependency].claim, "this leads there")
        }
        _ => {}
    }
    finding.cite(
        &never.claim,
        if never.equipment.is_some() { "both need this equipment" } else { "this forbids it" },
    );
    finding.hint = hints::for_forbidden(plant, &path, &end, &focus, last_command);
    Story { batch, focus, turning_point: None, every_firing: false }.tell(path, &mut finding)?;
    finding.trace.push(if facts.is_empty() {
        "the signals alone can meet it".to_owned()
    } else {
        format!("now {facts}")
    });
    Ok(finding)
}

/// The findings for a path that ends where the recipe waits for ever: one for each root cause.
///
/// `circling` has the moves that can still go on there, and `is_doomed` says whether a state can no longer finish.
pub(crate) fn stuck(
    batch: Batch<'_>,
    path: &Path,
    circling: &BTreeSet<Move>,
    is_doomed: &dyn Fn(&BatchState) -> bool,
) -> Result<Vec<Finding>, Interruption> {
    let (_, end) = shortest(batch, [], path, is_doomed)?;
    if end.chart.faults > 0 && batch.chart.on_fault.is_none() {
        return Ok(vec![faults::unhandled(batch, path)?]);
    }
    let mut findings = Vec::new();
    for waits in waits::root_causes(batch, &end, circling).iter().take(MOST_WAITS) {
        let Diagnosis { mut finding, focus, subjects, ending } = Diagnosis::of(batch, path, &end, waits);
        // The moves of what waits may not be all that makes it hopeless. Then more of the path is kept.
        let cuts = (0..3).map(|attempt| {
            let lost_at = if attempt == 0 { None } else { turning_point(batch, path, is_doomed) };
            let keep = |at| lost_at.is_some_and(|lost_at| at == lost_at || attempt == 2 && at < lost_at);
            slice::cut(batch, path, subjects.iter().copied(), keep)
        });
        let (cut, _) = shortest(batch, cuts, path, is_doomed)?;
        let turning_point = turning_point(batch, &cut, is_doomed);
        Story { batch, focus, turning_point, every_firing: false }.tell(cut, &mut finding)?;
        let always = if turning_point.is_none() { "; no order of events lets the recipe finish" } else { "" };
        finding.trace.push(format!("{ending}{always}"));
        findings.push(finding);
    }
    if findings.is_empty() {
        Err(Interruption::Inconsistent("no step waits in a stuck recipe"))
    } else {
        Ok(findings)
    }
}

/// The move after which the recipe cannot finish; `None` if it never could.
fn turning_point(batch: Batch<'_>, path: &Path, is_doomed: &dyn Fn(&BatchState) -> bool) -> Option<usize> {
    if is_doomed(&path.start) {
        return None;
    }
    let lengths: Vec<_> = (0..=path.moves.len()).collect();
    let is_hopeful = |&length: &usize| {
        replay(batch, &path.start, &path.moves[..length]).is_ok_and(|state| !is_doomed(&state))
    };
    lengths.partition_point(is_hopeful).checked_sub(1)
}
