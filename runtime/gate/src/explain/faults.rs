//! The findings that only a fault can lead to.

use std::collections::BTreeSet;

use polgate_model::{Batch, BatchState, Chart, Condition, Progress};

use super::slice::{self, Subject};
use super::story::Story;
use super::waits::{culprits, service_of};
use super::{listed, shortest};
use crate::{Finding, FindingKind, Interruption, Path};

/// The finding for a path on which the `on_fault` steps end, and the plant is then not as `safe` says.
pub(crate) fn not_safe(batch: Batch<'_>, path: &Path) -> Result<Finding, Interruption> {
    let Batch { plant, chart } = batch;
    let (safe, origin) =
        chart.safe.as_ref().ok_or(Interruption::Inconsistent("there is no safe condition"))?;
    let subjects = safe.services().map(Subject::Service).chain(chart.step_ids().map(Subject::Step));
    let cut = slice::cut(batch, path, subjects, |_| false);
    let (path, end) = shortest(batch, [cut], path, |state| is_left_unsafe(chart, state))?;
    let focus: BTreeSet<_> =
        culprits(safe, true, &end).iter().filter_map(|(atom, _)| service_of(atom)).collect();
    let facts = listed(focus.iter().map(|&service| plant.state_text(service, end.plant[service])), " and ");
    let facts = if facts.is_empty() { "`safe` can never hold".to_owned() } else { facts };
    let message =
        format!("the on_fault steps can end and leave the plant outside its safe condition: {facts}");
    let mut finding = Finding::new(FindingKind::Forbidden, message);
    finding.label(origin, "this does not hold then");
    finding.hint =
        Some("have the on_fault steps bring this about, and wait for it before they reach `end`".to_owned());
    Story { batch, focus, turning_point: None, every_firing: false }.tell(path, &mut finding)?;
    finding.trace.push(format!("the on_fault steps have ended, and {facts}"));
    Ok(finding)
}

/// Whether the `on_fault` steps have ended, and the plant is not as `safe` says.
pub(crate) fn is_left_unsafe(chart: &Chart, state: &BatchState) -> bool {
    let is_unmet = |safe: &Condition| (!safe.given(|atom| state.answers(atom))).can_hold();
    state.chart.faults > 0
        && state.chart.progress == Progress::Finished
        && chart.safe.as_ref().is_some_and(|(safe, _)| is_unmet(safe))
}

/// The finding for a path with a fault, in a recipe that has no step for that.
pub(super) fn unhandled(batch: Batch<'_>, path: &Path) -> Result<Finding, Interruption> {
    let cut = slice::cut(batch, path, [], |_| false);
    let (path, _) = shortest(batch, [cut], path, |state| state.chart.faults > 0)?;
    let (message, hint) = match batch.chart.provisos().unguarded.as_slice() {
        [] => (
            "the recipe has no `on_fault`, so nothing makes the plant safe".to_owned(),
            "add `on_fault` steps, and say with `safe` what they have to bring about",
        ),
        recipes => (
            format!(
                "nothing makes the plant safe: these recipes share services and so run as one batch, which uses \
                 no `on_fault` steps, but `faults` asks for those of {}",
                listed(recipes.iter().cloned(), " and ")
            ),
            "run them one after another, or write them as one recipe with `parallel` and one `on_fault`",
        ),
    };
    let mut finding = Finding::new(FindingKind::Stuck, message);
    finding.label(&batch.chart[Chart::INITIAL].origin, "no step of this recipe takes over");
    finding.hint = Some(hint.to_owned());
    let turning_point = path.moves.len().checked_sub(1);
    Story { batch, focus: BTreeSet::new(), turning_point, every_firing: false }.tell(path, &mut finding)?;
    finding.trace.push("the batch holds".to_owned());
    Ok(finding)
}
