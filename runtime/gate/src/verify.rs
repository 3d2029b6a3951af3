//! The gate itself.

use std::collections::BTreeSet;
use std::num::NonZeroU8;
use std::sync::Arc;

use polgate_model::{Author, Batch, BatchState, Beginning, Chart, Plant, PlantState, Progress};
use polgate_petri::Budget;

use crate::net::{Ends, Start};
use crate::reduce::Knowledge;
use crate::search::explicit::{StateGraph, beginnings};
use crate::search::{Results, symbolic};
use crate::{
    Decision, Engine, FindingKind, Interruption, Options, Verdict, Verified, assumptions, explain, invalid,
    warnings,
};

/// Proves that a recipe can always still finish from a beginning and reaches nothing forbidden, or says why not.
pub fn verify(plant: &Arc<Plant>, chart: &Arc<Chart>, beginning: Beginning, options: &Options) -> Verdict {
    let gate = Gate { plant, options, budget: options.budget() };
    gate.judge(chart, &Opening::At(beginning), false).0
}

/// Verifies recipes as run one after another: the first from `beginning`, and each other from every state in which
/// the one before can end. What is pending carries over, and `reached` begins anew.
///
/// The verdicts stop at the first recipe that is not verified. Only the first recipe can yield a [`Verified`]: a
/// later one has to be verified again from the state that the plant is then really in. One budget covers them all.
pub fn verify_sequence(
    plant: &Arc<Plant>,
    charts: &[Arc<Chart>],
    beginning: Beginning,
    options: &Options,
) -> Vec<Verdict> {
    let gate = Gate { plant, options, budget: options.budget() };
    let mut opening = Opening::At(beginning);
    let mut verdicts = Vec::new();
    for (at, chart) in charts.iter().enumerate() {
        let (verdict, next) = gate.judge(chart, &opening, at + 1 < charts.len());
        verdicts.push(verdict);
        match next {
            Some(next) => opening = next,
            None => break,
        }
    }
    verdicts
}

/// The states that one recipe begins in.
enum Opening {
    At(Beginning),
    /// Where the one before can end, as the explicit search has it.
    Listed(BTreeSet<PlantState>),
    /// The same, as the symbolic search has it.
    Symbolic(Ends),
}

struct Gate<'a> {
    plant: &'a Arc<Plant>,
    options: &'a Options,
    budget: Budget,
}

impl Gate<'_> {
    /// The verdict, and if that is verified, where the next recipe begins.
    fn judge(&self, chart: &Arc<Chart>, opening: &Opening, has_next: bool) -> (Verdict, Option<Opening>) {
        let batch = Batch { plant: self.plant, chart };
        let mut results = Results { findings: invalid::findings(batch), ..Results::default() };
        let faults = self.faults_to_cover(batch, opening);
        let searched = results.findings.is_empty().then(|| {
            let next = self.search(batch, opening, 0, has_next, &mut results)?;
            self.search_faults(batch, opening, faults, &mut results).map(|()| next)
        });
        let (next, interruption) = match searched.transpose() {
            Ok(next) => (next, None),
            Err(interruption) => (None, Some(interruption)),
        };
        let decision = match (results.findings.is_empty(), &interruption) {
            (false, _) => Decision::Refused,
            (true, Some(_)) => Decision::Undecided,
            (true, None) => Decision::Verified,
        };
        name_assuming_plugins(batch, &mut results);
        let Results { findings, dead_steps, states, log, firing_sequence } = results;

        let mut warnings = warnings::of(batch);
        // In mid-recipe the steps that are over cannot run either, and after a refusal the finding says more.
        if decision == Decision::Verified && is_at_first_step(opening) {
            let after_fault = chart.fault_steps();
            let unexpected = dead_steps.iter().filter(|step| !after_fault.contains(step));
            warnings.extend(unexpected.map(|&step| warnings::dead_step(chart, step)));
        }
        warnings.extend(warnings::rejected(&log.rejections));
        let mut assumptions = assumptions::of(batch, faults);
        assumptions.extend(log.ruled_out.iter().map(|known| assumptions::knowledge(self.plant, known)));
        let verified = match (decision, opening) {
            (Decision::Verified, Opening::At(beginning)) => {
                let ruled_out = log.ruled_out.iter().map(|known| known.test).collect();
                Some(Verified::new(self.plant, chart, beginning.clone(), assumptions.clone(), ruled_out))
            }
            _ => None,
        };
        let verdict = Verdict {
            decision,
            recipe: chart.name.clone(),
            faults: NonZeroU8::new(faults),
            findings,
            warnings,
            assumptions,
            interruption,
            states,
            reductions: log.reductions,
            firing_sequence,
            verified,
        };
        (verdict, next.filter(|_| decision == Decision::Verified))
    }

    /// Once `on_fault` has taken over, the only other choice is to hold. So it has only to finish, as any recipe.
    fn faults_to_cover(&self, batch: Batch<'_>, opening: &Opening) -> u8 {
        let asked = self.options.faults.max(batch.chart.faults);
        match opening {
            Opening::At(beginning) if asked > 0 && batch.is_handling_fault(&beginning.state.chart) => 0,
            _ => asked,
        }
    }

    /// Searches with one fault, then with two, and so on. So a finding has as few as it takes.
    fn search_faults(
        &self,
        batch: Batch<'_>,
        opening: &Opening,
        most: u8,
        results: &mut Results,
    ) -> Result<(), Interruption> {
        for faults in 1..=most {
            if !results.findings.is_empty() {
                break;
            }
            let mut found = Results::default();
            found.log.ruled_out = std::mem::take(&mut results.log.ruled_out);
            let searched = self.search(batch, opening, faults, false, &mut found);
            let when =
                if faults == 1 { "after a fault".to_owned() } else { format!("after {faults} faults") };
            for finding in &mut found.findings {
                finding.message = format!("{when}, {}", finding.message);
            }
            if searched.is_err() || !found.findings.is_empty() {
                results.firing_sequence.clear();
            }
            (results.findings, results.states, results.log) = (found.findings, found.states, found.log);
            searched?;
        }
        Ok(())
    }

    fn search(
        &self,
        batch: Batch<'_>,
        opening: &Opening,
        faults: u8,
        has_next: bool,
        results: &mut Results,
    ) -> Result<Opening, Interruption> {
        let start = match opening {
            // The net has no marking for a batch that is already unsafe, and nothing moves in one.
            Opening::At(beginning)
                if self.options.engine == Engine::Explicit
                    || beginning.state.chart.progress == Progress::Unsafe =>
            {
                return self.search_explicitly(batch, beginnings(beginning), faults, results);
            }
            Opening::Listed(states) => {
                return self.search_explicitly(
                    batch,
                    states.iter().map(|state| batch.begin(state.clone())),
                    faults,
                    results,
                );
            }
            Opening::At(beginning) => Start::At(beginning),
            Opening::Symbolic(ends) => Start::After(ends),
        };
        let mut ends = Ends::default();
        symbolic::search(
            batch,
            start,
            faults,
            (self.options, &self.budget),
            results,
            has_next.then_some(&mut ends),
        )?;
        Ok(Opening::Symbolic(ends))
    }

    fn search_explicitly(
        &self,
        batch: Batch<'_>,
        beginnings: impl Iterator<Item = BatchState>,
        faults: u8,
        results: &mut Results,
    ) -> Result<Opening, Interruption> {
        let graph = StateGraph::explore(batch, beginnings, faults, self.options, &self.budget)?;
        graph.judge(results)?;
        Ok(Opening::Listed(graph.ends()))
    }
}

fn is_at_first_step(opening: &Opening) -> bool {
    let Opening::At(beginning) = opening else { return true };
    beginning.state.chart.active.keys().eq([&Chart::INITIAL])
}

/// A recipe may be stuck only because its next move is one that a plugin says never happens.
fn name_assuming_plugins(batch: Batch<'_>, results: &mut Results) {
    let ruled_out = &results.log.ruled_out;
    for finding in
        results.findings.iter_mut().filter(|each| each.kind == FindingKind::Stuck && !ruled_out.is_empty())
    {
        let Some(state) = finding.path.as_ref().and_then(|path| explain::end_of(batch, path).ok()) else {
            continue;
        };
        let outcomes =
            batch.candidates(&state).into_iter().flat_map(|made| batch.possible_outcomes(&state, made));
        for change in outcomes.flat_map(|outcome| outcome.changes) {
            for Knowledge { test, rule, .. } in ruled_out
                .iter()
                .filter(|known| known.test.service == change.service && known.test.matches(change.to))
            {
                finding.involve(&Author::Plugin(rule.as_str().into()));
                let subject = batch.plant.procedure_name(test.service, test.procedure);
                finding.hint = Some(format!("plugin {rule} says that {subject} never enters {}", test.state));
            }
        }
    }
}
