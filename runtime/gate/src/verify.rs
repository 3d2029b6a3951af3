//! The gate itself.

use std::sync::Arc;

use polgate_model::{Batch, Beginning, Chart, Plant};

use crate::search::Results;
use crate::search::explicit::{StateGraph, beginnings};
use crate::{Decision, Options, Verdict, Verified, assumptions, invalid, warnings};

/// Proves that a recipe can always still finish from a beginning and reaches nothing forbidden, or says why not.
pub fn verify(plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning, options: &Options) -> Verdict {
    let batch = Batch { plant, chart };
    let mut results = Results { findings: invalid::findings(batch), ..Results::default() };
    let mut interruption = None;
    if results.findings.is_empty() {
        let graph = StateGraph::explore(batch, beginnings(&beginning), options, &options.budget());
        interruption = graph.and_then(|graph| graph.judge(&mut results)).err();
    }
    let decision = match (&interruption, results.findings.is_empty()) {
        (_, false) => Decision::Refused,
        (Some(_), true) => Decision::Undecided,
        (None, true) => Decision::Verified,
    };
    let mut warnings = warnings::of(batch);
    warnings.extend(results.dead_steps.iter().map(|&step| warnings::dead_step(chart, step)));
    let assumptions = assumptions::of(batch);
    let verified = (decision == Decision::Verified)
        .then(|| Verified::new(plant, chart, beginning, assumptions.clone(), Vec::new()));
    let Results { findings, states, .. } = results;
    Verdict {
        decision,
        recipe: chart.name.clone(),
        findings,
        warnings,
        assumptions,
        interruption,
        states,
        verified,
    }
}
